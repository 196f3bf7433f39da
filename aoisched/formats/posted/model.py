"""Results, reports and schedules to verify, for the OpenAPI document. They check no answer."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field, create_model

from aoisched.formats.checks import annotation
from aoisched.formats.request.model import (
    REPEATED_FIELDS,
    SECONDS,
    Channel,
    Id,
    KeptSourceModel,
    OptionsModel,
    Positive,
    StrictModel,
    Transmissions,
    members,
    seconds_members,
)
from aoisched.model.fields import Whole
from aoisched.model.options import Algorithm
from aoisched.model.proofs import PROOFS
from aoisched.model.report import ViolationKind
from aoisched.model.solution import StopReason

_PROOFS = "; ".join(f"`{name}`: {why.format(load='that high')}" for name, why in PROOFS.items())


class AnswerModel(BaseModel):
    """Answers may gain fields, so their schemas stay open."""

    model_config = ConfigDict(defer_build=True)


class ViolationModel(AnswerModel):
    """One broken rule. `slot` and `channel` are null where the rule has no such place."""

    kind: ViolationKind
    sources: list[str]
    slot: int | None
    channel: int | None
    detail: str


class SourceAgesModel(AnswerModel):
    """A source's ages in slots when nothing is lost; null if it never transmits."""

    id: str
    peak_age: int | None
    mean_age: float | None
    peak_age_seconds: float | None = Field(None, description=SECONDS)
    mean_age_seconds: float | None = Field(None, description=SECONDS)
    late_share: float | None = Field(
        None, description="With `loss_rate`: the share of the time that it is over its limit."
    )
    peak_age_at_receiver: int | None = Field(
        None,
        description="With `at_receiver` or `sample_period`: `peak_age` + `duration` + "
        "`sample_period`.",
    )
    peak_age_at_receiver_seconds: float | None = Field(None, description=SECONDS)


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


def _in_slots() -> dict[str, Any]:
    """A source's fields as a result repeats them."""
    made = {}
    for field in REPEATED_FIELDS:
        is_whole = isinstance(field.kind, Whole)
        kind = int if is_whole else annotation(field.kind)
        about = "In slots." if getattr(field.kind, "noun", "") == "slot" else field.description
        default = ... if field.required else field.default
        made[field.name] = (
            kind | None if default is None else kind,
            Field(default, description=about),
        )
    return made


ScheduledSourceModel: Any = create_model(
    "ScheduledSourceModel",
    __base__=AnswerModel,
    __doc__="A source, and where it starts its transmissions.",
    **_in_slots(),
    **seconds_members(),
    cycle_length=int,
    transmissions=Transmissions,
)


class SwitchSourceModel(AnswerModel):
    """A source that starts exactly these transmissions during the switch, in absolute slots."""

    id: str
    transmissions: Transmissions


class SwitchModel(AnswerModel):
    """The old schedule runs before `start`, and the new one from `end` on."""

    start: int
    end: int
    channel_count: int
    sources: list[SwitchSourceModel]
    next_start: int | None = Field(
        None, description="The first slot in which another switch can start."
    )


class ObjectiveModel(AnswerModel):
    """What `spare_capacity` achieved. No schedule on as many channels is below `lower_bound`."""

    value: float
    lower_bound: float


class LeftOutModel(AnswerModel):
    """A row that is not among the sources."""

    line: int
    id: str | None
    reason: str


class ReadingModel(AnswerModel):
    """How a list was read."""

    columns: dict[str, str] = Field(description="The header that each field was read from.")
    unused_columns: list[str]
    left_out: list[LeftOutModel] = Field(description="The first 1,000 at most.")
    notes: list[str] = Field(description="A sentence for each choice that could surprise.")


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
    bound_reason: str = Field(description=f"The proof of `lower_bound`. {_PROOFS}.")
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
    switch: SwitchModel | None = None
    objective: ObjectiveModel | None = None
    longest_slot_seconds: float | None = Field(
        None, description="The longest slot on which this table keeps every limit given as a time."
    )
    lowest_bits_per_second: float | None = Field(
        None, description="With sizes: the lowest bit rate at which this table holds them."
    )
    notes: list[str] | None = Field(None, description="What the user should know about it.")
    reading: ReadingModel | None = None


class StretchChannelModel(AnswerModel):
    channel: int
    slots: list[str | None]


class StretchModel(AnswerModel):
    """What each channel carries from slot `start` on."""

    start: int
    channels: list[StretchChannelModel]


PostedSourceModel: Any = create_model(
    "PostedSourceModel",
    __base__=StrictModel,
    __doc__="A source to verify. Its cycle and cells may be left to the `channels`.",
    **members(REPEATED_FIELDS),
    **seconds_members(Any),
    cycle_length=(Positive | None, None),
    transmissions=(Transmissions | None, None),
)


class PostedChannelModel(StrictModel):
    """A channel's table. `channel` is its place in the list unless given."""

    channel: Channel | None = None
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
    switch: SwitchModel | None = None
    previous: list[KeptSourceModel] | None = Field(
        None, description="The `sources` that ran before the switch, to check the switch as well."
    )
