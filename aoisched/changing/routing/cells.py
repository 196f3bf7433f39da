"""How the kernels hold cells and their prices.

`use` and `price` have a row for each channel and then for each device, and a column for each slot.
`cells` holds (slot, channel) pairs, and each source's row of `table` says where its own ones are.
"""

import numpy as np
from numpy.typing import NDArray

from aoisched.engine.compiled import Floats, Ints, kernel

Uses = NDArray[np.int32]
Prices = NDArray[np.float32]

# The columns of `table`. MAY_STAY is 0 or multiplies the penalty. COUNT is -1 before a route.
LEAST, LONGEST, DURATION, DEVICE, EARLIEST, LATEST, ENDS, CHAINS = range(8)
HOME, HOME_COUNT, MAY_STAY, AWAY, ROOM, FIRST, COUNT, COLUMNS = range(8, 16)
# The entries of `rules`, and those of `state`, whose first one is the random number.
CHANNELS, ONE_CHANNEL, ONLY_LANES = range(3)
CURSOR, SETTLED = 1, 2

CELL = 0.8  # the cost of a free cell; one in use costs 1 more at first


@kernel
def occupy(row: Ints, cells: Ints, use: Uses, change: int) -> None:
    width = use.shape[1]
    for index in range(row[FIRST], row[FIRST] + row[COUNT]):
        for slot in range(cells[index, 0], cells[index, 0] + row[DURATION]):
            at = slot if slot < width else slot - width
            use[cells[index, 1], at] += change
            if row[DEVICE] >= 0:
                use[row[DEVICE], at] += change


@kernel
def occupy_all(table: Ints, cells: Ints, use: Uses) -> None:
    for source in range(len(table)):
        occupy(table[source], cells, use, int(np.int64(1)))


@kernel
def toll_of(row: Ints, cells: Ints, use: Uses, price: Prices, own: int, rise: float) -> float:
    """The price of those `cells` that others use, which then rises. `own` is 1 if they are laid."""
    width, toll = use.shape[1], 0.0
    for index in range(len(cells)):
        for slot in range(cells[index, 0], cells[index, 0] + row[DURATION]):
            at = slot if slot < width else slot - width
            for medium in (cells[index, 1], row[DEVICE]):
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
