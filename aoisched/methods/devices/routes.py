"""Routes through one cycle, and the room that they leave."""

from collections.abc import Generator
from random import Random

import numpy as np

from aoisched.engine.compiled import Ints, warms_up
from aoisched.engine.method import random_state
from aoisched.methods.devices import router_kernel as kernel

_WORK_PER_MS = 600_000
NO_ROW = -1


class Routes:
    """Each route has gaps from `least` to `most`, which must be able to add up to the cycle.

    `room` is changed in place. Its first `channel_rows` rows are channels; `devices` and `owners`
    name further rows, of which a route holds `lengths` and `spacings` slots from each start.
    """

    def __init__(
        self,
        room: Ints,
        least: Ints,
        most: Ints,
        lengths: Ints | int = 1,
        devices: Ints | int = NO_ROW,
        spacings: Ints | int = 1,
        owners: Ints | int = NO_ROW,
        channel_rows: int = 1,
        fixed: bool = False,
    ) -> None:
        places = room.shape[1] // least
        columns = (least, most, lengths, devices, spacings, owners, places.cumsum() - places, 0)
        self.room = room
        self._routes = np.stack(np.broadcast_arrays(*columns), axis=1).astype(np.int64, order="C")
        self._starts = np.zeros((places.sum(), 2), np.int64)
        self._prices = np.ones(room.shape)
        self._channel_rows, self._fixed = channel_rows, fixed
        # Each route in an overfull slot raises its price.
        self._rise = max(0.02, 0.15 / max(1, int(room[0].max())))

    @property
    def excess(self) -> int:
        """The number of cells that are wanted but not there."""
        return -int(self.room[self.room < 0].sum())

    def settle(self, moves: int, random: Random) -> Generator[float, None, bool]:
        """Makes that many moves at most, and says whether all routes fit."""
        state, tally = random_state(random), np.zeros(4, np.int64)
        rules = (self._channel_rows, self._fixed, self._rise, moves, 2 * _WORK_PER_MS)
        setting = (self._routes, self._starts, self.room, self._prices, *rules)
        while tally[kernel.MOVES] < moves:
            tally[kernel.WORK] = 0
            fits = kernel.reroute(*setting, tally, state)
            yield 0.02 + int(tally[kernel.WORK]) / _WORK_PER_MS
            if fits:
                return True
        return not self.excess and bool(self._routes[:, kernel.COUNT].all())

    def cells(self) -> Ints:
        """A copy of all starts, as rows of route, slot and channel row."""
        firsts, counts = self._routes[:, kernel.FIRST], self._routes[:, kernel.COUNT]
        routes = np.repeat(np.arange(len(counts)), counts)
        places = np.arange(len(routes)) + (firsts - counts.cumsum() + counts)[routes]
        return np.column_stack((routes, self._starts[places]))

    def starts(self) -> list[list[list[int]]]:
        """Each route's [slot, channel row] pairs, by slot."""
        places = self._routes[:, (kernel.FIRST, kernel.COUNT)].tolist()
        return [sorted(self._starts[first : first + count].tolist()) for first, count in places]


@warms_up
def _warm_up() -> None:
    gaps = np.array([2], np.int64)
    list(Routes(np.ones((1, 2), np.int64), gaps, gaps).settle(1, Random(0)))
