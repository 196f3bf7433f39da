"""Results, reports and schedules to verify, for the OpenAPI document. They check no answer."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from aoisched.formats.request.model import (
    HIGHEST_CHANNEL,
    Id,
    MaxAge,
    Natural,
    OptionsModel,
    Positive,
    StrictModel,
    TransmissionModel,
)
from aoisched.problem import Algorithm
from aoisched.result import StopReason

_SECONDS = "The same as a time, when the options hold `slot`."


class AnswerModel(BaseModel):
    """Answers may gain fields, so their schemas stay open."""

    model_config = ConfigDict(defer_build=True)


class ViolationModel(AnswerModel):
    """One broken rule. `slot` and `channel` are null where the rule has no such place."""

    kind: Literal[
        "age_exceeded",
        "never_scheduled",
        "collision",
        "double_transmission",
        "unknown_source",
        "table_mismatch",
        "unequal_gaps",
        "channel_changed",
        "reserved_cell",
        "cycle_too_long",
        "too_many_channels",
    ]
    sources: list[str]
    slot: int | None
    channel: int | None
    detail: str


class SourceAgesModel(AnswerModel):
    """A source's ages in slots when nothing is lost; null if it never transmits."""

    id: str
    peak_age: int | None
    mean_age: float | None
    peak_age_seconds: float | None = Field(None, description=_SECONDS)
    mean_age_seconds: float | None = Field(None, description=_SECONDS)


class ReportModel(AnswerModel):
    """What the verifier says about a schedule."""

    valid: bool
    violations: list[ViolationModel] = Field(description="The first 1,000 at most.")
    sources: list[SourceAgesModel]


class ChannelModel(AnswerModel):
    """In slot t the channel carries `slots[t % cycle_length]`; null is idle."""

    channel: int
    cycle_length: int | None = Field(description="Null above 2^53.")
    slots: list[str | None] | None = Field(description="Null for a long table: export it.")


class ScheduledSourceModel(AnswerModel):
    """A source, and where it transmits."""

    id: str
    max_age: int = Field(description="In slots.")
    max_age_seconds: float | None = Field(None, description=_SECONDS)
    tolerated_losses: int = 0
    cycle_length: int
    transmissions: list[TransmissionModel]


class GroupModel(AnswerModel):
    """The channels that one method built."""

    method: str
    channels: list[int]


class ResultModel(AnswerModel):
    """A verified schedule, with its proof of quality."""

    algorithm: Algorithm
    options: OptionsModel = Field(description="The options in force.")
    channel_count: int = Field(description="The highest channel used or reserved, plus 1.")
    lower_bound: int = Field(description="No schedule has fewer channels.")
    bound_reason: str = Field(description="The proof of `lower_bound`.")
    optimal: bool = Field(description="Whether `channel_count` equals `lower_bound`.")
    load: float
    utilization: float = Field(description="The share of all cells that carry a transmission.")
    stop_reason: StopReason
    solve_seconds: float
    cycle_length: int | None = Field(description="The common cycle; null above 2^53.")
    channels: list[ChannelModel]
    sources: list[ScheduledSourceModel]
    groups: list[GroupModel]
    verification: ReportModel
    moved: list[str] | None = Field(None, description="With `keep`: the kept ids that moved.")


class StretchChannelModel(AnswerModel):
    channel: int
    slots: list[str | None]


class StretchModel(AnswerModel):
    """What each channel carries from slot `start` on."""

    start: int
    channels: list[StretchChannelModel]


class PostedSourceModel(StrictModel):
    """A source to verify. Its cycle and cells may be left to the `channels`."""

    id: Id
    max_age: MaxAge
    max_age_seconds: Any = Field(None, description="Not read.")
    tolerated_losses: Natural | None = None
    cycle_length: Positive | None = None
    transmissions: list[TransmissionModel] | None = None


class PostedChannelModel(StrictModel):
    """A channel's table. `channel` is its place in the list unless given."""

    channel: Natural | None = Field(None, le=HIGHEST_CHANNEL)
    cycle_length: Positive | None = None
    slots: list[Id | None] | None = Field(None, min_length=1)


class VerificationModel(AnswerModel):
    """A result as it was returned; or `sources` with their cells, with `channels`, or with both."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "sources": [{"id": "lidar", "max_age": 2}, {"id": "gps", "max_age": 4}],
                    "channels": [{"channel": 0, "slots": ["lidar", "gps", "lidar", None]}],
                }
            ]
        }
    )

    sources: list[PostedSourceModel] = Field(min_length=1)
    channels: list[PostedChannelModel] | None = None
    options: OptionsModel | None = Field(None, description="Constraints to check as well.")
