"""What the API and a pool process send each other: a pickled head, then plain bytes."""

import pickle
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from aoisched.limits import Limits
from aoisched_worker.accepted import StoredRequest

SIZES = struct.Struct("!QQ")
OUT_OF_MEMORY = 12  # a pool process's exit code
TaskName = Literal["schedule", "reading", "verification", "export", "warm_up"]


@dataclass(frozen=True)
class Task:
    """Names a function of `tasks`. A `quick` task gives up on anything but a little work."""

    name: TaskName
    arguments: Mapping[str, Any]
    limits: Limits
    quick: bool
    request_id: str | None


@dataclass(frozen=True)
class Answer:
    """The bytes that follow are the response."""

    status: int = 200
    media_type: str = "application/json"
    headers: Mapping[str, str] = field(default_factory=dict)
    channels_over_bound: int | None = None


@dataclass(frozen=True)
class ForTheQueue:
    """The request is sound, and the bytes that follow are its `compressed_body`."""

    request: StoredRequest
    fingerprint: str
    label: str | None = None


@dataclass(frozen=True)
class NotQuick:
    """The task belongs in the pool for large requests."""


@dataclass(frozen=True)
class Compiling:
    """Comes before the reply, each time that the compiler starts or ends a kernel."""

    is_at_work: bool


Reply = Answer | ForTheQueue | NotQuick


def frame(head: Task | Reply | Compiling | None, content_size: int) -> bytes:
    """All of a message but its content."""
    pickled = pickle.dumps(head)
    return SIZES.pack(len(pickled), content_size) + pickled
