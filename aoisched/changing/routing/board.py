"""The cells that sources negotiate for: one cycle of a schedule, or the stretch of a switch."""

from collections.abc import Iterable, Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from aoisched.changing.routing import kernel
from aoisched.changing.routing.paths import BLOCKED
from aoisched.control import Stop
from aoisched.search.compiled import Ints, warms_up

MOST_CELLS = 4_200_000
NO_CELLS = np.empty((0, 2), np.int64)
_WORK_PER_MS = 1_000_000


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


class Board:
    """`blocked` has a row for each channel and then for each device, and a column for each slot.

    With `periods`, the falling divisors of its width, the board is a cycle.
    """

    def __init__(
        self,
        travellers: Sequence[Traveller],
        blocked: "np.typing.NDArray[np.bool_]",
        channels: int,
        periods: Iterable[int] = (),
        one_channel: bool = False,
        only_lanes: bool = False,
    ) -> None:
        width = blocked.shape[1]
        table = np.zeros((len(travellers), kernel.COLUMNS), np.int64)
        table[:, : kernel.ENDS] = [(*t[:4], t.earliest, t.latest) for t in travellers]
        chains = table[:, kernel.CHAINS] = np.array([len(t.ends) for t in travellers])
        homes = table[:, kernel.HOME_COUNT] = np.array([len(t.home) for t in travellers])
        # Any two gaps of a cheapest path exceed the limit together. A lane may be thicker.
        room = np.minimum(width, chains * (2 * width // table[:, kernel.LONGEST] + 3))
        self._periods = np.array(list(periods), np.int64)
        for period in self._periods[::-1].tolist():
            fits = period * chains <= table[:, kernel.LONGEST]
            table[fits, kernel.ROOM] = width // period
        room = table[:, kernel.ROOM] = np.maximum(room, table[:, kernel.ROOM])
        table[:, kernel.ENDS] = chains.cumsum() - chains
        table[:, kernel.HOME] = homes.cumsum() - homes
        table[:, kernel.AWAY] = homes.sum() + 1 + room.cumsum() - room
        table[:, kernel.MAY_STAY] = [t.may_stay for t in travellers]
        self._table, self._blocked = table, blocked
        self._ends = np.array([end for t in travellers for end in t.ends], np.int64).reshape(-1, 2)
        self._cells = np.empty((homes.sum() + 1 + room.sum(), 2), np.int64)
        np.concatenate([t.home for t in travellers], out=self._cells[: homes.sum()])
        self._rules = np.array([channels, one_channel, only_lanes], np.int64)
        self.spent = 0.0  # nominal milliseconds

    def settle(self, penalty: float, effort: float, random: Random, stop: Stop) -> bool:
        """Starts afresh, and says whether all found room within `effort` nominal milliseconds."""
        table, blocked = self._table, self._blocked
        table[:, kernel.FIRST] = table[:, kernel.HOME]
        table[:, kernel.COUNT] = np.where(
            table[:, kernel.MAY_STAY], table[:, kernel.HOME_COUNT], -1
        )
        use = blocked.astype(np.int32)
        price = np.where(blocked, np.float32(BLOCKED), np.float32(1))
        kernel.occupy_all(table, self._cells, use)
        state = np.array([random.getrandbits(62), 0, 0], np.int64)
        setting = (table, self._ends, self._cells, use, price, self._rules, self._periods, state)
        self.spent += 0.05 + 8 * blocked.size / _WORK_PER_MS
        until = self.spent + effort
        while state[kernel.SETTLED] < len(table):
            if self.spent >= until or stop():
                return False
            piece = int(min(until - self.spent, 4) * _WORK_PER_MS) + 1
            self.spent += kernel.negotiate(*setting, penalty, piece) / _WORK_PER_MS
        # Now that no cell may be taken from another, each goes home or takes a tidier route.
        price.fill(BLOCKED)
        for source in self.away():
            if not stop():
                self.spent += kernel.reroute(source, *setting, penalty, True) / _WORK_PER_MS
        return True

    def away(self) -> list[int]:
        table = self._table
        indices: list[int] = np.flatnonzero(
            table[:, kernel.FIRST] != table[:, kernel.HOME]
        ).tolist()
        return indices

    def route(self, source: int) -> list[tuple[int, int]]:
        first, count = self._table[source, [kernel.FIRST, kernel.COUNT]]
        return sorted((slot, row) for slot, row in self._cells[first : first + count].tolist())


@warms_up
def _settle_a_tiny_board() -> None:
    board = Board([Traveller(1, 2, 1, -1, [(1, 0)])], np.zeros((1, 2), np.bool_), 1, (2, 1))
    board.settle(1.0, 1, Random(0), Stop())
