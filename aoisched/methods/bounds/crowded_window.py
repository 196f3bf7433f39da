"""A bound from held cells: some stretch of slots has fewer free cells than fall due in it."""

from collections.abc import Generator, Iterator
from math import ceil
from random import Random

import numpy as np

from aoisched.control import Stop
from aoisched.engine.compiled import Ints
from aoisched.engine.method import Attempt, Goal
from aoisched.engine.task import Task
from aoisched.methods.bounds.weighted_stretch import weighted_bound
from aoisched.model.bounds import Proof

_MOST_WIDTHS = 200
_MOST_CELLS = 20_000_000
_CELLS_PER_MS = 500_000
_SCANS = (5_000, 200_000, 2_000_000)
_STRETCHES = (21, 41, 71)
_STEEP = 3  # channels that a slot must lose at once before weights are worth their time


def crowded_window_bound(task: Task, goal: Goal, random: Random) -> Attempt:
    """Yields ever higher bounds, whatever the number of channels in question."""
    if not task.held.cells:
        return
    known = max(task.held.channel_count, ceil(task.load + task.held.load - 1e-9))
    for outcome in _findings(task, goal.stop):
        if not isinstance(outcome, Proof):
            yield outcome
        elif outcome.channel_count > known:
            known = outcome.channel_count
            yield outcome


def _findings(task: Task, stop: Stop) -> Iterator[float | Proof]:
    """Scans ever more slots from 0 on. Any w slots must hold floor(w / limit) of each source."""
    # The demand only rises at a multiple of a limit, so the other widths are slack.
    widths = np.unique(np.outer(task.max_ages[:_MOST_WIDTHS], np.arange(1, 9)))[:_MOST_WIDTHS]
    for slots in _SCANS:
        if slots * len(task.held.cells) > _MOST_CELLS:
            return
        held = yield from _held_cells(task, slots)
        held_so_far = held.cumsum()
        for width in widths[widths < slots].tolist():
            most = int((held_so_far[width:] - held_so_far[:-width]).max())
            due = int((width // task.max_ages) @ task.sizes)
            yield Proof(-(-(due + most) // width), "held_cells")
            yield 0.01 + (slots + len(task.max_ages)) / _CELLS_PER_MS
        if slots == _SCANS[0] and held.max() - np.median(held) >= _STEEP:
            margin = _STRETCHES[-1]
            middle = margin + int(held[margin:-margin].argmax())
            for width in [width for width in _STRETCHES if task.max_ages[0] <= width // 2]:
                stretch = held[middle - width // 2 :][:width].tolist()
                yield Proof((yield from weighted_bound(task.counts, stretch, stop)), "held_cells")
        if task.held.cycle_length and task.held.cycle_length + widths[-1] < slots:
            return


def _held_cells(task: Task, slots: int) -> Generator[float, None, Ints]:
    """Their number in each of the first slots."""
    held = np.full(slots, len(task.held.used_channels))
    for channel, cells in task.held.cells.items():
        held -= task.held.first_free_cells(channel, slots)
        yield len(cells) / 1_000 + slots / _CELLS_PER_MS
    return held
