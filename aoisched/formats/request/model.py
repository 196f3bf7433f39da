"""The fields of a request, for the OpenAPI document. `OptionsModel` also checks the options.

Lists that may hold a million entries are read by `sources` and `placements`, which take their
field names from here: a model for each row would cost several times the time and the memory.
"""

from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from aoisched.formats.values import as_integer
from aoisched.limits import DEFAULT_LIMITS
from aoisched.problem import Algorithm
from aoisched.schedule import LONGEST_REPORTED_CYCLE

HIGHEST_CHANNEL = 2**31 - 1

_WHOLE = BeforeValidator(as_integer)
Id = Annotated[str, Field(min_length=1, max_length=DEFAULT_LIMITS.max_id_length)]
Natural = Annotated[int, Field(ge=0), _WHOLE]
Positive = Annotated[int, Field(ge=1, le=LONGEST_REPORTED_CYCLE), _WHOLE]
Seed = Annotated[int, Field(ge=0, lt=2**63), _WHOLE]
MaxAge = Annotated[
    Annotated[int, Field(ge=1, le=DEFAULT_LIMITS.max_age)] | str,
    Field(description="Slots; with `slot` also a time (`0.3 s`) or a least rate (`50 Hz`)."),
]


class StrictModel(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


class TransmissionModel(StrictModel):
    """On `channel`, in every slot `slot + m * cycle_length`."""

    slot: Natural
    channel: Natural = Field(le=HIGHEST_CHANNEL)


class PlacementModel(StrictModel):
    """Cells that repeat every `cycle_length` slots."""

    cycle_length: Positive
    transmissions: list[TransmissionModel]


class KeptSourceModel(PlacementModel):
    """An entry of an earlier result's `sources`. Its limit is taken from this request."""

    id: Id
    max_age: MaxAge | None = None
    max_age_seconds: float | None = None
    tolerated_losses: Natural | None = None


class SourceModel(StrictModel):
    """A source that transmits at least once in every `max_age` consecutive slots."""

    id: Id
    max_age: MaxAge
    count: Positive | None = Field(None, description="n such sources, `id-0` to `id-(n-1)`.")
    tolerated_losses: Natural | None = Field(
        None, description="The limit holds even if this many transmissions in a row are lost."
    )


class OptionsModel(StrictModel):
    """How to schedule, and within which constraints."""

    algorithm: Algorithm = "auto"
    gamma: float = Field(0.5, ge=0, le=1, description="TGA's threshold.")
    time_limit: float | None = Field(
        None, gt=0, description="Seconds of search: 1 for a small request, 10 for a large one."
    )
    seed: Seed | None = None
    slot: str | None = Field(None, description="The length of a slot, such as `10 ms`.")
    max_channels: Positive | None = Field(None, description="The channels there are.")
    max_cycle_length: Positive | None = Field(
        None, description="The whole schedule repeats within this many slots."
    )
    equal_gaps: bool = Field(False, description="Each source transmits at one fixed interval.")
    fixed_channels: bool = Field(False, description="No source ever changes channel.")
    reserved: list[PlacementModel] | None = Field(None, description="Cells that no source may use.")


class RequestModel(OptionsModel):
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

    sources: list[SourceModel] | None = Field(None, min_length=1)
    max_ages: list[MaxAge] | None = Field(
        None, min_length=1, description="In place of `sources`; the ids are `0`, `1`, ..."
    )
    keep: list[KeptSourceModel] | None = Field(
        None, description="Entries of an earlier result's `sources`, to stay where they are."
    )
