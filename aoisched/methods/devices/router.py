"""Picks a cycle, and re-routes sources until no slot of a channel or a device is overfull."""

from dataclasses import replace
from math import ceil, inf
from random import Random

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.method import Attempt, Goal, restart_lengths, within
from aoisched.engine.task import Task
from aoisched.methods.devices.gaps import Gaps
from aoisched.methods.devices.grids import Grid, grids
from aoisched.methods.devices.table import Table
from aoisched.model.rules import Rule
from aoisched.model.schedule import LONGEST_TABLE

_MOST_SOURCES, _MOST_IN_A_LONG_LIST = 10_000, 50_000
_MOST_CELLS = 8_000_000
_MOST_HELD_RUNS = 50_000
_MOVES_PER_SOURCE = 40
_FIRST_CYCLE, _FIRST_SLOTS = 40, 400_000
_WORTH_A_RUN = 0.997  # of the load of the last cycle
_TIDYING_MS = 150


def router(task: Task, goal: Goal, random: Random) -> Attempt:
    """Restarts again and again, mostly on the cycles that leave the most cells spare."""
    if task.source_count > _MOST_SOURCES or task.held.cell_count > _MOST_HELD_RUNS:
        return
    gaps, held = Gaps.of(task), task.held.runs
    while True:
        channels = goal.channels
        # Spare cells are counted near the load, so that a cycle still serves some channels later.
        near = min(channels, ceil(1.1 * (task.load + task.held.load)))
        found = yield from grids(task, gaps, channels)
        found = _not_too_large(found, gaps, channels)
        lightest = min((grid.load for grid in found), default=0)
        found = [grid for grid in found if grid.load <= max(near, 1.2 * lightest)]
        found.sort(key=lambda grid: -_promise(task, grid, near, channels))
        closest: dict[int, float] = {}
        if not found:
            return
        for run, length in enumerate(restart_lengths()):
            if goal.channels < channels:
                break
            # Long runs go to the grids that came closest, and short ones try the others.
            if length > 1 and closest:
                ranked = sorted(closest, key=closest.__getitem__)
                index = ranked[int(random.random() ** 3 * len(ranked))]
            else:
                index = run // 2 if run < 2 * len(found) else random.randrange(len(found))
                index = index if run % 2 else int(random.random() * min(len(found), 1 + run // 4))
            grid = found[index]
            table = Table(task, gaps, held, grid, channels, random)
            yield 0.2 + table.routes.room.size / 100_000 + task.source_count / 2_000
            if table.has_room:
                yield from table.descend(goal, _MOVES_PER_SOURCE * length, random)
                closest[index] = min(closest.get(index, inf), table.routes.excess)


def ever_longer_cycles(task: Task, goal: Goal, random: Random) -> Attempt:
    """A long list has time for few runs, so each takes the lightest cycle that it can afford."""
    if task.source_count > _MOST_IN_A_LONG_LIST or task.held.cell_count > _MOST_HELD_RUNS:
        return
    gaps, held = Gaps.of(task), task.held.runs
    found = yield from grids(task, gaps, goal.channels)
    found = _not_too_large(found, gaps, goal.channels)
    found.sort(key=lambda grid: (grid.load, grid.steps))
    longest, best = max(_FIRST_CYCLE, _FIRST_SLOTS // task.source_count), None
    while found := [grid for grid in found if grid.load <= goal.channels]:
        if grid := next((grid for grid in found if grid.steps <= longest), None):
            table, before = Table(task, gaps, held, grid, goal.channels, random), goal.channels
            yield 0.2 + table.routes.room.size / 100_000 + task.source_count / 2_000
            if table.has_room:
                yield from table.descend_briefly(goal, random)
                best = table if goal.channels < before or not best else best
            found = [other for other in found if other.load < _WORTH_A_RUN * grid.load]
        longest *= 3
    if best:
        yield from best.descend(goal, _MOVES_PER_SOURCE, random)
    yield from router(task, goal, random)


def _not_too_large(found: list[Grid], gaps: Gaps, channels: int) -> list[Grid]:
    rows = channels + len(np.unique(gaps.devices)) + int(gaps.counts @ (gaps.copies > 1))
    return [grid for grid in found if grid.steps * rows <= _MOST_CELLS]


def shorter_tables(task: Task, goal: Goal, random: Random) -> Attempt:
    """Looks, with bounded effort, for a table that can be stored on as many channels."""
    assert goal.best
    too_long = task.rank(goal.best)[1]
    if too_long and not task.exact_periods and task.rules & (Rule.DEVICES | Rule.MIN_GAPS):
        longest = min(task.longest_cycle or LONGEST_TABLE, LONGEST_TABLE)
        short = router(
            replace(task, options=replace(task.options, max_cycle_length=longest)),
            Goal(goal.channels),
            random,
        )
        for outcome in within(_TIDYING_MS, short):
            yield outcome
            if isinstance(outcome, Candidate) and not task.rank(outcome)[1]:
                return


def _promise(task: Task, grid: Grid, near: int, channels: int) -> float:
    """Short cycles are searched much faster, so they may be a little tighter."""
    taken = grid.cells + task.held.load * grid.steps
    spare = max(near * grid.steps - taken, (channels * grid.steps - taken) / 100, 0)
    return float((min(spare, 4 * grid.device_spare) + 0.5) / grid.steps**1.4)
