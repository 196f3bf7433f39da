"""What a result holds. Formats work on this, and `Result` adds the methods that use the formats."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import fsum
from operator import itemgetter
from typing import Any, Literal, NamedTuple

from aoisched.model.options import Options
from aoisched.model.report import Report
from aoisched.model.schedule import Group, Placement, Switch, common_cycle
from aoisched.model.source import Source

StopReason = Literal["optimal", "completed", "time_limit", "cancelled", "fits"]


class Objective(NamedTuple):
    """What `spare_capacity` achieved. No schedule on as many channels is below `lower_bound`."""

    value: float
    lower_bound: float


class PlacedSources(list[Source]):
    """A result's sources. They know their cells, so that they can be given as `keep`."""

    placements: Sequence[Placement] = ()
    switch: Switch | None = None
    moved: Sequence[str] | None = None
    notes: Sequence[str] | None = None
    at_receiver = False


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution:
    """`placements[i]` is where `sources[i]` starts its transmissions."""

    channel_count: int
    lower_bound: int
    bound_reason: str
    load: float
    stop_reason: StopReason
    solve_seconds: float
    options: Options
    sources: Sequence[Source]
    placements: Sequence[Placement]
    groups: Sequence[Group]
    verification: Report
    # A document leaves out each of these while it is None.
    moved: Sequence[str] | None = None
    switch: Switch | None = None
    objective: Objective | None = None
    longest_slot_seconds: float | None = None
    lowest_bits_per_second: float | None = None
    notes: Sequence[str] | None = None
    reading: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        placed = PlacedSources(self.sources)
        placed.placements, placed.switch, placed.moved = self.placements, self.switch, self.moved
        placed.notes, placed.at_receiver = self.notes, self.options.at_receiver
        object.__setattr__(self, "sources", placed)

    @property
    def algorithm(self) -> str:
        return self.options.algorithm

    @property
    def optimal(self) -> bool:
        """Whether it is proven that no schedule has fewer channels."""
        return self.channel_count == self.lower_bound

    @cached_property
    def cycle_length(self) -> int | None:
        """The slots after which the whole schedule repeats; None above 2^53."""
        return self.options.exact_cycle_length or common_cycle(map(itemgetter(0), self.placements))

    @cached_property
    def utilization(self) -> float:
        """The share of all cells that carry a transmission."""
        placed = zip(self.sources, self.placements, strict=True)
        used = fsum([source.duration * len(cells) / cycle for source, (cycle, cells) in placed])
        return min(1.0, used / self.channel_count)
