"""A job as the client sees it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from aoisched.control import Progress
from aoisched.errors import AoischedError
from aoisched.result import Result, trusted_result
from aoisched.service_errors import read_problem

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]


@dataclass(frozen=True, repr=False)
class Job:
    """A job's state when it was asked for. A cancelled one has its best schedule, if any."""

    id: str
    status: Status
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None
    progress: Progress | None
    result: Result | None
    error: AoischedError | None
    label: str | None = None

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")

    def __repr__(self) -> str:
        return f"<Job {self.id}: {self.status}{f', label={self.label!r}' if self.label else ''}>"


def read_job(document: Mapping[str, Any]) -> Job:
    def time(name: str) -> datetime | None:
        return datetime.fromisoformat(document[name]) if document[name] else None

    progress, result, error = document["progress"], document.get("result"), document["error"]
    return Job(
        id=document["id"],
        status=document["status"],
        created_at=datetime.fromisoformat(document["created_at"]),
        started_at=time("started_at"),
        finished_at=time("finished_at"),
        expires_at=time("expires_at"),
        progress=progress
        and Progress(
            progress["channel_count"], progress["lower_bound"], progress["elapsed_seconds"]
        ),
        result=result and trusted_result(result),
        error=error and read_problem(error),
        label=document.get("label"),
    )
