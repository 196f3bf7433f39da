"""A job as it is stored. `accepted.py` has its request."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Literal, Self, get_args

import orjson

from aoisched.errors import AoischedError

FORMAT_VERSION = 1
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
STATUSES: tuple[Status, ...] = get_args(Status)
OPEN_STATUSES = ("queued", "running")
# What a `JobRecord` is read from: its state, and for the job's own route its outcome too.
STATE_FIELDS = (
    *("format", "owner", "status", "label", "progress", "compiling"),
    *("created_at", "started_at", "finished_at", "expires_at"),
)
OUTCOME_FIELDS = ("error", "result", "reading")

_LONGEST_LISTED_ERROR = 4096  # bytes
_LONGEST_LISTED_DETAIL = 500  # characters, of at most six bytes each
_LISTED_PARTS = ("type", "title", "status", "code", "proven", "lower_bound", "best_channel_count")
_CHUNK_BYTES = 2**19


def compress(data: bytes) -> bytes:
    # The fastest level already shrinks a result tenfold.
    return zlib.compress(data, 1)


def expand(compressed: bytes) -> Iterator[bytes]:
    """The stored bytes piece by piece, so that a huge result is never whole in memory."""
    expander = zlib.decompressobj()
    for start in range(0, len(compressed), _CHUNK_BYTES):
        pending = compressed[start : start + _CHUNK_BYTES]
        while pending:
            yield expander.decompress(pending, _CHUNK_BYTES)
            pending = expander.unconsumed_tail
    yield expander.flush()


def check_format(job_id: str, version: bytes) -> None:
    if int(version) != FORMAT_VERSION:
        raise AoischedError(
            f"Job {job_id} is stored in format {int(version)}, and this version of aoisched "
            f"reads format {FORMAT_VERSION}. Upgrade aoisched."
        )


def listed_error(error: bytes) -> bytes:
    """A problem document as a list of jobs shows it: whole if it is short."""
    if len(error) <= _LONGEST_LISTED_ERROR:
        return error
    problem = orjson.loads(error)
    if len(detail := problem["detail"]) > _LONGEST_LISTED_DETAIL:
        detail = detail[:_LONGEST_LISTED_DETAIL] + " ..."
    short = {name: problem[name] for name in _LISTED_PARTS if name in problem}
    if "suggestion" in problem:
        short["suggestion"] = None
    return orjson.dumps(short | {"detail": detail, "shortened": True})


@dataclass(frozen=True)
class JobRecord:
    """`error` is JSON. Like the result it can be huge, so the API never parses it."""

    id: str
    status: Status
    label: str | None
    created_at: datetime | None
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None
    progress: dict[str, Any] | None
    compiling: bool
    error: bytes | None = field(repr=False)
    compressed_result: bytes | None = field(repr=False)
    # How the list was read, where a worker of version 1.0 or 1.1 left that out of the result.
    missing_reading: bytes | None = field(repr=False)

    @property
    def ended(self) -> bool:
        return self.status not in OPEN_STATUSES

    def result(self) -> Iterator[bytes]:
        """The result's JSON, piece by piece."""
        pieces = expand(self.compressed_result) if self.compressed_result else iter([b"null"])
        if self.compressed_result and self.missing_reading:
            yield b'{"reading":%b,%b' % (self.missing_reading, next(pieces).removeprefix(b"{"))
        yield from pieces

    @classmethod
    def read(cls, job_id: str, fields: Mapping[str, Any]) -> Self:
        check_format(job_id, fields["format"])

        def moment(name: str) -> datetime | None:
            return datetime.fromtimestamp(int(fields[name]) / 1000, UTC) if fields[name] else None

        return cls(
            id=job_id,
            status=fields["status"].decode(),
            label=fields["label"].decode() if fields["label"] else None,
            created_at=moment("created_at"),
            started_at=moment("started_at"),
            finished_at=moment("finished_at"),
            expires_at=moment("expires_at"),
            progress=orjson.loads(fields["progress"] or b"null"),
            compiling=fields["status"] == b"running" and fields["compiling"] == b"1",
            error=fields.get("error"),
            compressed_result=fields.get("result"),
            missing_reading=fields.get("reading"),
        )
