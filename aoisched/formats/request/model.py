"""The models of a request for the OpenAPI document, made from the declared fields."""

from collections.abc import Iterable
from typing import Annotated, Any

import pydantic
from pydantic import BaseModel, BeforeValidator, ConfigDict, create_model

from aoisched.formats.checks import annotation, capped
from aoisched.formats.values import as_integer
from aoisched.limits import DEFAULT_LIMITS
from aoisched.model.fields import (
    Cells,
    ExactSlots,
    Field,
    Kind,
    Periods,
    Share,
    Slots,
    Whole,
)
from aoisched.model.options import KEEP, OPTION_FIELDS
from aoisched.model.source import NAME, SOURCE_FIELDS

HIGHEST_CHANNEL = 2**31 - 1
SECONDS = "The same as a time, when the options hold `slot`."
# What the sources of a result repeat. A count is spelt out by then.
REPEATED_FIELDS = [field for field in SOURCE_FIELDS.values() if field.name != "count"]


class StrictModel(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


def given_type(kind: Kind) -> Any:
    """The type of a value as a user writes it."""
    if isinstance(kind, Cells):
        return list[PlacementModel]
    if isinstance(kind, Periods):
        period = given_type(ExactSlots())
        return Annotated[list[period], pydantic.Field(min_length=1)]  # type: ignore[valid-type]
    plain = annotation(capped(kind, DEFAULT_LIMITS))
    if isinstance(kind, Whole):
        plain = Annotated[plain, BeforeValidator(as_integer)]
    return plain | str if isinstance(kind, Slots | Share) else plain


def members(fields: Iterable[Field], optional: Iterable[str] = ()) -> dict[str, Any]:
    """The fields as `create_model` takes them. Null stands for a field that is not given."""
    made = {}
    default: Any
    for field in fields:
        if field.required and field.name not in optional:
            kind, default = given_type(field.kind), ...
        else:
            kind, default = given_type(field.kind) | None, field.default
            default = None if field.required or default == () else default
        made[field.name] = (kind, pydantic.Field(default, description=field.description))
    return made


def seconds_members(kind: Any = float | None) -> dict[str, Any]:
    twins = [f"{field.name}_seconds" for field in REPEATED_FIELDS if field.has_seconds]
    return dict.fromkeys(twins, (kind, pydantic.Field(None, description=SECONDS)))


Id: Any = given_type(NAME)
Natural: Any = given_type(Whole(0))
Positive: Any = given_type(Whole(1))
Channel: Any = given_type(Whole(0, HIGHEST_CHANNEL))

TransmissionModel = create_model(
    "TransmissionModel",
    __base__=StrictModel,
    __doc__="A transmission starts on `channel` in every slot `slot + m * cycle_length`.",
    slot=Natural,
    channel=Channel,
)
Transmissions: Any = list[TransmissionModel]  # type: ignore[valid-type]
ReservedTransmissionModel = create_model(
    "ReservedTransmissionModel",
    __base__=StrictModel,
    __doc__="A reserved slot. With no `channel`, it is reserved on every channel.",
    slot=Natural,
    channel=(Channel | None, None),
)
PlacementModel: Any = create_model(
    "PlacementModel",
    __base__=StrictModel,
    __doc__="Reserved cells that repeat every `cycle_length` slots.",
    cycle_length=Positive,
    transmissions=list[ReservedTransmissionModel],  # type: ignore[valid-type]
)
KeptSourceModel: Any = create_model(
    "KeptSourceModel",
    __base__=StrictModel,
    __doc__="An entry of an earlier result's `sources`: a source as it runs today.",
    cycle_length=Positive,
    transmissions=Transmissions,
    **members(REPEATED_FIELDS, optional=["max_age"]),
    running_since=(
        Natural | None,
        pydantic.Field(
            None, description="The `next_start` of the switch that moved or listed this source."
        ),
    ),
    at_receiver=(
        bool | None,
        pydantic.Field(None, description="True if its result has the option `at_receiver`."),
    ),
    **seconds_members(),
)
SourceModel: Any = create_model(
    "SourceModel",
    __base__=StrictModel,
    __doc__="A source that transmits at least once in every `max_age` consecutive slots.",
    **members(SOURCE_FIELDS.values()),
)
OptionsModel: Any = create_model(
    "OptionsModel",
    __base__=StrictModel,
    __doc__="How to schedule, and within which constraints.",
    **members(OPTION_FIELDS.values()),
)
MaxAge: Any = given_type(SOURCE_FIELDS["max_age"].kind)


class RequestModel(OptionsModel):  # type: ignore[misc]
    """The sources to schedule, as either `sources` or `max_ages`, and the options."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "sources": [
                        {"id": "lidar", "max_age": 2},
                        {"id": "wheel", "max_age": 4},
                        {"id": "gps", "max_age": 6},
                    ]
                }
            ]
        }
    )

    sources: list[SourceModel] | None = pydantic.Field(None, min_length=1)
    max_ages: list[MaxAge] | None = pydantic.Field(
        None, min_length=1, description="In place of `sources`; the ids are `0`, `1`, ..."
    )
    keep: list[KeptSourceModel] | dict[str, Any] | None = pydantic.Field(
        None, description=KEEP.description
    )
