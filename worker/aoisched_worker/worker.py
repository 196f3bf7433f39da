"""The RQ worker, changed so that no death of a process and no absence of Redis loses a job."""

import logging
import os
import secrets
import signal
import socket
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from types import FrameType
from typing import Any

from redis import RedisError
from rq import Queue, SpawnWorker, Worker
from rq.exceptions import StopRequested
from rq.executions import Execution
from rq.job import Job
from rq.serializers import JSONSerializer

from aoisched.service_errors import QueueUnavailable
from aoisched.solver import warm_up
from aoisched_worker import logs, trouble
from aoisched_worker.compiling import compiling_in_background
from aoisched_worker.connection import connect
from aoisched_worker.store import JobStore
from aoisched_worker.tether import die_with_parent

log = logging.getLogger(__name__)


def run_worker(url: str, log_settings: Sequence[str] = ("text", "info")) -> None:
    """Take jobs until SIGTERM or Ctrl-C, which hands a running job back to the queue."""
    with compiling_in_background(log_settings) as is_compiled:
        _work(url, is_compiled)


def _work(url: str, is_compiled: Callable[[], bool]) -> None:
    def prepare() -> None:
        """Done before the fork, no job pays for loading. Until then, a job compiles its part."""
        if is_compiled():
            warm_up()

    import_module("aoisched_worker.job")
    prepare()
    logging.getLogger("rq.worker").addFilter(_is_news)
    log.info("Worker %d is ready", os.getpid())
    # macOS does not survive a fork without an exec.
    kind = SpawningWorker if sys.platform == "darwin" else ForkingWorker
    with suppress(StopRequested):
        # RQ leaves its loop on most errors of Redis, so we enter it again.
        while not kind.stopping:
            store = JobStore(connect(url))
            with suppress(QueueUnavailable), trouble.reaching_redis(), store.redis:
                kind(
                    [store.queue],
                    prepare=prepare,
                    name=f"{socket.gethostname()}.{secrets.token_hex(16)}",
                    connection=store.redis,
                    serializer=JSONSerializer,
                    worker_ttl=17,  # RQ waits this long less 15 s for a job, between heartbeats
                    job_monitoring_interval=1,
                    maintenance_interval=30,
                ).work(logging_level="WARNING")
            if not kind.stopping:
                time.sleep(1)


def _is_news(record: logging.LogRecord) -> bool:
    """RQ logs each try to reach an absent Redis, some with a traceback. We report it once."""
    for part in (sys.exception(), *(record.args or ())):
        if isinstance(part, RedisError):
            trouble.report(part)
            return False
    return True


class ForkingWorker(Worker):
    """Holds a lease on its job for as long as its child lives, and sweeps up after others."""

    max_connection_wait_time = 1.0
    stopping = False

    def __init__(
        self, *arguments: Any, prepare: Callable[[], None] = lambda: None, **options: Any
    ) -> None:
        super().__init__(*arguments, **options)
        self._prepare = prepare
        self._store = JobStore(self.connection)

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        super().heartbeat(timeout, pipeline)
        if not self.is_horse:
            with suppress(QueueUnavailable):
                self._store.check_in(self.name)
                self._store.sweep()
            if not self.horse_pid:
                self._prepare()

    def maintain_heartbeats(self, job: Job, execution: Execution) -> None:
        # The parent renews the lease because the child may hold its GIL for seconds.
        with suppress(RedisError, QueueUnavailable):
            self._store.renew(job.args[0], job.id)
            super().maintain_heartbeats(job, execution)

    def main_work_horse(self, job: Job, queue: Queue) -> None:
        assert self.pid is not None
        die_with_parent(self.pid)
        super().main_work_horse(job, queue)

    def handle_job_failure(self, job: Job, *arguments: Any, **options: Any) -> None:
        super().handle_job_failure(job, *arguments, **options)
        token = logs.job_id.set(job.args[0])
        if self.stopping:
            log.info("The worker is stopping, and hands its job back")
        else:
            log.warning("The process that ran the job died")
        logs.job_id.reset(token)
        # Without Redis, the lease runs out instead.
        with suppress(QueueUnavailable):
            self._store.abandon(job.args[0], job.id, on_purpose=self.stopping)

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        # RQ would wait for the job, which may take an hour.
        type(self).stopping = self._stop_requested = True
        if not self.horse_pid:
            raise StopRequested
        with suppress(ProcessLookupError):
            os.kill(self.horse_pid, signal.SIGKILL)

    def register_death(self) -> None:
        self._store.check_out(self.name)
        super().register_death()  # type: ignore[no-untyped-call]

    def subscribe(self) -> None:
        """RQ's remote commands are not used, and their thread would make the fork unsafe."""


class SpawningWorker(ForkingWorker, SpawnWorker):
    """Starts a new interpreter for each job."""
