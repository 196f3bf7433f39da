"""One job, from its claim to its stored outcome. This runs in the worker's child process."""

import gc
import itertools
import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial

from rq import get_current_job
from tenacity import Retrying, retry_if_exception_type, wait_exponential

from aoisched.control import Progress, Stop
from aoisched.errors import AoischedError
from aoisched.service_errors import QueueUnavailable
from aoisched.solver import solve
from aoisched_worker import logs
from aoisched_worker.accepted import KNOWN_NEEDS
from aoisched_worker.compiling import WAITING, noting_the_compiler
from aoisched_worker.records import compress
from aoisched_worker.store import JobStore

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.1
# Each write waits for the disk, so progress is written less often than a cancel is looked for.
_POLLS_PER_WRITE = 4

# A schedule that took an hour must not be lost to a restart of Redis.
_patiently = Retrying(
    retry=retry_if_exception_type(QueueUnavailable), wait=wait_exponential(0.05, max=1)
)


def run_job(job_id: str, needs: Sequence[str] = ()) -> None:
    """What RQ calls. Queued jobs name this function, so it must stay where it is."""
    delivery = get_current_job()
    assert delivery is not None
    logs.job_id.set(job_id)
    if unknown := sorted(set(needs) - KNOWN_NEEDS):
        # Nobody has claimed it, so the sweep delivers it again.
        log.warning("The job is left for a newer worker, which knows %s", ", ".join(unknown))
        return
    store = JobStore(delivery.connection)
    if not _patiently(store.claim, job_id, delivery.id):
        return
    log.info("Job started")
    try:
        result, last = _solve(store, job_id, delivery.id)
    except AoischedError as error:
        log.log(logging.ERROR if error.status >= 500 else logging.INFO, "%s", error.detail)
        status = _patiently(store.fail, job_id, delivery.id, error.to_problem())
    except Exception as error:
        log.exception("Job raised an exception")
        problem = AoischedError(f"The job failed with {type(error).__name__}: see the log.")
        status = _patiently(store.fail, job_id, delivery.id, problem.to_problem())
    else:
        status = _patiently(store.succeed, job_id, delivery.id, result, last)
    log.info("Job %s", status or "dropped: it was deleted, or given to another worker")


def _solve(store: JobStore, job_id: str, delivery: str) -> tuple[bytes, Progress]:
    request = _patiently(store.request_of, job_id)
    stop = Stop()
    with _reporting(partial(store.report, job_id, delivery), stop) as note:
        result = solve(request.problem(), stop=stop, progress=note, limits=request.limits)
    # The process is about to end, and collecting among millions of new objects is slow.
    gc.disable()
    last = Progress(result.channel_count, result.lower_bound, result.solve_seconds)
    return compress(result.to_json()), last


@contextmanager
def _reporting(
    report: Callable[[Progress | None, bool], bool], stop: Stop
) -> Iterator[Callable[[Progress], None]]:
    """Passes progress on, and a cancel back, in a thread: the search never waits for Redis."""
    latest: Progress | None = None
    done = threading.Event()

    def note(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    def keep_reporting() -> None:
        for poll in itertools.count():
            if done.wait(_POLL_SECONDS):
                return
            with suppress(QueueUnavailable):
                if not report(latest if poll % _POLLS_PER_WRITE == 0 else None, compiling[-1]):
                    stop.cancel()

    with noting_the_compiler(WAITING) as compiling:
        threading.Thread(target=keep_reporting, daemon=True).start()
        try:
            yield note
        finally:
            done.set()
