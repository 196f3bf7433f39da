"""Each owner's jobs, newest first.

`jobs.lua` keeps a sorted set for each owner and status, and one more for each label. An entry is
the job's time of creation followed by its id. A page reads the top of at most five sets, so its
cost does not depend on how many ended jobs are stored.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from aoisched_worker import keys
from aoisched_worker.primary import Primary
from aoisched_worker.records import (
    FORMAT_VERSION,
    OPEN_STATUSES,
    STATE_FIELDS,
    JobRecord,
    Status,
    listed_error,
)

_TIME_DIGITS = 16
CURSOR_PATTERN = f"^[0-9]{{{_TIME_DIGITS}}}[0-9a-f]{{32}}$"


@dataclass(frozen=True)
class Page:
    """The jobs have no results or long errors. `next_cursor` is None on the last page."""

    jobs: list[JobRecord]
    next_cursor: str | None


class JobLists:
    def __init__(self, primary: Primary) -> None:
        self._primary = primary

    def page(
        self,
        owner: str = "",
        *,
        status: Status | None = None,
        label: str | None = None,
        limit: int,
        cursor: str | None = None,
    ) -> Page:
        """Up to `limit` of the jobs that are older than the one at `cursor`."""
        if status:
            self._relist_open(owner)
        lists = [key for of, key in keys.lists(owner, label).items() if status in (None, of)]
        jobs: list[JobRecord] = []
        for entry, job in self._jobs(lists, cursor, limit + 1):
            # The status may have changed since the list was read.
            if status in (None, job.status):
                if len(jobs) == limit:
                    return Page(jobs, cursor)
                jobs.append(job)
                cursor = entry
        return Page(jobs, None)

    def drop_expired(self) -> None:
        """Redis deletes an expired record by itself, but not its entries in the lists."""
        if expired := self._primary.run("expired"):
            removals = [("ZREM", *member.split()) for member in expired]
            self._primary.send(*removals, ("ZREM", keys.EXPIRING, *expired))

    def add_unlisted(self, position: int = 0, count: int = 500) -> int:
        """List those of about `count` records that version 1.0 wrote or changed. It has no lists.

        Returns the `position` for the next call, which is 0 when all records have been seen.
        """
        ((position, found),) = self._primary.send(
            ("SCAN", position, "MATCH", keys.record("*"), "COUNT", count)
        )
        self._relist([key.decode().removeprefix(keys.record("")) for key in found])
        return int(position)

    def _relist_open(self, owner: str) -> None:
        """A worker of version 1.0 may have started or ended any of these jobs."""
        lists = keys.lists(owner)
        found = self._primary.send(*(("ZRANGE", lists[status], 0, -1) for status in OPEN_STATUSES))
        self._relist([entry[_TIME_DIGITS:].decode() for entries in found for entry in entries])

    def _relist(self, job_ids: Sequence[str]) -> None:
        names = ("format", "status", "listed", *keys.NAMING_FIELDS)
        records = self._primary.send(*(("HMGET", keys.record(id_), *names) for id_ in job_ids))
        changes = [
            self._primary.operation("relist", id_, job_keys=keys.of_record(id_, naming))
            for id_, (version, status, listed, *naming) in zip(job_ids, records, strict=True)
            if status != listed and int(version) <= FORMAT_VERSION
        ]
        if changes:
            self._primary.send(*changes)

    def _jobs(
        self, lists: list[str], below: str | None, batch: int
    ) -> Iterator[tuple[str, JobRecord]]:
        while True:
            tops = self._primary.run("newest", f"({below}" if below else "+", batch, job_keys=lists)
            entries = sorted((entry.decode() for top in tops for entry in top), reverse=True)
            del entries[batch:]
            states = self._states([keys.record(entry[_TIME_DIGITS:]) for entry in entries])
            found = {e: state for e, state in zip(entries, states, strict=True) if state["status"]}
            # Removed here, the entry of a record that is gone costs only one page any time.
            if gone := set(entries) - found.keys():
                self._primary.send(*(("ZREM", key, *gone) for key in lists))
            for entry, fields in found.items():
                yield entry, JobRecord.read(entry[_TIME_DIGITS:], fields)
            if len(entries) < batch:
                return
            below = entries[-1]

    def _states(self, records: Sequence[str]) -> Iterator[dict[str, Any]]:
        replies = self._primary.send(
            *(("HMGET", record, *STATE_FIELDS, "listed_error") for record in records),
            *(("HEXISTS", record, "error") for record in records),
        )
        values, failures = replies[: len(records)], replies[len(records) :]
        for record, (*state, error), has_error in zip(records, values, failures, strict=True):
            if has_error and not error:
                error = self._shorten_error(record)
            yield dict(zip(STATE_FIELDS, state, strict=True), error=error)

    def _shorten_error(self, record: str) -> bytes:
        """An earlier release stored only the whole error. One at a time, that is little memory."""
        (whole,) = self._primary.send(("HGET", record, "error"))
        error = listed_error(whole or b"null")
        self._primary.run("keep_listed_error", error, job_keys=[record])
        return error
