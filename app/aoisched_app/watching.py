"""The API's duties to the queue: waking those who wait, the sweep, and listing older jobs."""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress

from starlette.concurrency import run_in_threadpool

from aoisched.service_errors import QueueUnavailable
from aoisched_worker.store import JobStore

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.03
_SWEEP_SECONDS = 1.0
_LISTING_SECONDS = 5.0
_KEYS_AT_A_TIME = 50


class JobWatcher:
    """One query serves all who wait, and unlike a subscription it cannot miss an event."""

    def __init__(self, store: JobStore) -> None:
        self._store = store
        self._waiting: dict[asyncio.Event, str] = {}
        self._somebody_waits = asyncio.Event()
        self._all_are_listed = asyncio.Event()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        duties = [
            asyncio.create_task(duty()) for duty in (self._wake, self._sweep, self._list_older_jobs)
        ]
        try:
            yield
        finally:
            for duty in duties:
                duty.cancel()

    async def wait(self, job_id: str, seconds: float) -> None:
        """Return when the job has ended, when Redis has gone, or after `seconds`."""
        ended = asyncio.Event()
        self._waiting[ended] = job_id
        self._somebody_waits.set()
        try:
            with suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), seconds)
        finally:
            del self._waiting[ended]

    async def until_all_are_listed(self) -> None:
        """A list that lacks some jobs would tell a controller that they are lost."""
        try:
            await asyncio.wait_for(self._all_are_listed.wait(), _LISTING_SECONDS)
        except TimeoutError:
            raise QueueUnavailable("The service has not read all stored jobs yet.") from None

    def release_all(self) -> None:
        for ended in self._waiting:
            ended.set()

    async def _wake(self) -> None:
        while await self._somebody_waits.wait():
            await asyncio.sleep(_POLL_SECONDS)
            waiting = dict(self._waiting)
            if not waiting:
                self._somebody_waits.clear()
                continue
            still_open: set[str] = set()
            with suppress(QueueUnavailable):
                job_ids = list(set(waiting.values()))
                still_open = await run_in_threadpool(self._store.still_open, job_ids)
            for ended, job_id in waiting.items():
                if job_id not in still_open:
                    ended.set()

    async def _sweep(self) -> None:
        while True:
            with _logging_bugs("The sweep"):
                await run_in_threadpool(self._store.sweep)
            await asyncio.sleep(_SWEEP_SECONDS)

    async def _list_older_jobs(self) -> None:
        """All at the start, and then a few at a time: an API of version 1.0 may still run."""
        position = 0
        while True:
            with _logging_bugs("Listing the stored jobs"):
                add = self._store.lists.add_unlisted
                if self._all_are_listed.is_set():
                    position = await run_in_threadpool(add, position, _KEYS_AT_A_TIME)
                else:
                    while position := await run_in_threadpool(add, position):
                        pass
                    self._all_are_listed.set()
            await asyncio.sleep(_SWEEP_SECONDS)


@contextmanager
def _logging_bugs(duty: str) -> Iterator[None]:
    """The store has logged why Redis cannot be used."""
    try:
        with suppress(QueueUnavailable):
            yield
    except Exception:
        log.exception("%s raised an exception", duty)
