"""The compiled negotiation. A cell that two sources want gets dearer, until one of them yields."""

import numpy as np

from aoisched.changing.routing.cells import (
    AWAY,
    CELL,
    CHAINS,
    CHANNELS,
    COUNT,
    CURSOR,
    DURATION,
    ENDS,
    FIRST,
    HOME,
    HOME_COUNT,
    MAY_STAY,
    SETTLED,
    Prices,
    Uses,
    occupy,
    toll_of,
)
from aoisched.changing.routing.paths import BLOCKED
from aoisched.changing.routing.routes import cheapest_route
from aoisched.engine.compiled import Ints, draw, kernel

PINNED = 1e6  # with this penalty, sources at home are not asked: only others can be in their way
_RISE = 0.17
_CELLS_PER_PENALTY = 20


@kernel
def reroute(
    source: int, table: Ints, ends: Ints, cells: Ints, use: Uses, price: Prices,
    rules: Ints, periods: Ints, state: Ints, penalty: float, thorough: bool,
) -> int:  # fmt: skip
    """Gives the source its cheapest route. Any but its home costs `penalty`. Returns the work."""
    row, lifted, laid = table[source], int(np.int64(-1)), int(np.int64(1))
    occupy(row, cells, use, lifted)
    home = cells[row[HOME] : row[HOME] + row[HOME_COUNT]]
    toll = toll_of(row, home, use, price, laid - 1, 0.0) if row[MAY_STAY] else BLOCKED
    penalty *= max(1, row[MAY_STAY])
    work, stays = 4 * len(home) * row[DURATION], toll < BLOCKED
    if toll > penalty:
        work += use.shape[1] * (rules[CHANNELS] * (3 if thorough else 1) + 16 * row[CHAINS])
        found = np.empty((use.shape[1] + 1, 2), np.int64)
        own = ends[row[ENDS] : row[ENDS] + row[CHAINS]]
        total, count = cheapest_route(
            row, own, cells, use, price, rules, periods, state, thorough, found
        )
        if total < BLOCKED:
            row[FIRST], row[COUNT] = row[AWAY], count
            _choose_channels(row, home, found[:count], use, price, rules[CHANNELS], cells)
            # `total` also holds the small costs that only rank routes, which home does not pay.
            away = toll_of(row, cells[row[AWAY] : row[AWAY] + count], use, price, laid - 1, 0.0)
            # A source with many cells meets many others, and is harder to place again.
            away += penalty * (1 + count / _CELLS_PER_PENALTY)
            # Cells that it would give up count in full, and more cells no more than the penalty.
            more = (count - len(home)) * row[DURATION] * CELL
            stays = stays and toll <= away + min(more, penalty)
    if stays:
        row[FIRST], row[COUNT] = row[HOME], row[HOME_COUNT]
    occupy(row, cells, use, laid)
    return int(work)


@kernel
def _choose_channels(
    row: Ints, home: Ints, found: Ints, use: Uses, price: Prices, channels: int, cells: Ints
) -> None:
    """Of equally cheap channels: the one of its home in that slot, or else the one it is on."""
    wanted, at, unlaid = 0, len(home) - 1, int(np.int64(0))
    for index in range(len(found)):
        cell = found[index : index + 1]
        while at > 0 and home[at, 0] > cell[0, 0]:
            at -= 1
        while at + 1 < len(home) and home[at + 1, 0] <= cell[0, 0]:
            at += 1
        if at >= 0 and home[at, 0] == cell[0, 0]:
            wanted = home[at, 1]
        best, chosen = np.inf, cell[0, 1]
        for step in range(channels + 1 if chosen < 0 else 0):
            cell[0, 1] = step - 1 if step else wanted
            toll = toll_of(row, cell, use, price, unlaid, 0.0)
            if toll < best:
                best, chosen = toll, cell[0, 1]
            if toll == 0:
                break
        wanted = chosen
        cells[row[AWAY] + index, 0], cells[row[AWAY] + index, 1] = cell[0, 0], chosen


@kernel
def negotiate(
    table: Ints, ends: Ints, cells: Ints, use: Uses, price: Prices,
    rules: Ints, periods: Ints, state: Ints, penalty: float, most_work: int,
) -> int:  # fmt: skip
    """Visits the sources in turn, until all are settled or the work is done. Returns the work."""
    work, laid = 0, int(np.int64(1))
    while state[SETTLED] < len(table) and work < most_work:
        source = state[CURSOR]
        state[CURSOR] = (source + 1) % len(table)
        row = table[source]
        own = cells[row[FIRST] : row[FIRST] + max(row[COUNT], 0)]
        is_new = row[COUNT] < 0
        is_pinned = penalty >= PINNED and row[MAY_STAY] > 0 and row[FIRST] == row[HOME]
        work += 10 if is_pinned else 20 + 3 * len(own) * row[DURATION]
        if is_pinned or (not is_new and toll_of(row, own, use, price, laid, _RISE) == 0):
            state[SETTLED] += 1
            continue
        state[SETTLED] = 0
        # Sources that are away anyway drift now and then, which makes room for others.
        for turn in range(2):
            if turn == 0 or (not is_new and table[source, FIRST] == table[source, AWAY]):
                work += reroute(
                    source, table, ends, cells, use, price, rules, periods, state, penalty, is_new
                )
            source = draw(state) % len(table)
    return int(work)
