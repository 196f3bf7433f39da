"""The job store. Its records are the truth; RQ only carries their ids to a worker.

The changes of state themselves are in `jobs.lua`.
"""

import logging
import secrets
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import chain
from typing import Any

import orjson
from redis import Redis

from aoisched.control import Progress
from aoisched.errors import InvalidRequest
from aoisched.formats.json_text import encode_json
from aoisched.service_errors import Busy, NotFound, QueueUnavailable, WorkerLost
from aoisched_worker import keys, trouble
from aoisched_worker.accepted import StoredRequest
from aoisched_worker.deliveries import Deliveries
from aoisched_worker.listing import JobLists
from aoisched_worker.primary import Primary
from aoisched_worker.records import (
    FORMAT_VERSION,
    OPEN_STATUSES,
    OUTCOME_FIELDS,
    STATE_FIELDS,
    JobRecord,
    check_format,
    listed_error,
)

log = logging.getLogger(__name__)

_WORKER_LOST = orjson.dumps(
    WorkerLost(
        "The worker died three times while it ran this job, so the job was given up. "
        "The usual cause is too little memory: see the worker's log."
    ).to_problem()
)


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
        self._deliveries = Deliveries(redis)
        self.queue = self._deliveries.queue
        self._primary = Primary(redis, self.queue.key)
        self.lists = JobLists(self._primary)

    # For the API. `owner` names the API key, and is empty where there are no keys.

    def submit(
        self,
        request: StoredRequest,
        *,
        owner: str = "",
        label: str | None = None,
        idempotency_key: str | None = None,
        fingerprint: str = "",
        most_open: int,
        keep_seconds: float,
    ) -> str:
        """Store and enqueue a job and return its id. If Redis has replicas, one has the job.

        A known `idempotency_key` gives the earlier job, provided that `fingerprint` is the same.
        """
        has_replicas = self._primary.require_room(len(request.compressed_body))
        repeat_key = "" if idempotency_key is None else keys.repeat(owner, idempotency_key)
        fields = (
            *("format", FORMAT_VERSION, "owner", owner, "keep_ms", round(keep_seconds * 1000)),
            *("repeat_key", repeat_key, "fingerprint", fingerprint, "label", label or ""),
            *chain.from_iterable(request.fields().items()),
        )
        new_id, vanished = secrets.token_hex(16), b""
        job_keys = keys.of_job(new_id, owner, label, repeat_key)
        while True:
            outcome, job_id, *changes = self._primary.run(
                "submit", new_id, most_open, vanished, *fields, job_keys=job_keys
            )
            if outcome == b"full":
                raise Busy(f"The queue is full: it holds {most_open:,} jobs. Try again shortly.")
            self._deliveries.follow(changes, at_front=False)
            if has_replicas:
                self._primary.require_write(copied=True)
            (stored,) = self._read(job_id.decode(), ["fingerprint"])
            if stored == fingerprint.encode():
                return str(job_id.decode())
            if stored is not None:
                raise InvalidRequest(
                    "This Idempotency-Key was already used with a different request."
                )
            if outcome == b"stored":
                raise QueueUnavailable("Redis lost the job in a failover. Send it again.")
            vanished = job_id

    def check_writable(self) -> None:
        """Return only if a job could be stored now."""
        self._primary.require_write(copied=self._primary.require_room(0))
        self._deliveries.check_writable()
        trouble.report_end()

    def get(self, job_id: str, owner: str = "") -> JobRecord:
        names = (*STATE_FIELDS, *OUTCOME_FIELDS)
        fields = dict(zip(names, self._read(job_id, names), strict=True))
        if fields["owner"] != owner.encode():
            raise _not_found()
        return JobRecord.read(job_id, fields)

    def still_open(self, job_ids: Sequence[str]) -> set[str]:
        replies = self._primary.send(*(("HGET", keys.record(id_), "status") for id_ in job_ids))
        statuses = zip(job_ids, replies, strict=True)
        return {id_ for id_, status in statuses if _text(status) in OPEN_STATUSES}

    def cancel(self, job_id: str, owner: str = "") -> None:
        """End a queued job, or ask a running one to end with its best schedule."""
        self._change_own("cancel", job_id, owner)

    def forget(self, job_id: str, owner: str = "") -> None:
        self._change_own("forget", job_id, owner)

    def census(self) -> Census:
        workers, queued, open_jobs, flat = self._primary.run("census")
        totals: defaultdict[str, dict[str, int]] = defaultdict(dict)
        for field, count in zip(flat[::2], flat[1::2], strict=True):
            kind, _, name = field.decode().partition(":")
            totals[kind][name] = int(count)
        by_excess = {int(excess): count for excess, count in totals["excess"].items()}
        losses = sum(totals["losses"].values())
        return Census(workers, queued, open_jobs, losses, totals["status"], by_excess)

    def sweep(self) -> None:
        """Recover the jobs of dead workers. The API and every worker call this all the time."""
        for job_id in self._primary.run("overdue"):
            changes = self._change("recover", job_id.decode(), _WORKER_LOST)
            for _, _, delivery in changes:
                outcome = "queued again" if delivery else "ended"
                log.warning("No worker holds job %s: it is %s", job_id.decode(), outcome)
            self._deliveries.follow(changes)
        self.lists.drop_expired()
        if trouble.is_reported():
            self.check_writable()

    # For workers. Only the `delivery` that claimed a job can change it, so a job ends once.

    def claim(self, job_id: str, delivery: str) -> bool:
        return bool(self._change("claim", job_id, delivery))

    def request_of(self, job_id: str) -> StoredRequest:
        names = ("format", "body", "reading", *keys.ENVELOPE_FIELDS)
        version, body, reading, *envelopes = self._read(job_id, names)
        if body is None:
            raise _not_found()
        check_format(job_id, version)
        return StoredRequest.read(next(filter(None, envelopes)), body, reading)

    def renew(self, job_id: str, delivery: str) -> None:
        self._primary.run("renew", job_id, delivery, job_keys=[keys.record(job_id)])

    def report(
        self, job_id: str, delivery: str, progress: Progress | None, compiling: bool = False
    ) -> bool:
        """Note any progress, and say whether the job is still wanted."""
        text = orjson.dumps(_progress_document(progress)) if progress else ""
        arguments = (delivery, text, int(compiling))
        return bool(self._primary.run("report", *arguments, job_keys=[keys.record(job_id)]))

    def succeed(self, job_id: str, delivery: str, result: bytes, last: Progress) -> str | None:
        """Store a compressed result. Returns the final status, or None if it came too late."""
        excess = last.channel_count - last.lower_bound
        fields = ("result", result, "progress", orjson.dumps(_progress_document(last)))
        return _text(self._change("finish", job_id, delivery, "succeeded", excess, *fields))

    def fail(self, job_id: str, delivery: str, problem: dict[str, Any]) -> str | None:
        error = encode_json(problem)
        fields = ("error", error, "listed_error", listed_error(error))
        return _text(self._change("finish", job_id, delivery, "failed", "", *fields))

    def abandon(self, job_id: str, delivery: str, *, on_purpose: bool) -> None:
        """Give back an unfinished job. The third time that it is not on purpose, the job fails."""
        problem = "" if on_purpose else _WORKER_LOST
        self._deliveries.follow(self._change("abandon", job_id, delivery, problem))

    def check_in(self, worker: str) -> None:
        self._primary.run("check_in", worker)

    def check_out(self, worker: str) -> None:
        self._primary.run("check_out", worker)

    def has_live_worker(self, host: str) -> bool:
        """A worker's name is its host's, a dot and a random part."""
        names = self._primary.run("live_workers")
        return any(name.decode().rpartition(".")[0] == host for name in names)

    def _read(self, job_id: str, names: Sequence[str]) -> list[Any]:
        return list(self._primary.send(("HMGET", keys.record(job_id), *names))[0])

    def _change(self, operation: str, job_id: str, *arguments: Any) -> Any:
        """Run an operation that may change the job's status, and so the lists that it is in."""
        job_keys = keys.of_record(job_id, self._read(job_id, keys.NAMING_FIELDS))
        return self._primary.run(operation, job_id, *arguments, job_keys=job_keys)

    def _change_own(self, operation: str, job_id: str, owner: str) -> None:
        delivery = self._change(operation, job_id, owner)
        if delivery is None:
            raise _not_found()
        self._deliveries.withdraw(delivery)


def _not_found() -> NotFound:
    return NotFound("There is no such job. It may have expired or been deleted.")


def _progress_document(progress: Progress) -> dict[str, float]:
    return asdict(progress) | {"elapsed_seconds": round(progress.elapsed_seconds, 3)}


def _text(reply: bytes | None) -> str | None:
    return reply.decode() if reply else None
