"""The routes of a task's sources on one grid, and the schedule that they make."""

import sys
from collections.abc import Generator
from functools import partial
from heapq import heapreplace
from math import ceil, gcd
from random import Random

import numpy as np
from numpy.typing import NDArray

from aoisched.engine.candidate import Candidate
from aoisched.engine.compiled import Ints
from aoisched.engine.seating import placements_of, shortest
from aoisched.engine.task import Task
from aoisched.methods.routing.grids import Fit, Grid, closed_runs, fit, teams
from aoisched.methods.routing.kernel import NONE, Routes
from aoisched.methods.routing.negotiation import Negotiation
from aoisched.methods.routing.seating import FREE, HELD, Seats, seat
from aoisched.model.layout import Layout
from aoisched.model.schedule import Placement

_SEATED_PER_MS = 10_000
_BUILT_AT_ONCE = 500
_FEWEST_MOVES = 60
_PROGRESS = 0.4


class Table:
    """With `pooled`, it counts the transmissions in each slot, and gives out channels last."""

    def __init__(self, task: Task, grid: Grid, pooled: bool, random: Random) -> None:
        own = fit(task, grid)
        assert own
        self._task, self.grid, self._fit, self._random = task, grid, own, random
        self._pooled = pooled and not own.is_fixed
        self._hopping = task.options.hopping_length or 0
        self._demands = np.arange(len(task.numbers)).repeat(task.numbers)
        order, turns = teams(task, own)
        leaders = self._demands[order[turns == 0]]
        routes, self._cells = (
            _routes(task, own, leaders, grid.steps),
            (own.turns * own.length)[leaders],
        )
        self._route_of, self._turn_of = np.empty((2, len(order)), np.int64)
        self._route_of[order] = (turns == 0).cumsum() - 1
        self._turn_of[order] = turns
        self._routes, self._negotiation = routes, Negotiation(routes, grid.steps, random)

        held, shape = task.held.runs, (grid.steps, grid.step)
        closed = closed_runs(task)
        self._open = ~closed.covered(np.zeros_like(closed.starts), 1, *shape)
        self._free = self._open & ~held.covered(held.channels, task.held.channel_count, *shape)
        devices = np.unique(task.columns.device[leaders][routes.device != NONE])
        rows = np.where(np.isin(held.devices, devices), devices.searchsorted(held.devices), NONE)
        self._devices = ~held.covered(rows, len(devices), *shape)
        # The fewest channels that have enough cells.
        missing = int(self._cells.sum() - self._free.sum())
        self.least = len(self._free) + max(0, ceil(missing / max(1, self._open.sum())))
        if not (self._open.any() and self._devices.any(axis=1).all()):
            self.least = sys.maxsize
        self.channels, self.excess = 0, sys.maxsize
        self.setting_up_ms = 0.7 + len(order) / 1_000 + self._devices.size / 100_000

    def settle(self, channels: int, patience: int) -> Generator[float, None, Candidate | None]:
        """A schedule on that many channels. It gives up when the excess has stopped falling."""
        if channels != self.channels:
            self.channels = channels
            yield self._lay(self._negotiation, self._pooled)
        negotiation = self._negotiation
        fits = yield from self._settled(negotiation, patience)
        self.excess = negotiation.excess
        if not fits:
            return None
        places = negotiation.places()
        starts = negotiation.paths.starts[places]
        if self._pooled and channels > 1:
            starts[:, 1] = yield from self._seated(starts[:, 0].copy())
        if (starts[:, 1] == FREE).any():
            count, negotiation = negotiation.paths.sizes, self._by_channel()
            negotiation.paths.sizes[:], negotiation.paths.starts[places] = count, starts.clip(0)
            yield self._lay(negotiation, pooled=False)
            if not (yield from self._settled(negotiation, patience)):
                self.channels, self.excess = 0, negotiation.excess
                self._negotiation, self._pooled = negotiation, False
                return None
            starts = negotiation.paths.starts[negotiation.places()]
        return self._candidate(starts, negotiation.paths.sizes.copy())

    @property
    def is_crowded(self) -> bool:
        """Whether more channels could help, which they cannot where only devices are overfull."""
        board = self._negotiation.board
        return not self._pooled or bool(board.room[0].min() < 0)

    def _by_channel(self) -> Negotiation:
        return Negotiation(self._routes, self.grid.steps, self._random)

    def _free_cells(self) -> NDArray[np.bool_]:
        return np.concatenate((self._free, self._open.repeat(self.channels - len(self._free), 0)))

    def _lay(self, negotiation: Negotiation, pooled: bool) -> float:
        free = self._free_cells()
        rows = free.sum(axis=0, keepdims=True) if pooled else free
        if self._fit.is_fixed:  # a fresh start is better than squeezing more in
            negotiation.paths.sizes[:] = 0
            channels = _balanced(self._routes, self._cells, free.sum(axis=1))
            negotiation.paths.starts[self._routes.first[:-1], 1] = channels
        devices = self._routes.device
        negotiation.routes = self._routes._replace(device=devices + len(rows) * (devices != NONE))
        hopping = 0 if pooled and self.channels > 1 else self._hopping
        room = np.concatenate((rows, self._devices), dtype=np.int64)
        negotiation.lay(room, len(rows), self._fit.is_fixed, hopping, self._fit.periods)
        return 0.1 + room.size / 150_000 + int(negotiation.paths.sizes.sum()) / 40_000

    def _settled(self, negotiation: Negotiation, patience: int) -> Generator[float, None, bool]:
        moves, lowest, left = _FEWEST_MOVES + len(self._routes.span) // 2, np.inf, patience
        yield from negotiation.settle(int((negotiation.paths.sizes == 0).sum()))
        while left and not (yield from negotiation.settle(moves)):
            left -= 1
            if negotiation.excess < (1 - _PROGRESS / patience) * lowest:
                lowest, left = negotiation.excess, patience
        return not negotiation.excess

    def _seated(self, slots: Ints) -> Generator[float, None, Ints]:
        """Short transmissions are seated route by route, and long ones in the order of time."""
        count, steps = self._negotiation.paths.sizes, self.grid.steps
        lengths, order, ends = (
            self._routes.length.repeat(count),
            np.arange(len(slots)),
            count.cumsum(),
        )
        before, after = order - 1, order + 1
        before[ends - count], after[ends - 1] = ends - 1, ends - count
        owner = np.where(self._free_cells(), FREE, HELD)
        channels, lowest = np.full(len(slots), FREE), np.zeros(steps, np.int64)
        seats = Seats(slots, lengths, before, after, channels, owner, lowest, self._hopping)
        if lengths.max() > 1:
            order = np.lexsort((-lengths, slots))
        for first in range(0, len(order), 2 * _SEATED_PER_MS):
            seat(seats, part := order[first : first + 2 * _SEATED_PER_MS])
            yield 0.05 + len(part) / _SEATED_PER_MS
        return channels

    def _candidate(self, starts: Ints, count: Ints) -> Candidate:
        sizes, every = count[self._route_of], self._fit.every[self._demands]
        rate = float((sizes / every).sum()) / (self.grid.steps * self.grid.step)
        build = partial(self._layout, starts, count)
        if sizes.sum() < _BUILT_AT_ONCE:  # its cycle may then turn out to be shorter
            return Candidate.of(build())
        return Candidate(
            int(starts[:, 1].max()) + 1, self._fit.cycle, rate, build, int(sizes.sum())
        )

    def _layout(self, starts: Ints, count: Ints) -> Layout:
        steps, step = self.grid.steps, self.grid.step
        shapes = [(steps * step, size) for size in count.tolist()]
        routes = list(map(shortest, placements_of(shapes, starts[:, 0] * step, starts[:, 1])))
        placements: dict[int, list[Placement]] = {}
        columns = (self._demands, self._route_of, self._turn_of, self._fit.every[self._demands])
        for demand, route, turn, every in zip(*[own.tolist() for own in columns], strict=True):
            own = _turns(routes[route], turn, every) if every > 1 else routes[route]
            placements.setdefault(demand, []).append(own)
        return Layout.built_by("router", placements)


def _turns(route: Placement, first: int, every: int) -> Placement:
    """One in `every` of the route's transmissions."""
    cycle, cells = route
    laps = every // gcd(every, len(cells))
    turns = (divmod(turn, len(cells)) for turn in range(first, laps * len(cells), every))
    own = tuple([(lap * cycle + cells[at][0], cells[at][1]) for lap, at in turns])
    return shortest(Placement(laps * cycle, own))


def _routes(task: Task, own: Fit, demands: Ints, steps: int) -> Routes:
    """Routes for these demands, among which those of a device are together."""
    devices, is_whole = task.columns.device[demands], task.options.one_channel_per_device
    shares = is_whole & (devices[1:] == devices[:-1]) & (devices[1:] != NONE)
    groups = np.append(0, (~shares).cumsum())
    homes = np.full(devices.max() + 2, NONE)
    for demand, placement in task.kept if is_whole else ():
        if 0 <= demand.device <= devices.max():
            homes[demand.device] = placement.transmissions[0][1]
    rows = np.unique(devices[devices != NONE]).searchsorted(devices)
    places = np.minimum(steps // own.least, 3 * own.turns + 4)[demands]
    return Routes(
        least=own.least[demands],
        span=own.span[demands],
        copies=own.copies[demands],
        length=own.length[demands],
        device=np.where(is_whole | (devices == NONE), NONE, rows),  # a channel keeps them apart too
        group=groups.searchsorted(groups),
        group_end=groups.searchsorted(groups, "right"),
        home=homes[devices],
        order=(own.span / own.copies / own.length)[demands].argsort(kind="stable"),
        first=np.append(0, places.cumsum()),
    )


def _balanced(routes: Routes, cells: Ints, room: Ints) -> Ints:
    """A channel for each route. The heaviest group comes first, and takes the most room."""
    channels, loads = routes.home.copy(), np.bincount(routes.group, cells)
    room = room - np.bincount(channels + 1, cells, len(room) + 1)[1:]
    heap = sorted((-spare, channel) for channel, spare in enumerate(room.tolist()))
    for group in np.argsort(-loads, kind="stable")[: np.count_nonzero(loads)].tolist():
        if channels[group] == NONE:
            taken, channels[group] = heap[0]
            heapreplace(heap, (taken + loads[group], heap[0][1]))
    return channels[routes.group]
