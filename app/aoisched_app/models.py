"""The documents that belong to the service alone. The library has requests and results."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from aoisched.formats.result.model import ResultModel
from aoisched_worker.records import Status


class ProblemPlace(BaseModel):
    """One wrong value. Rows of a file also have their `line`."""

    model_config = ConfigDict(extra="allow")

    pointer: str = Field(description="A JSON pointer into the request.")
    detail: str


class SuggestedChange(BaseModel):
    id: str
    max_age: int
    suggested: int
    max_age_seconds: float | None = None
    suggested_seconds: float | None = None


class Suggestion(BaseModel):
    max_ages: list[int] | None = Field(None, description="Loosened limits that do fit, in slots.")
    changes: list[SuggestedChange] | None = Field(None, description="The sources that change.")
    slot: str | None = Field(None, description="The longest slot found that fits as given.")
    bit_rate: str | None = Field(None, description="The lowest bit rate found that fits as given.")


class Problem(BaseModel):
    """An error, as in RFC 9457."""

    type: str
    title: str
    status: int
    code: Literal[
        "malformed_body",
        "unauthorized",
        "forbidden",
        "not_found",
        "method_not_allowed",
        "no_result",
        "too_large",
        "invalid_request",
        "does_not_fit",
        "busy",
        "queue_unavailable",
        "internal_error",
        "worker_lost",
    ]
    detail: str
    errors: list[ProblemPlace] = Field([], description="The first 100 wrong values.")
    columns: list[str] | None = Field(None, description="About a list: its headers.")
    option: str | None = Field(None, description="The option that would settle it.")
    proven: bool | None = Field(None, description="`does_not_fit`: no schedule can exist.")
    lower_bound: int | None = Field(None, description="`does_not_fit`: channels surely needed.")
    best_channel_count: int | None = Field(None, description="`does_not_fit`: the fewest found.")
    suggestion: Suggestion | None = None
    missing: list[Literal["solver", "redis", "worker"]] = Field([], description="On `/readyz`.")


class JobProgress(BaseModel):
    channel_count: int = Field(description="Of the best schedule so far.")
    lower_bound: int
    elapsed_seconds: float


class JobState(BaseModel):
    """A job without its result."""

    id: str
    status: Status
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None = Field(description="When an ended job will be forgotten.")
    progress: JobProgress | None
    error: Problem | None


class Job(JobState):
    """A request that a worker solves. A cancelled one has its best schedule, if it had started."""

    result: ResultModel | None


class Health(BaseModel):
    status: Literal["ok"] = "ok"


class NoQuery(BaseModel):
    """A misspelt parameter is an error, never ignored."""

    model_config = ConfigDict(extra="forbid")


class WaitQuery(NoQuery):
    wait: float = Field(0, ge=0, le=30, description="Seconds to wait for the job to end.")


class ExportQuery(NoQuery):
    format: Literal["json", "csv", "sources", "c", "svg", "table"] = "json"
    start: int = Field(0, ge=0, le=2**53, description="The first slot.")
    length: int | None = Field(None, ge=1, le=2**53, description="How many slots.")
    only: str | None = Field(None, description="A device or a source, to export its part alone.")
