"""Each owner's jobs, newest first.

`jobs.lua` keeps a sorted set for each owner and status, and one more for each label. An entry is
the job's time of creation followed by its id. A page reads the top of at most five sets, so its
cost does not depend on how many jobs are stored.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from aoisched_worker import keys
from aoisched_worker.primary import Primary
from aoisched_worker.records import FORMAT_VERSION, STATE_FIELDS, JobRecord, Status

_TIME_DIGITS = 16
CURSOR_PATTERN = f"^[0-9]{{{_TIME_DIGITS}}}[0-9a-f]{{32}}$"


@dataclass(frozen=True)
class Page:
    """The jobs have no results. `next_cursor` is None on the last page."""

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

    def add_unlisted(self, position: int = 0) -> int:
        """List some of the records that a version without lists wrote or changed.

        Returns the `position` for the next call, which is 0 when all records have been seen.
        """
        ((position, found),) = self._primary.send(
            ("SCAN", position, "MATCH", keys.record("*"), "COUNT", 500)
        )
        names = ("format", "status", "listed", *keys.NAMING_FIELDS)
        records = self._primary.send(*(("HMGET", key, *names) for key in found))
        additions = []
        for key, (version, status, listed, *naming) in zip(found, records, strict=True):
            if status != listed and int(version) <= FORMAT_VERSION:
                job_id = key.decode().removeprefix(keys.record(""))
                job_keys = keys.of_record(job_id, naming)
                additions.append(self._primary.operation("relist", job_id, job_keys=job_keys))
        self._primary.send(*additions)
        return int(position)

    def _jobs(
        self, lists: list[str], below: str | None, batch: int
    ) -> Iterator[tuple[str, JobRecord]]:
        while True:
            tops = self._primary.run("newest", f"({below}" if below else "+", batch, job_keys=lists)
            entries = sorted((entry.decode() for top in tops for entry in top), reverse=True)
            del entries[batch:]
            records = self._primary.send(
                *(("HMGET", keys.record(entry[_TIME_DIGITS:]), *STATE_FIELDS) for entry in entries)
            )
            found = {
                entry: dict(zip(STATE_FIELDS, values, strict=True))
                for entry, values in zip(entries, records, strict=True)
                if any(values)
            }
            # Removed here, the entry of a record that is gone costs only one page any time.
            if gone := set(entries) - found.keys():
                self._primary.send(*(("ZREM", key, *gone) for key in lists))
            for entry, fields in found.items():
                yield entry, JobRecord.read(entry[_TIME_DIGITS:], fields)
            if len(entries) < batch:
                return
            below = entries[-1]
