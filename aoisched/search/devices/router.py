"""Picks a cycle, and re-routes sources until no slot of a channel or a device is overfull."""

from collections.abc import Generator
from dataclasses import replace
from math import ceil, inf
from random import Random

import numpy as np

from aoisched.control import Stop
from aoisched.lanes import picked
from aoisched.schedule import LONGEST_TABLE, Placement
from aoisched.search.demands import DemandTask
from aoisched.search.devices.arcs import seated
from aoisched.search.devices.gaps import Gaps, candidate
from aoisched.search.devices.grids import Grid, grids
from aoisched.search.devices.held import Held
from aoisched.search.devices.lasting import Goal
from aoisched.search.devices.routes import NO_ROW, Routes
from aoisched.search.seating import Seating, shortest
from aoisched.search.task import Attempt, Candidate, Feature, Task, restart_lengths, within

_MOST_SOURCES = 10_000
_MOST_CELLS = 4_000_000
_MOST_HELD_RUNS = 50_000
_MOVES_PER_SOURCE = 40
_TIDYING_MS = 150


def router(task: DemandTask, goal: Goal, random: Random) -> Attempt:
    """Restarts again and again, mostly on the cycles that leave the most cells spare."""
    if task.source_count > _MOST_SOURCES or task.occupancy.cell_count > _MOST_HELD_RUNS:
        return
    gaps, held = Gaps.of(task), Held.of(task)
    while True:
        channels = goal.channels
        # Spare cells are counted near the load, so that a cycle still serves some channels later.
        near = min(channels, ceil(1.1 * (task.load + task.occupancy.load)))
        found = yield from grids(task, gaps, channels)
        rows = channels + len(np.unique(gaps.devices)) + int(gaps.counts @ (gaps.copies > 1))
        found = [grid for grid in found if grid.steps * rows <= _MOST_CELLS]
        lightest = min((grid.cells / grid.steps for grid in found), default=0)
        found = [grid for grid in found if grid.cells / grid.steps <= max(near, 1.2 * lightest)]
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
            table = _Table(task, gaps, held, grid, channels, random)
            yield 0.2 + table.routes.room.size / 100_000 + task.source_count / 2_000
            if table.has_room:
                yield from table.descend(goal, _MOVES_PER_SOURCE * length, random)
                closest[index] = min(closest.get(index, inf), table.routes.excess)


def shorter_tables(task: Task, best: Candidate, random: Random, stop: Stop) -> Attempt:
    """Looks, with bounded effort, for a table that can be stored on as many channels."""
    assert isinstance(task, DemandTask)
    channels, too_long, _ = task.rank(best)
    if too_long and not task.exact_periods and task.features & (Feature.DEVICES | Feature.MIN_GAPS):
        longest = min(task.max_cycle_length or LONGEST_TABLE, LONGEST_TABLE)
        short = router(replace(task, max_cycle_length=longest), Goal(channels, stop), random)
        for outcome in within(_TIDYING_MS, short):
            yield outcome
            if isinstance(outcome, Candidate) and not task.rank(outcome)[1]:
                return


def _promise(task: DemandTask, grid: Grid, near: int, channels: int) -> float:
    """Short cycles are searched much faster, so they may be a little tighter."""
    taken = grid.cells + task.occupancy.load * grid.steps
    spare = max(near * grid.steps - taken, (channels * grid.steps - taken) / 100, 0)
    return float((min(spare, 4 * grid.device_spare) + 0.5) / grid.steps**1.4)


class _Table:
    """The routes on one grid. Channels share one row wherever they can be given out afterwards."""

    def __init__(
        self, task: DemandTask, gaps: Gaps, held: Held, grid: Grid, channels: int, random: Random
    ) -> None:
        self._task, self._grid, self._channels = task, grid, channels
        self._is_long = bool(grid.lengths.max() > 1)
        rigid = self._is_long and bool(task.occupancy or task.max_cycle_length)
        self._pooled = not (task.fixed_channels or rigid) or channels == 1
        on_channel = np.where(held.channels < channels, held.channels, NO_ROW)
        self._free = ~held.covered(on_channel, channels, grid.steps, grid.step)
        self.has_room = self._free.sum() >= grid.cells
        rows = [self._free.sum(axis=0, keepdims=True) if self._pooled else self._free]
        channel_rows = len(rows[0])

        devices = np.unique(gaps.devices[gaps.devices >= 0])
        own = np.where(np.isin(held.devices, devices), devices.searchsorted(held.devices), NO_ROW)
        rows.append(~held.covered(own, len(devices), grid.steps, grid.step))
        device_rows = channel_rows + devices.searchsorted(gaps.devices)

        self._demands = demands = gaps.of_sources()
        order = np.argsort(grid.most[demands] / grid.lengths[demands] ** 0.5, kind="stable")
        self._sources = np.repeat(order, grid.copies[demands[order]])
        copied = grid.copies[demands] > 1
        rows.append(np.ones((copied.sum(), grid.steps), np.bool_))
        owners = np.where(copied, channel_rows + len(devices) + copied.cumsum() - 1, NO_ROW)

        of = demands[self._sources]
        self.routes = Routes(
            np.concatenate(rows).astype(np.int64),
            np.maximum(grid.least, grid.most // 4)[of],  # shorter gaps only waste cells
            grid.most[of],
            grid.lengths[of],
            np.where(gaps.devices >= 0, device_rows, NO_ROW)[of],
            grid.least[of],
            owners[self._sources],
            channel_rows,
            task.fixed_channels,
        )

    def descend(self, goal: Goal, moves_per_route: int, random: Random) -> Attempt:
        """Fits the routes, and then takes one channel after another away from them."""
        moves = moves_per_route * len(self._sources)
        while (yield from self._settled(goal, moves, random)):
            # A schedule is costly to write out, so easy steps are taken first.
            fitting, starts = self._channels, self.routes.starts()
            while self._shrink() and (yield from self.routes.settle(moves // 20, random)):
                fitting, starts = self._channels, self.routes.starts()
            if fitting <= goal.channels:
                yield self._candidate(starts, fitting)
            if fitting == self._channels:
                return

    def _settled(self, goal: Goal, moves: int, random: Random) -> Generator[float, None, bool]:
        """Goes on for as long as the excess falls."""
        excess = self.routes.room.size * self._channels
        while True:
            while self._channels > goal.channels:
                if not self._shrink():
                    return False
            if (yield from self.routes.settle(moves // 2, random)):
                return True
            if (left := self.routes.excess) >= 0.9 * excess:
                return False
            excess = left

    def _shrink(self) -> bool:
        last = self._channels - 1
        if last < self._task.occupancy.channel_count or self._free[:last].sum() < self._grid.cells:
            return False
        self.routes.room[0 if self._pooled else last] -= self._free[last]
        self._channels = last
        return True

    def _candidate(self, routes: list[list[list[int]]], channels: int) -> Candidate:
        steps, step = self._grid.steps, self._grid.step
        cells: list[list[list[int]]] = [[] for _ in self._demands]
        for source, route in zip(self._sources.tolist(), routes, strict=True):
            cells[source] += route
        slots = [sorted(slot for slot, _ in own) for own in cells]
        if not self._pooled or channels == 1:
            placements = [Placement(steps, tuple(sorted((s, c) for s, c in own))) for own in cells]
        elif self._is_long:
            placements = seated(slots, self._grid.lengths[self._demands].tolist(), steps, channels)
        else:
            seating = Seating(list(range(channels)), self._free[:channels])
            placements = [seating.seat(own) for own in slots]
        in_slots = []
        for placement, every in zip(
            placements, self._grid.every[self._demands].tolist(), strict=True
        ):
            cycle, own = shortest(picked(placement, every, (0,)) if every > 1 else placement)
            in_slots.append(Placement(cycle * step, tuple([(s * step, c) for s, c in own])))
        return candidate("router", self._demands.tolist(), in_slots)
