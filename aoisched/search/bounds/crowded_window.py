"""A bound from held cells: some stretch of slots has fewer free cells than fall due in it."""

from random import Random

import numpy as np

from aoisched.bounds import Proof
from aoisched.control import Stop
from aoisched.search.task import Attempt, Task

_MOST_WIDTHS = 200
_MOST_CELLS = 20_000_000
_CELLS_PER_MS = 500_000


def crowded_window_bound(task: Task, channels: int, random: Random, stop: Stop) -> Attempt:
    """Scans ever more slots from 0 on. Any w slots must hold floor(w / limit) of each source."""
    occupancy = task.occupancy
    if not task.proves or not occupancy.cells:
        return
    shared = [channel for channel in occupancy.cells if channel < channels]
    empty = len(occupancy.open_channels(channels)) - len(shared)
    # The demand only rises at a multiple of a limit, so the other widths are slack.
    widths = np.unique(np.outer(task.max_ages[:_MOST_WIDTHS], np.arange(1, 9)))[:_MOST_WIDTHS]
    for slots in (5_000, 200_000, 2_000_000):
        if slots * len(shared) > _MOST_CELLS:
            return
        free = np.full(slots, empty)
        for channel in shared:
            free += occupancy.first_free_cells(channel, slots)
            yield len(occupancy.cells[channel]) / 1_000 + slots / _CELLS_PER_MS
        free_so_far = free.cumsum()
        for width in widths[widths < slots].tolist():
            fewest = (free_so_far[width:] - free_so_far[:-width]).min()
            if fewest < (width // task.max_ages) @ task.sizes:
                yield Proof(channels + 1, "held_cells")
                return
            yield 0.01 + (slots + len(task.max_ages)) / _CELLS_PER_MS
        if occupancy.cycle_length and occupancy.cycle_length + widths[-1] < slots:
            return
