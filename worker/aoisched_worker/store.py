"""The job store. Its records are the truth; RQ only carries their ids to a worker.

The changes of state themselves are in `jobs.lua`.
"""

import hashlib
import logging
import secrets
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from importlib.resources import files
from typing import Any

import orjson
from redis import Redis, RedisError
from redis.exceptions import NoPermissionError, OutOfMemoryError
from rq import Queue
from rq.exceptions import InvalidJobOperation
from rq.serializers import JSONSerializer

from aoisched.control import Progress
from aoisched.errors import InvalidRequest
from aoisched.service_errors import Busy, NotFound, QueueUnavailable, WorkerLost
from aoisched_worker.records import (
    FORMAT_VERSION,
    OPEN_STATUSES,
    JobRecord,
    StoredRequest,
    check_format,
)

log = logging.getLogger(__name__)

_SCRIPT = files(__package__).joinpath("jobs.lua").read_text()
_JOB_FIELDS = (
    *("format", "owner", "status", "progress", "error", "result"),
    *("created_at", "started_at", "finished_at", "expires_at"),
)
_WORKER_LOST = orjson.dumps(
    WorkerLost(
        "The worker died three times while it ran this job, so the job was given up. "
        "The usual cause is too little memory: see the worker's log."
    ).to_problem()
)
# Beyond the longest search: time to read, verify and store the largest request.
_SPARE_SECONDS = 1800
_SHARE_FOR_NEW_JOBS = 0.8


@dataclass(frozen=True)
class Census:
    """The state of the queue, and its counts since Redis was first used."""

    live_workers: int
    queued_jobs: int
    open_jobs: int
    interruptions: int
    outcomes: dict[str, int]
    results_by_excess: dict[int, int]


class JobStore:
    """Every method raises `QueueUnavailable` when Redis fails it."""

    def __init__(self, redis: Redis) -> None:
        self.redis = redis
        self.queue = Queue("aoisched", connection=redis, serializer=JSONSerializer)
        self._script = redis.register_script(_SCRIPT)

    # For the API. `owner` names the API key, and is empty where there are no keys.

    def submit(
        self,
        request: StoredRequest,
        *,
        owner: str = "",
        idempotency_key: str | None = None,
        fingerprint: str = "",
        most_open: int,
        keep_seconds: float,
    ) -> str:
        """Store and enqueue a job and return its id.

        A known `idempotency_key` gives the earlier job, provided that `fingerprint` is the same.
        """
        self._keep_room_for_workers(len(request.compressed_body))
        repeat_key = ""
        if idempotency_key is not None:
            digest = hashlib.sha256(orjson.dumps([owner, idempotency_key]))
            repeat_key = f"aoisched:repeat:{digest.hexdigest()}"
        outcome, job_id, *changes = self._run(
            *("submit", secrets.token_hex(16), most_open, repeat_key, fingerprint),
            *("format", FORMAT_VERSION, "owner", owner, "keep_ms", round(keep_seconds * 1000)),
            *("request", request.envelope(), "body", request.compressed_body),
        )
        if outcome == b"full":
            raise Busy(f"The queue is full: it holds {most_open:,} jobs. Try again shortly.")
        if outcome == b"reused":
            raise InvalidRequest("This Idempotency-Key was already used with a different request.")
        self._tell_rq(changes, at_front=False)
        return str(job_id.decode())

    def get(self, job_id: str, owner: str = "") -> JobRecord:
        fields = dict(zip(_JOB_FIELDS, self._read(job_id, _JOB_FIELDS), strict=True))
        if fields["owner"] != owner.encode():
            raise _not_found()
        return JobRecord.read(job_id, fields)

    def still_open(self, job_ids: Sequence[str]) -> set[str]:
        with _reaching_redis(), self.redis.pipeline(transaction=False) as pipeline:
            for job_id in job_ids:
                pipeline.hget(_record_key(job_id), "status")
            statuses = zip(job_ids, pipeline.execute(), strict=True)
        return {id_ for id_, status in statuses if status and status.decode() in OPEN_STATUSES}

    def cancel(self, job_id: str, owner: str = "") -> None:
        """End a queued job, or ask a running one to end with its best schedule."""
        self._change_own("cancel", job_id, owner)

    def forget(self, job_id: str, owner: str = "") -> None:
        self._change_own("forget", job_id, owner)

    def census(self) -> Census:
        workers, queued, open_jobs, flat = self._run("census", self.queue.key)
        totals: defaultdict[str, dict[str, int]] = defaultdict(dict)
        for field, count in zip(flat[::2], flat[1::2], strict=True):
            kind, _, name = field.decode().partition(":")
            totals[kind][name] = int(count)
        by_excess = {int(excess): count for excess, count in totals["excess"].items()}
        losses = sum(totals["losses"].values())
        return Census(workers, queued, open_jobs, losses, totals["status"], by_excess)

    def sweep(self) -> None:
        """Recover the jobs of dead workers. The API and every worker call this all the time."""
        changes = self._run("sweep", self.queue.key, _WORKER_LOST)
        for job_id, _, delivery in changes:
            outcome = "queued again" if delivery else "ended"
            log.warning("No worker holds job %s: it is %s", job_id.decode(), outcome)
        self._tell_rq(changes)

    # For workers. Only the `delivery` that claimed a job can change it, so a job ends once.

    def claim(self, job_id: str, delivery: str) -> bool:
        return bool(self._run("claim", job_id, delivery))

    def request_of(self, job_id: str) -> StoredRequest:
        version, envelope, body = self._read(job_id, ("format", "request", "body"))
        if body is None:
            raise _not_found()
        check_format(job_id, version)
        return StoredRequest.read(envelope, body)

    def renew(self, job_id: str, delivery: str) -> None:
        self._run("renew", job_id, delivery)

    def report(self, job_id: str, delivery: str, progress: Progress | None) -> bool:
        """Note any progress, and say whether the job is still wanted."""
        text = orjson.dumps(_progress_document(progress)) if progress else ""
        return bool(self._run("report", job_id, delivery, text))

    def succeed(self, job_id: str, delivery: str, result: bytes, last: Progress) -> str | None:
        """Store a compressed result. Returns the final status, or None if it came too late."""
        excess = last.channel_count - last.lower_bound
        fields = ("result", result, "progress", orjson.dumps(_progress_document(last)))
        return _text(self._run("finish", job_id, delivery, "succeeded", excess, *fields))

    def fail(self, job_id: str, delivery: str, problem: dict[str, Any]) -> str | None:
        fields = ("error", orjson.dumps(problem))
        return _text(self._run("finish", job_id, delivery, "failed", "", *fields))

    def abandon(self, job_id: str, delivery: str, *, on_purpose: bool) -> None:
        """Give back an unfinished job. The third time that it is not on purpose, the job fails."""
        self._tell_rq(self._run("abandon", job_id, delivery, "" if on_purpose else _WORKER_LOST))

    def check_in(self, worker: str) -> None:
        self._run("check_in", worker)

    def check_out(self, worker: str) -> None:
        self._run("check_out", worker)

    def _keep_room_for_workers(self, size: int) -> None:
        """In a Redis that requests have filled to the brim, no worker could take one out."""
        with _reaching_redis(), suppress(NoPermissionError):
            memory = self.redis.info("memory")
            most = memory.get("maxmemory")
            if most and memory["used_memory"] + size > _SHARE_FOR_NEW_JOBS * most:
                raise OutOfMemoryError

    def _run(self, *arguments: Any) -> Any:
        with _reaching_redis():
            return self._script(args=arguments)

    def _read(self, job_id: str, names: Sequence[str]) -> list[Any]:
        with _reaching_redis():
            return list(self.redis.hmget(_record_key(job_id), list(names)))

    def _change_own(self, operation: str, job_id: str, owner: str) -> None:
        delivery = self._run(operation, job_id, owner)
        if delivery is None:
            raise _not_found()
        # One that a worker has taken is the worker's to drop: RQ trips over a job that vanishes.
        with suppress(RedisError):
            if self.queue.remove(delivery.decode()):
                self._drop(delivery)

    def _drop(self, delivery: bytes) -> None:
        with suppress(RedisError, InvalidJobOperation):
            if found := self.queue.fetch_job(delivery.decode()):
                found.delete()

    def _tell_rq(self, changes: Iterable[Sequence[bytes]], *, at_front: bool = True) -> None:
        # A failure here loses nothing: the sweep makes up for a missing delivery, and a worker
        # drops one that is left over.
        for job_id, old, new in changes:
            if old:
                self._drop(old)
            with suppress(RedisError):
                if new and (envelope := self.redis.hget(_record_key(job_id.decode()), "request")):
                    longest_search = orjson.loads(envelope)["limits"]["max_time_limit"]
                    self.queue.enqueue_call(
                        "aoisched_worker.job.run_job",
                        args=(job_id.decode(),),
                        job_id=new.decode(),
                        timeout=int(longest_search) + _SPARE_SECONDS,
                        result_ttl=0,
                        failure_ttl=60,
                        at_front=at_front,
                    )


@contextmanager
def _reaching_redis() -> Iterator[None]:
    try:
        yield
    except RedisError as error:
        cause = "is out of memory" if isinstance(error, OutOfMemoryError) else "is not available"
        raise QueueUnavailable(f"Redis, which holds the jobs, {cause}.") from error


def _record_key(job_id: str) -> str:
    return f"aoisched:job:{job_id}"


def _not_found() -> NotFound:
    return NotFound("There is no such job. It may have expired or been deleted.")


def _progress_document(progress: Progress) -> dict[str, float]:
    return asdict(progress) | {"elapsed_seconds": round(progress.elapsed_seconds, 3)}


def _text(reply: bytes | None) -> str | None:
    return reply.decode() if reply else None
