"""A verified schedule, with its proof of quality."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import fsum
from typing import Any, Literal

from aoisched.problem import Options, Source
from aoisched.report import Report
from aoisched.schedule import Group, Placement, common_cycle

StopReason = Literal["optimal", "completed", "time_limit", "cancelled", "fits"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """The answer to a request. `placements[i]` is where `sources[i]` transmits."""

    channel_count: int
    lower_bound: int
    bound_reason: str
    load: float
    stop_reason: StopReason
    solve_seconds: float
    options: Options = field(repr=False)
    sources: Sequence[Source] = field(repr=False)
    placements: Sequence[Placement] = field(repr=False)
    groups: Sequence[Group] = field(repr=False)
    verification: Report = field(repr=False)
    moved: Sequence[str] | None = field(default=None, repr=False)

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
        return common_cycle(placement.cycle_length for placement in self.placements)

    @cached_property
    def utilization(self) -> float:
        """The share of all cells that carry a transmission."""
        used = fsum(len(cells) / cycle for cycle, cells in self.placements)
        return min(1.0, used / self.channel_count)

    def transmitting(self, slot: int) -> list[str | None]:
        """The id that each channel carries in `slot`; None where it is idle."""
        carried: list[str | None] = [None] * self.channel_count
        for cycle, by_slot in self._cells_by_cycle.items():
            for channel, source_id in by_slot.get(slot % cycle, ()):
                carried[channel] = source_id
        return carried

    def to_dict(self) -> dict[str, Any]:
        """The result document, as the service returns it."""
        from aoisched.formats.result.document import result_document

        return result_document(self)

    @cached_property
    def _cells_by_cycle(self) -> dict[int, dict[int, list[tuple[int, str]]]]:
        index: dict[int, dict[int, list[tuple[int, str]]]] = {}
        for source, (cycle, cells) in zip(self.sources, self.placements, strict=True):
            by_slot = index.setdefault(cycle, {})
            for slot, channel in cells:
                by_slot.setdefault(slot, []).append((channel, source.id))
        return index
