"""How the kernels hold cells and their prices."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aoisched.engine.compiled import Floats, Ints, kernel

Uses = NDArray[np.int32]
Prices = NDArray[np.float32]
Row = Any  # one entry of `Grid.table`

RULES = ("least", "longest", "duration", "device", "earliest", "latest", "hopping", "channel")
# `ends`, `home`, `away` and `first` say where its deadlines, old cells, room for a route and
# present cells begin. `count` is -1 before a route. `may_stay` is 0 or multiplies the penalty.
_PLACES = ("ends", "chains", "home", "home_count", "away", "room", "first", "count", "may_stay")
ROW = np.dtype([(name, np.int64) for name in (*RULES, *_PLACES)])
CURSOR, SETTLED = 1, 2  # in `Grid.state`, whose first entry is the random number
CELL = 0.8  # the cost of a free cell; one in use costs 1 more at first


class Grid(NamedTuple):
    """`use` and `price` have a row for each channel and then for each device."""

    table: NDArray[Any]  # a `ROW` for each source
    ends: Ints  # (deadline, goal) pairs
    cells: Ints  # (slot, channel) pairs
    use: Uses
    price: Prices
    periods: Ints  # falling; there are none unless the slots are a cycle
    state: Ints
    channels: int
    one_channel: bool
    only_lanes: bool


@kernel
def occupy(row: Row, cells: Ints, use: Uses, change: int) -> None:
    width = use.shape[1]
    for index in range(row["first"], row["first"] + row["count"]):
        for slot in range(cells[index, 0], cells[index, 0] + row["duration"]):
            at = slot if slot < width else slot - width
            use[cells[index, 1], at] += change
            if row["device"] >= 0:
                use[row["device"], at] += change


@kernel
def occupy_all(grid: Grid) -> None:
    for source in range(len(grid.table)):
        occupy(grid.table[source], grid.cells, grid.use, 1)


@kernel
def toll_of(row: Row, cells: Ints, use: Uses, price: Prices, own: int, rise: float) -> float:
    """The price of those `cells` that others use, which then rises. `own` is 1 if they are laid."""
    width, toll = use.shape[1], 0.0
    for index in range(len(cells)):
        for slot in range(cells[index, 0], cells[index, 0] + row["duration"]):
            at = slot if slot < width else slot - width
            for medium in (cells[index, 1], row["device"]):
                if medium >= 0 and use[medium, at] > own:
                    toll += price[medium, at]
                    price[medium, at] += rise
    return toll


@kernel
def add_tolls(use: Uses, price: Prices, duration: int, base: Floats, out: Floats) -> int:
    """`base` plus the toll of a start in each slot of one row. Returns the number of free slots."""
    width, free, toll = len(use), 0, 0.0
    if duration == 1:
        for slot in range(width):
            out[slot] = base[slot] + price[slot] * (use[slot] > 0)
            free += use[slot] == 0
        return free
    for slot in range(duration - 1):
        toll += price[slot] * (use[slot] > 0)
    for slot in range(width):
        last = slot + duration - 1
        last = last if last < width else last - width
        toll += price[last] * (use[last] > 0)
        out[slot] = base[slot] + max(toll, 0.0)
        toll -= price[slot] * (use[slot] > 0)
        free += use[slot] == 0
    return free
