"""From the slots in which sources transmit to placements on channels."""

from collections.abc import Iterable, Sequence
from itertools import compress, islice

import numpy as np
from numpy.typing import NDArray

from aoisched.engine.compiled import Ints
from aoisched.model.schedule import EVERY_CHANNEL, Placement


class Seating:
    """Hands out the free cells of one cycle."""

    def __init__(self, channels: list[int], free: NDArray[np.bool_]) -> None:
        self._cycle = free.shape[1]
        self._free = [list(compress(channels, column)) for column in free.T.tolist()]

    def seat(self, slots: Iterable[int], channel: int | None = None) -> Placement:
        """A cell in each of the rising `slots`: on the same channel for as long as it is free."""
        cells = []
        for slot in slots:
            free = self._free[slot]
            if channel is None or channel not in free:
                channel = free[0]
            free.remove(channel)
            cells.append((slot, channel))
        return Placement(self._cycle, tuple(cells))


def placements_of(shapes: Iterable[Sequence[int]], slots: Ints, channels: Ints) -> list[Placement]:
    """For each (cycle, size), a placement of the next `size` cells."""
    cells = zip(slots.tolist(), channels.tolist(), strict=True)
    return [Placement(cycle, tuple(islice(cells, size))) for cycle, size in shapes]


def on_channel(placement: Placement, channel: int) -> Placement:
    cycle, cells = placement
    return Placement(cycle, tuple([(slot, channel) for slot, _ in cells]))


def on_every_channel(reserved: Iterable[Placement]) -> list[Placement]:
    slots = {on_channel(placement, EVERY_CHANNEL) for placement in reserved}
    return [Placement(cycle, tuple(sorted(set(cells)))) for cycle, cells in sorted(slots)]


def thinned(placement: Placement, limit: int) -> Placement:
    """Without the transmissions that the limit does not need."""
    cycle, cells = placement
    kept = [cells[0]]
    for cell, following in zip(cells[1:], [*cells[2:], (cells[0][0] + cycle, 0)], strict=False):
        if following[0] - kept[-1][0] > limit:
            kept.append(cell)
    return Placement(cycle, tuple(kept))


def shortest(placement: Placement) -> Placement:
    """The same cells, over the shortest cycle in which they repeat."""
    cycle, cells = placement
    for size in range(1, len(cells) // 2 + 1):
        if len(cells) % size == 0 and cycle * size % len(cells) == 0:
            own = cycle * size // len(cells)
            pairs = zip(cells, cells[size:], strict=False)
            if all(later == (slot + own, channel) for (slot, channel), later in pairs):
                return Placement(own, cells[:size])
    return placement
