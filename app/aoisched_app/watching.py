"""The API's two standing duties to the queue: waking those who wait, and the sweep."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from starlette.concurrency import run_in_threadpool

from aoisched.service_errors import QueueUnavailable
from aoisched_worker.store import JobStore

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.03
_SWEEP_SECONDS = 1.0


class JobWatcher:
    """One query serves all who wait, and unlike a subscription it cannot miss an event."""

    def __init__(self, store: JobStore) -> None:
        self._store = store
        self._waiting: dict[asyncio.Event, str] = {}
        self._somebody_waits = asyncio.Event()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        duties = [asyncio.create_task(self._wake()), asyncio.create_task(self._sweep())]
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
        failing = False
        while True:
            try:
                await run_in_threadpool(self._store.sweep)
                if failing:
                    log.info("Redis is back")
                failing = False
            except QueueUnavailable as error:
                if not failing:
                    log.warning("%s %s", error.detail, error.__cause__)
                failing = True
            except Exception:
                log.exception("The sweep raised an exception")
            await asyncio.sleep(_SWEEP_SECONDS)
