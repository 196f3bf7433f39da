"""From the slots of one-slot transmissions to a schedule, quickly even for a million of them."""

from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from aoisched.engine.candidate import Candidate
from aoisched.engine.compiled import Ints
from aoisched.engine.seating import placements_of
from aoisched.methods.devices.gaps import layout
from aoisched.methods.levelling.kernel import seat
from aoisched.model.layout import Layout
from aoisched.model.schedule import common_cycle

_SLOTS_PER_MS = 300_000


def in_slots(
    demands: Ints, starts: Ints, free: NDArray[np.bool_]
) -> Generator[float, None, Candidate]:
    """`starts` has rows that begin with source and slot. `free` has a row for each channel."""
    free, cycle = free.copy(), free.shape[1]
    sources, slots = starts[np.argsort(starts[:, 0], kind="stable"), :2].T.copy()
    yield 0.02 + len(starts) / 50_000
    cells, shapes = np.empty((len(starts), 2), np.int64), np.empty((len(demands), 2), np.int64)
    batch, end = 1 + 3 * _SLOTS_PER_MS // cycle, 0
    for first in range(0, len(demands), batch):
        part = slice(first, first + batch)
        own = slice(*sources.searchsorted((first, first + batch)))
        routes = np.zeros((len(shapes[part]), cycle), np.bool_)
        routes[sources[own] - first, slots[own]] = True
        seat(routes, free, cells[end:], shapes[part])
        end += int(shapes[part, 1].sum())
        yield 0.02 + routes.size / _SLOTS_PER_MS

    def build() -> Layout:
        placements = placements_of(shapes.tolist(), cells[:end, 0], cells[:end, 1])
        return layout("router", demands.tolist(), placements)

    return Candidate(
        int(cells[:end, 1].max()) + 1,
        common_cycle(np.unique(shapes[:, 0]).tolist()),
        float((shapes[:, 1] / shapes[:, 0]).sum()),
        build,
        cells=end,
    )
