"""The cells that sources negotiate for: one cycle of a schedule, or the stretch of a switch."""

from collections.abc import Iterable, Sequence
from operator import attrgetter
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aoisched.changing.routing import kernel
from aoisched.changing.routing.grid import ROW, RULES, SETTLED, Grid, occupy_all
from aoisched.changing.routing.paths import BLOCKED
from aoisched.control import Stop
from aoisched.engine.compiled import Ints, warms_up

MOST_CELLS = 4_200_000
NO_CELLS = np.empty((0, 2), np.int64)
_WORK_PER_MS = 1_000_000
_SLICE = 4.0  # nominal milliseconds between two looks at the clock
_PATIENCE, _STEPS = 150, 50  # the penalty falls after that many routes, or that often at least
_HIGHEST_FLOOR = 5.0
_RECALLS = 40  # without a gain, for each displaced source
_RECALL_ROUTES = 120
_RECALL_PENALTIES = (1.5, 3.0, 4.5, 6.0, kernel.PINNED)
_RECALLED = 1_000  # times the penalty


class Traveller(NamedTuple):
    """A source on a board. Slots count from the board's first."""

    least: int  # gap
    longest: int
    duration: int
    device: int  # its row, or -1
    ends: Sequence[tuple[int, int]]  # for each chain: a deadline, and the start that it leads to
    home: Ints = NO_CELLS  # (slot, channel) pairs, rising
    may_stay: bool = False
    earliest: int = 0
    latest: int = 0
    hopping: int = 0  # the number of frequencies, if it must change them; then it has one chain
    channel: int = -1  # the only one that it may use


class Board:
    """`blocked` has a row for each channel and then for each device, and a column for each slot.

    With `periods`, the falling divisors of its width, the board is a cycle.
    """

    def __init__(
        self,
        travellers: Sequence[Traveller],
        blocked: NDArray[np.bool_],
        channels: int,
        periods: Iterable[int] = (),
        one_channel: bool = False,
        only_lanes: bool = False,
    ) -> None:
        width = blocked.shape[1]
        table = self._table = np.zeros(len(travellers), ROW)
        for name in (*RULES, "may_stay"):
            table[name] = list(map(attrgetter(name), travellers))
        chains = table["chains"] = np.array([len(t.ends) for t in travellers])
        homes = table["home_count"] = np.array([len(t.home) for t in travellers])
        # Any two gaps of a cheapest path exceed the limit together. A lane may be thicker.
        falling = np.array(list(periods), np.int64)
        for period in falling[::-1].tolist():
            table["room"][period * chains <= table["longest"]] = width // period
        room = np.minimum(width, chains * (2 * width // table["longest"] + 3))
        room = table["room"] = np.maximum(room, table["room"])
        table["ends"], table["home"] = chains.cumsum() - chains, homes.cumsum() - homes
        table["away"] = homes.sum() + 1 + room.cumsum() - room
        table["first"], table["count"] = table["home"], np.where(table["may_stay"], homes, -1)
        ends = np.array([end for t in travellers for end in t.ends], np.int64).reshape(-1, 2)
        cells = self._cells = np.empty((homes.sum() + 1 + room.sum(), 2), np.int64)
        np.concatenate([t.home for t in travellers], out=cells[: homes.sum()])
        self._blocked, self._ends, self._periods = blocked, ends, falling
        self._rules = channels, one_channel, only_lanes
        self.route = route_effort(channels, width)
        self.spent = 0.0  # nominal milliseconds

    def settle(self, penalty: float, effort: float, random: Random, stop: Stop) -> bool:
        """Says whether all found room within `effort` nominal milliseconds.

        Leaving home costs `penalty`, and less and less the longer it takes.
        """
        grid, until, floor = self._grid(1.0, random), self.spent + effort, 1.0
        step, price = min(self.route * _PATIENCE, effort / _STEPS), grid.price
        while not self._run(grid, penalty, min(step, until - self.spent), stop):
            if self.spent >= until or stop():
                return False
            # High prices make sources take more cells than they need, so old ones fade. But at
            # low prices every route starts new quarrels, so in the end the floor rises.
            penalty *= 0.8 if penalty < kernel.PINNED else 1
            if not 1 < penalty < kernel.PINNED:
                floor = min(1.2 * floor, _HIGHEST_FLOOR)
            np.power(
                price, 0.75 ** (step / self.route / _PATIENCE), out=price, where=price < BLOCKED
            )
            np.maximum(price, floor, out=price)
        return True

    def bring_most_home(self, effort: float, random: Random, stop: Stop) -> None:
        """Recalls each displaced source with the others pinned. Then others may leave instead."""
        waiting, until, failures = self._displaced(), self.spent + effort, 0
        while (displaced := self._displaced()) and self.spent < until and not stop():
            if failures >= _RECALLS * len(displaced):
                return
            penalty = random.choice(_RECALL_PENALTIES)
            if waiting := [source for source in waiting if source in displaced]:
                recalled, penalty = [waiting.pop(random.randrange(len(waiting)))], kernel.PINNED
            else:
                recalled = displaced if random.random() < 0.3 else [random.choice(displaced)]
            self._recall(recalled, penalty, random, stop)
            failures = 0 if len(self._displaced()) < len(displaced) else failures + 1

    def tidy(self, random: Random, stop: Stop) -> None:
        """With no cell taken from another, each source goes home or takes its tidiest route."""
        grid = self._grid(BLOCKED, random)
        for source in self.away():
            if not stop():
                self.spent += kernel.reroute(grid, source, 1.0, True) / _WORK_PER_MS

    def away(self) -> list[int]:
        table = self._table
        indices: list[int] = np.flatnonzero(table["first"] != table["home"]).tolist()
        return indices

    def cells(self, source: int) -> list[tuple[int, int]]:
        first, count = self._table["first"][source], self._table["count"][source]
        return sorted((slot, row) for slot, row in self._cells[first : first + count].tolist())

    def _displaced(self) -> list[int]:
        """Those that are away only to make room."""
        return [source for source in self.away() if self._table["may_stay"][source]]

    def _recall(self, sources: list[int], penalty: float, random: Random, stop: Stop) -> None:
        """Sends sources home, unless more are away afterwards. A single one must stay there."""
        table, cells, away = self._table.copy(), self._cells.copy(), len(self.away())
        self._table["first"][sources] = table["home"][sources]
        self._table["count"][sources] = table["home_count"][sources]
        self._table["may_stay"][sources] = _RECALLED if len(sources) == 1 else 1
        effort = _RECALL_ROUTES * self.route * min(3, len(sources))
        settled = self._run(self._grid(1.0, random), penalty, effort, stop)
        self._table["may_stay"][sources] = 1
        if not settled or len(self.away()) > away:
            self._table, self._cells = table, cells

    def _run(self, grid: Grid, penalty: float, effort: float, stop: Stop) -> bool:
        until = self.spent + effort
        while grid.state[SETTLED] < len(self._table):
            if self.spent >= until or stop():
                return False
            piece = int(min(until - self.spent, _SLICE) * _WORK_PER_MS) + 1
            self.spent += kernel.negotiate(grid, float(penalty), piece) / _WORK_PER_MS
        return True

    def _grid(self, first_price: float, random: Random) -> Grid:
        use = self._blocked.astype(np.int32)
        price = np.where(self._blocked, np.float32(BLOCKED), np.float32(first_price))
        state = np.array([random.getrandbits(62), 0, 0], np.int64)
        grid = Grid(
            self._table, self._ends, self._cells, use, price, self._periods, state, *self._rules
        )
        occupy_all(grid)
        self.spent += 0.1 + 8 * use.size / _WORK_PER_MS
        return grid


def route_effort(channels: int, width: int) -> float:
    """The nominal milliseconds that one route takes."""
    return (width + 100) * (channels + 16) / _WORK_PER_MS


@warms_up
def _settle_a_tiny_board() -> None:
    board = Board([Traveller(1, 2, 1, -1, [(1, 0)])], np.zeros((1, 2), np.bool_), 1, (2, 1))
    board.settle(1.0, 1, Random(0), Stop())
    board.tidy(Random(0), Stop())
