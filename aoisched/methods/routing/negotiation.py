"""Routes through one cycle, and the room that they leave."""

from collections.abc import Generator
from random import Random

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.engine.method import random_state
from aoisched.methods.routing import kernel
from aoisched.methods.routing.kernel import NONE, Board, Paths, Routes
from aoisched.methods.routing.paths import Scratch

_WORK_PER_MS = 600_000
_MEMORY_OF_CHANNELS = 0.2  # with more, tight sources on one channel never settle
_NO_PERIODS = np.zeros(0, np.int64)


class Negotiation:
    """The routes' paths, which stay as the room changes."""

    def __init__(self, routes: Routes, cycle: int, random: Random) -> None:
        self.routes, self._random, self._scratch = (
            routes,
            random_state(random),
            Scratch.of(cycle, random.getrandbits(62)),
        )
        self.paths, self._saved = (
            Paths(np.zeros(len(routes.span), np.int64), np.zeros((routes.first[-1], 2), np.int64))
            for _ in range(2)
        )

    @classmethod
    def of_periods(cls, periods: Ints, room: Ints, random: Random) -> "Negotiation":
        """For transmissions of one slot, at these exact periods."""
        ones, own = np.ones_like(periods), np.arange(len(periods))
        first = np.append(0, (room.shape[1] // periods).cumsum())
        none = NONE * ones
        routes = Routes(periods, periods, ones, ones, none, own, own + 1, none, own, first)
        negotiation = cls(routes, room.shape[1], random)
        negotiation.lay(room)
        return negotiation

    def lay(
        self,
        room: Ints,
        channels: int = 1,
        is_fixed: bool = False,
        hopping: int = 0,
        periods: Ints = _NO_PERIODS,
    ) -> None:
        """Starts afresh in this room. The first rows are the channels."""
        self.board = Board(
            room.copy(),
            np.where(room > 0, 0.0, kernel.HELD_PRICE),
            room.sum(axis=1),
            periods,
            np.zeros(4, np.int64),
            self._random,
            channels,
            is_fixed,
            hopping,
            1.0 if channels == 1 and room[0].max() > 1 else _MEMORY_OF_CHANNELS,
        )
        kernel.enter(self.routes, self.paths, self.board)

    @property
    def excess(self) -> int:
        """The cells that are wanted but not there, and the routes with no path."""
        return int(self.board.tally[kernel.EXCESS])

    def settle(self, moves: int) -> Generator[float, None, bool]:
        """Makes about that many moves at most, and says whether all routes fit."""
        tally = self.board.tally
        tally[kernel.MOVES] = 0
        work = min(2 * _WORK_PER_MS, moves * (300 + 8 * len(self._scratch.cost)))
        while self.excess and tally[kernel.MOVES] < moves:
            kernel.reroute(self.routes, self.paths, self._saved, self.board, self._scratch, work)
            yield 0.03 + int(tally[kernel.WORK]) / _WORK_PER_MS
        return not self.excess

    def places(self) -> Ints:
        """Where the starts of one route after another are in `paths`."""
        count = self.paths.sizes
        shifts: Ints = (self.routes.first[:-1] - count.cumsum() + count).repeat(count)
        return shifts + np.arange(len(shifts))
