"""The documents that belong to the service alone. The library has requests and results."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

from aoisched.formats.checks import annotation
from aoisched.formats.exports.names import FormatName
from aoisched.formats.posted.model import ReadingModel, ResultModel
from aoisched.formats.request.model import RequestModel
from aoisched.model.options import OPTION_FIELDS
from aoisched_worker.listing import CURSOR_PATTERN
from aoisched_worker.records import Status

Label: Any = annotation(OPTION_FIELDS["label"].kind)
Preview = Annotated[
    dict[str, Any] | None,
    Field(
        description="With `preview`: the list's `columns`, the `chosen` positions, `row_count`, "
        "and the first `rows`."
    ),
]


class ProblemPlace(BaseModel):
    """One wrong value. Rows of a file also have their `line`."""

    model_config = ConfigDict(extra="allow")

    pointer: str = Field(description="A JSON pointer into the request.")
    detail: str
    choices: list[str] | None = Field(None, description="Likely values of the problem's `option`.")


class SuggestedChange(BaseModel):
    id: str
    max_age: int
    suggested: int
    max_age_seconds: float | None = None
    suggested_seconds: float | None = None
    max_age_text: str | None = Field(None, description="The limit as it was given, with its unit.")
    suggested_text: str | None = Field(None, description="`suggested` in the same unit.")


class Suggestion(BaseModel):
    max_ages: list[int] = Field(description="Loosened limits that do fit, in slots.")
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
    preview: Preview = None
    proven: bool | None = Field(None, description="`does_not_fit`: no schedule can exist.")
    lower_bound: int | None = Field(None, description="`does_not_fit`: channels surely needed.")
    best_channel_count: int | None = Field(None, description="`does_not_fit`: the fewest found.")
    suggestion: Suggestion | None = None
    shortened: bool = Field(
        False, description="In a list of jobs: the error is long, and whole on the job's own route."
    )
    missing: list[Literal["solver", "redis", "worker"]] = Field([], description="On `/readyz`.")


class JobProgress(BaseModel):
    channel_count: int = Field(description="Of the best schedule so far.")
    lower_bound: int
    elapsed_seconds: float


class JobStanding(BaseModel):
    id: str
    status: Status
    label: str | None = Field(
        None, description="The request's `label`, if it has one.", exclude_if=lambda v: v is None
    )
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None = Field(description="When an ended job will be forgotten.")
    progress: JobProgress | None
    compiling: bool = Field(
        False, description="The job waits for the compiler.", exclude_if=lambda v: not v
    )


class JobState(JobStanding):
    """A job without its result. An error of more than 4 KB is shortened."""

    error: Problem | None


class Job(JobStanding):
    """A request that a worker solves. A cancelled one has its best schedule, if it had started."""

    error: Problem | None
    result: ResultModel | None


class JobPage(BaseModel):
    """The caller's jobs, newest first."""

    jobs: list[JobState]
    next_cursor: str | None = Field(description="The `cursor` of the next page; null on the last.")


class ReadList(BaseModel):
    """A list as a request that can be sent as it is, and how the list was read."""

    request: RequestModel
    reading: ReadingModel | None = Field(description="Null if the body was JSON.")
    preview: Preview = None


class Health(BaseModel):
    status: Literal["ok"] = "ok"
    compiling: bool = Field(
        default=False,
        description="A direct request waits for the compiler.",
        exclude_if=lambda v: not v,
    )


class NoQuery(BaseModel):
    """A misspelt parameter is an error, never ignored."""

    model_config = ConfigDict(extra="forbid")


class WaitQuery(NoQuery):
    wait: float = Field(0, ge=0, le=30, description="Seconds to wait for the job to end.")


class JobsQuery(NoQuery):
    status: Status | None = Field(None, description="Only jobs with this status.")
    label: Label | None = Field(None, description="Only jobs with exactly this label.")
    limit: int = Field(100, ge=1, le=1000, description="The most jobs on a page.")
    cursor: str | None = Field(
        None, pattern=CURSOR_PATTERN, description="The `next_cursor` of the page before."
    )

    @model_validator(mode="before")
    @classmethod
    def _empty_is_not_given(cls, given: dict[str, Any]) -> dict[str, Any]:
        return {k: v for k, v in given.items() if v != "" or k not in cls.model_fields}


class ExportQuery(NoQuery):
    format: FormatName = "json"
    start: int = Field(0, ge=0, le=2**53, description="The first slot.")
    length: int | None = Field(None, ge=1, le=2**53, description="How many slots.")
    only: str | None = Field(None, description="A device or a source, to export its part alone.")
