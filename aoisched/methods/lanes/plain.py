"""A layout in which every source has one cell, held in arrays until the ids are dealt out."""

from collections.abc import Iterable
from functools import cached_property
from itertools import repeat

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.model.lanes import take
from aoisched.model.layout import Counts, Layout
from aoisched.model.schedule import Group, Placement

_MANY = 10_000


class PlainLayout(Layout):
    """The arrays have an item for each source, in the rising order of the limits."""

    def __init__(
        self, method: str, counts: Counts, periods: Ints, slots: Ints, channels: Ints
    ) -> None:
        self._counts, self._columns = counts, (periods, slots, channels)
        used = np.bincount(channels).nonzero()[0].tolist()
        self.groups, self.channel_count = [Group(method, tuple(used))], used[-1] + 1

    @cached_property
    def placements(self) -> dict[int, list[Placement]]:  # type: ignore[override]
        lanes = iter(_placements(*self._columns))
        return {limit: take(lanes, self._counts[limit]) for limit in sorted(self._counts)}

    def dealt(self, ranks: Iterable[int]) -> list[Placement]:
        """They are made in that order, so every later pass reads memory in order, twice as fast."""
        rows = np.asarray(ranks)
        return _placements(*[column[rows] for column in self._columns])


def _placements(periods: Ints, slots: Ints, channels: Ints) -> list[Placement]:
    cells = zip(zip(_listed(slots), _listed(channels), strict=True), strict=True)
    # This skips the constructor, which is slow for a million sources.
    return list(map(tuple.__new__, repeat(Placement), zip(periods.tolist(), cells, strict=True)))


def _listed(numbers: Ints) -> list[int]:
    """In a long list, equal numbers share one object."""
    if len(numbers) > _MANY and (highest := int(numbers.max())) < len(numbers):
        numbers = np.arange(highest + 1).astype(object)[numbers]
    listed: list[int] = numbers.tolist()
    return listed
