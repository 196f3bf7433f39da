"""A job and its request, as they are stored."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from typing import Any, Literal, Self, get_args

import orjson

from aoisched.errors import AoischedError
from aoisched.limits import Limits

FORMAT_VERSION = 1
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
STATUSES: tuple[Status, ...] = get_args(Status)
OPEN_STATUSES = ("queued", "running")
# What a `JobRecord` is read from, apart from its result.
STATE_FIELDS = (
    *("format", "owner", "status", "label", "progress", "error"),
    *("created_at", "started_at", "finished_at", "expires_at"),
)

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


@dataclass(frozen=True)
class StoredRequest:
    """A request as it came, which keeps the stored form as stable as the API itself.

    It carries the limits that accepted it, so that no worker's own settings can refuse it.
    """

    compressed_body: bytes
    content_type: str | None = None
    options: Mapping[str, str] = field(default_factory=dict)
    limits: Limits = field(default_factory=Limits)

    @property
    def body(self) -> bytes:
        return zlib.decompress(self.compressed_body)

    def envelope(self) -> bytes:
        """Everything but the body, as JSON."""
        return orjson.dumps(
            {
                "content_type": self.content_type,
                "options": self.options,
                "limits": asdict(self.limits),
            }
        )

    @classmethod
    def read(cls, envelope: bytes, compressed_body: bytes) -> Self:
        fields = orjson.loads(envelope)
        known = asdict(Limits())
        limits = Limits(**{name: fields["limits"].get(name, known[name]) for name in known})
        return cls(compressed_body, fields["content_type"], fields["options"], limits)


@dataclass(frozen=True)
class JobRecord:
    id: str
    status: Status
    label: str | None
    created_at: datetime | None
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None
    progress: dict[str, Any] | None
    error: dict[str, Any] | None
    compressed_result: bytes | None = field(repr=False)

    @property
    def ended(self) -> bool:
        return self.status not in OPEN_STATUSES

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
            error=orjson.loads(fields["error"] or b"null"),
            compressed_result=fields.get("result"),
        )
