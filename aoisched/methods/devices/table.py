"""The routes of all sources on one grid, and the schedule that they make."""

from collections.abc import Generator, Iterable
from random import Random

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.compiled import Ints
from aoisched.engine.held import Runs
from aoisched.engine.method import Attempt, Goal
from aoisched.engine.seating import Seating, shortest
from aoisched.engine.task import Task
from aoisched.methods.devices.gaps import Gaps
from aoisched.methods.devices.grids import Grid
from aoisched.methods.devices.in_slots import in_slots
from aoisched.methods.devices.routes import NO_ROW, Routes
from aoisched.methods.exact.arcs import seated
from aoisched.model.lanes import picked
from aoisched.model.schedule import Placement

_FIRST_MOVES, _LATER_MOVES = 6, 2  # for each route


class Table:
    """The routes on one grid. Channels share one row wherever they can be given out afterwards."""

    def __init__(
        self, task: Task, gaps: Gaps, held: Runs, grid: Grid, channels: int, random: Random
    ) -> None:
        self._task, self._grid, self._channels = task, grid, channels
        self._is_long = bool(grid.lengths.max() > 1)
        rigid = self._is_long and bool(task.held or task.longest_cycle)
        self._pooled = not (task.fixed_channels or rigid) or channels == 1
        self._is_plain = self._pooled and not self._is_long and grid.step == grid.every.max() == 1
        on_channel = np.where(held.channels < channels, held.channels, NO_ROW)
        self._free = ~held.covered(on_channel, channels, grid.steps, grid.step)
        enough = 1 + int(self._free.sum(axis=1).cumsum().searchsorted(grid.cells))
        self.has_room = enough <= channels
        self._least = max(enough, task.held.channel_count)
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
        self._resize(min(goal.channels, len(self._free)))
        while (yield from self._settled(goal, moves, random)):
            # Where a schedule is costly to write out, easy steps are taken first.
            fitting, cells = self._channels, self.routes.cells()
            while fitting > self._least:
                if self._is_plain and fitting <= goal.channels:
                    yield (yield from self._candidate(cells, fitting))
                self._resize(fitting - 1)
                if not (yield from self.routes.settle(moves // 20, random)):
                    break
                fitting, cells = self._channels, self.routes.cells()
            if fitting <= goal.channels:
                yield (yield from self._candidate(cells, fitting))
            if fitting == self._channels:
                return

    def descend_briefly(self, goal: Goal, random: Random) -> Attempt:
        """Takes many channels away at once, in ever smaller steps, until a few moves fail."""
        moves = _FIRST_MOVES * len(self._sources)
        while (yield from self.routes.settle(moves, random)):
            if self._channels <= goal.channels:
                yield (yield from self._candidate(self.routes.cells(), self._channels))
            if (above := min(self._channels - 1, goal.channels) - self._least) < 0:
                return
            # Far from the least number any routes will do, and near it each channel takes work.
            is_far = above > self._least // 12
            self._resize(self._least + (above // 2 if is_far else above * 3 // 4))
            moves = _LATER_MOVES * len(self._sources)

    def _settled(self, goal: Goal, moves: int, random: Random) -> Generator[float, None, bool]:
        """Goes on for as long as the excess falls."""
        excess = self.routes.room.size * self._channels
        while True:
            if goal.channels < self._least:
                return False
            self._resize(min(self._channels, goal.channels))
            if (yield from self.routes.settle(moves // 2, random)):
                return True
            if (left := self.routes.excess) >= 0.9 * excess:
                return False
            excess = left

    def _resize(self, channels: int) -> None:
        rows, sign = slice(*sorted((channels, self._channels))), np.sign(channels - self._channels)
        if self._pooled:
            self.routes.room[0] += sign * self._free[rows].sum(axis=0)
        else:
            self.routes.room[rows] += sign * self._free[rows]
        self._channels = channels

    def _candidate(self, cells: Ints, channels: int) -> Generator[float, None, Candidate]:
        step, thinning = self._grid.step, self._grid.every[self._demands]
        cells = np.column_stack((self._sources[cells[:, 0]], cells[:, 1:]))
        if self._is_plain:
            return (yield from in_slots(self._demands, cells, self._free[:channels]))
        by_source: list[list[list[int]]] = [[] for _ in self._demands]
        for source, *cell in cells.tolist():
            by_source[source].append(cell)
        placements = []
        for lane, every in zip(self._seated(by_source, channels), thinning.tolist(), strict=True):
            cycle, own = shortest(picked(lane, every, (0,)) if every > 1 else lane)
            placements.append(Placement(cycle * step, tuple([(s * step, c) for s, c in own])))
            yield 0.005 + len(lane.transmissions) / 600
        return Candidate.by_demand("router", self._demands.tolist(), placements)

    def _seated(self, cells: list[list[list[int]]], channels: int) -> Iterable[Placement]:
        steps = self._grid.steps
        if not self._pooled or channels == 1:
            return (Placement(steps, tuple(sorted((s, c) for s, c in own))) for own in cells)
        slots = [sorted(slot for slot, _ in own) for own in cells]
        if self._is_long:
            return seated(slots, self._grid.lengths[self._demands].tolist(), steps, channels)
        return map(Seating(list(range(channels)), self._free[:channels]).seat, slots)
