"""A schedule that a method found."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import fsum

from aoisched.model.layout import Layout
from aoisched.model.schedule import Placement, common_cycle


@dataclass(frozen=True)
class Candidate:
    """Most are dropped, so the cells are built on demand."""

    channel_count: int
    cycle_length: int | None
    rate: float  # transmissions per slot
    build: Callable[[], Layout]
    cells: int = 0  # the transmissions that `build` has yet to make, where they are many
    made: int = 0  # those that it has made already

    @classmethod
    def of(cls, layout: Layout) -> "Candidate":
        placements = layout.in_order()
        cycle = common_cycle(placement.cycle_length for placement in placements)
        rate = fsum([len(cells) / own_cycle for own_cycle, cells in placements])
        made = sum([len(cells) for _, cells in placements])
        return cls(layout.channel_count, cycle, rate, lambda: layout, made=made)

    @classmethod
    def by_demand(
        cls, method: str, demands: Iterable[int], placements: Iterable[Placement]
    ) -> "Candidate":
        """From the index of each source's demand, and its placement."""
        listed: dict[int, list[Placement]] = {}
        for demand, placement in zip(demands, placements, strict=True):
            listed.setdefault(demand, []).append(placement)
        return cls.of(Layout.built_by(method, listed))
