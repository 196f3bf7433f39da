"""A schedule before ids are dealt out: sources with one limit are interchangeable."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from aoisched.model.schedule import Group, Placement

Counts = Mapping[int, int]
"""How many sources there are of each limit."""


@dataclass
class Layout:
    """One placement for each source, listed under the source's limit."""

    placements: dict[int, list[Placement]] = field(default_factory=dict)
    groups: list[Group] = field(default_factory=list)
    channel_count: int = 0

    def in_order(self) -> list[Placement]:
        """All placements, by rising limit."""
        return [placement for key in sorted(self.placements) for placement in self.placements[key]]

    def dealt(self, ranks: Iterable[int]) -> list[Placement]:
        """The placements that have these places in that order."""
        return list(map(self.in_order().__getitem__, ranks))

    def holding(self, placements: list[Placement]) -> "Layout":
        """With these placements in the place of its own, in this order."""
        return Layout({0: placements}, self.groups, self.channel_count)

    @classmethod
    def built_by(cls, method: str, placements: dict[int, list[Placement]]) -> "Layout":
        """The layout of one group, on the channels that its placements use."""
        channels = {
            channel
            for of_limit in placements.values()
            for placement in of_limit
            for _, channel in placement.transmissions
        }
        if not channels:
            return cls()
        return cls(placements, [Group(method, tuple(sorted(channels)))], max(channels) + 1)

    @classmethod
    def stacked(cls, layouts: Iterable["Layout"]) -> "Layout":
        """The layouts side by side, each on channels of its own."""
        whole = cls()
        for layout in layouts:
            first = whole.channel_count
            for limit, placements in layout.placements.items():
                whole.placements.setdefault(limit, []).extend(
                    (shifted(placement, first) for placement in placements) if first else placements
                )
            whole.groups += [
                Group(group.method, tuple(first + channel for channel in group.channels))
                for group in layout.groups
            ]
            whole.channel_count += layout.channel_count
        return whole


def shifted(placement: Placement, by: int) -> Placement:
    cycle, cells = placement
    return Placement(cycle, tuple([(slot, channel + by) for slot, channel in cells]))
