"""A request once it has been read and checked: sources with limits in slots, and options."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from aoisched.schedule import Placement

Algorithm = Literal["auto", "tga", "aion", "gd"]

SMALL_SOURCE_COUNT = 1_000
SMALL_TIME_LIMIT = 2.0
SMALL_TGA_LIMIT_COUNT = 20


class Source(NamedTuple):
    """Every `max_age` consecutive slots hold `tolerated_losses` + 1 of its transmissions."""

    id: str
    max_age: int
    tolerated_losses: int = 0


class Slot(NamedTuple):
    """The length of a slot, as it was typed and as an exact number."""

    text: str
    seconds: Fraction


@dataclass(frozen=True)
class Options:
    """Every field of a request but its sources and `keep`."""

    algorithm: Algorithm = "auto"
    gamma: float = 0.5
    time_limit: float | None = None
    seed: int | None = None
    slot: Slot | None = None
    max_channels: int | None = None
    max_cycle_length: int | None = None
    equal_gaps: bool = False
    fixed_channels: bool = False
    reserved: tuple[Placement, ...] = ()


@dataclass(frozen=True)
class Problem:
    """What `solve` works on. `keep` is None when the request has no such field."""

    sources: Sequence[Source]
    options: Options = field(default_factory=Options)
    keep: Mapping[str, Placement] | None = None

    @property
    def is_small(self) -> bool:
        """Whether the service answers at once, without a job."""
        options = self.options
        return (
            len(self.sources) <= SMALL_SOURCE_COUNT
            and (options.time_limit or 0) <= SMALL_TIME_LIMIT
            and (
                options.algorithm != "tga"
                or len({source.max_age for source in self.sources}) <= SMALL_TGA_LIMIT_COUNT
            )
        )

    @property
    def time_limit(self) -> float:
        """Seconds of search: the request's, or the default for its size."""
        if self.options.time_limit is not None:
            return self.options.time_limit
        return 1.0 if self.is_small else 10.0
