"""The names of our keys in Redis. RQ's own keys start with `rq:`."""

import hashlib
from collections.abc import Sequence

import orjson

from aoisched_worker.records import STATUSES

OPEN = "aoisched:open"  # the jobs that have not ended, scored by when the sweep may step in
WORKERS = "aoisched:workers"  # the workers, scored by when they count as dead
TOTALS = "aoisched:totals"  # counters for /metrics
SWEPT_AT = "aoisched:swept_at"
PROBE = "aoisched:probe"  # written only to see that Redis takes writes

# The lists' format version is in their names. They hold nothing that the records do not.
_LISTS = "aoisched:list:1"
EXPIRING = f"{_LISTS}:expiring"  # "LIST ENTRY" for each ended job, scored by its expiry

# The fields of a record from which its other keys follow. They never change.
NAMING_FIELDS = ("owner", "label", "repeat_key")
# One of these fields holds all of the request but its body.
ENVELOPE_FIELDS = ("request", "later_request")


def record(job_id: str) -> str:
    """A job's record, a hash."""
    return f"aoisched:job:{job_id}"


def repeat(owner: str, idempotency_key: str) -> str:
    """Holds the id of the job that was submitted with this key."""
    return f"aoisched:repeat:{_digest(owner, idempotency_key)}"


def lists(owner: str, label: str | None = None) -> dict[str, str]:
    """For each status, the sorted set of an owner's jobs: all of them, or those of one label."""
    digest = _digest(owner, label)[:32]
    return {status: f"{_LISTS}:{digest}:{status}" for status in STATUSES}


def of_job(job_id: str, owner: str, label: str | None, repeat_key: str | None) -> list[str]:
    """Every key that a change of the job's status touches, in the order of `jobs.lua`."""
    labelled = lists(owner, label).values() if label else ()
    return [record(job_id), repeat_key or record(job_id), *lists(owner).values(), *labelled]


def of_record(job_id: str, naming: Sequence[bytes | None]) -> list[str]:
    """The same, from the values of `NAMING_FIELDS`."""
    return of_job(job_id, *((value or b"").decode() for value in naming))


def _digest(*parts: str | None) -> str:
    return hashlib.sha256(orjson.dumps(parts)).hexdigest()
