"""The compiled negotiation. A cell that two sources want gets dearer, until one of them yields."""

import numpy as np

from aoisched.changing.routing.grid import CELL, CURSOR, SETTLED, Grid, Row, occupy, toll_of
from aoisched.changing.routing.paths import BLOCKED
from aoisched.changing.routing.routes import cheapest_route
from aoisched.engine.compiled import Ints, draw, kernel

PINNED = 1e6  # with this penalty, sources at home are not asked: only others can be in their way
_RISE = 0.17
_CELLS_PER_PENALTY = 20


@kernel
def reroute(grid: Grid, source: int, penalty: float, thorough: bool) -> int:
    """Gives the source its cheapest route. Any but its home costs `penalty`. Returns the work."""
    row, cells, use, price = grid.table[source], grid.cells, grid.use, grid.price
    occupy(row, cells, use, -1)
    home = cells[row["home"] : row["home"] + row["home_count"]]
    toll = toll_of(row, home, use, price, 0, 0.0) if row["may_stay"] else BLOCKED
    penalty *= max(1, row["may_stay"])
    work, stays = 4 * len(home) * row["duration"], toll < BLOCKED
    if toll > penalty:
        work += use.shape[1] * (grid.channels * (3 if thorough else 1) + 16 * row["chains"])
        route = cells[row["away"] : row["away"] + row["room"]]
        count = cheapest_route(grid, row, thorough, route)
        if count >= 0:
            row["first"], row["count"] = row["away"], count
            _choose_channels(grid, row, home, route[:count])
            # A source with many cells meets many others, and is harder to place again.
            away = toll_of(row, route[:count], use, price, 0, 0.0)
            away += penalty * (1 + count / _CELLS_PER_PENALTY)
            # Cells that it would give up count in full, and more cells no more than the penalty.
            more = (count - len(home)) * row["duration"] * CELL
            stays = stays and toll <= away + min(more, penalty)
    if stays:
        row["first"], row["count"] = row["home"], row["home_count"]
    occupy(row, cells, use, 1)
    return int(work)


@kernel
def _choose_channels(grid: Grid, row: Row, home: Ints, route: Ints) -> None:
    """Of equally cheap channels: the one of its home in that slot, or else the one it is on."""
    wanted, at = 0, len(home) - 1
    for index in range(len(route)):
        cell = route[index : index + 1]
        while at > 0 and home[at, 0] > cell[0, 0]:
            at -= 1
        while at + 1 < len(home) and home[at + 1, 0] <= cell[0, 0]:
            at += 1
        if at >= 0 and home[at, 0] == cell[0, 0]:
            wanted = home[at, 1]
        best, chosen = np.inf, route[index, 1]
        tried = grid.channels + 1 if route[index, 1] < 0 else 0
        for step in range(tried):
            cell[0, 1] = step - 1 if step else wanted
            toll = toll_of(row, cell, grid.use, grid.price, 0, 0.0)
            if toll < best:
                best, chosen = toll, cell[0, 1]
            if toll == 0:
                break
        wanted, cell[0, 1] = chosen, chosen


@kernel
def negotiate(grid: Grid, penalty: float, most_work: int) -> int:
    """Visits the sources in turn, until all are settled or the work is done. Returns the work."""
    work, table, state = 0, grid.table, grid.state
    while state[SETTLED] < len(table) and work < most_work:
        source = state[CURSOR]
        state[CURSOR] = (source + 1) % len(table)
        row = table[source]
        own = grid.cells[row["first"] : row["first"] + max(row["count"], 0)]
        is_new = row["count"] < 0
        is_pinned = penalty >= PINNED and row["may_stay"] > 0 and row["first"] == row["home"]
        work += 10 if is_pinned else 20 + 3 * len(own) * row["duration"]
        if is_pinned or (not is_new and toll_of(row, own, grid.use, grid.price, 1, _RISE) == 0):
            state[SETTLED] += 1
            continue
        state[SETTLED] = 0
        # Sources that are away anyway drift now and then, which makes room for others.
        for turn in range(2):
            if turn == 0 or (not is_new and table[source]["first"] == table[source]["away"]):
                work += reroute(grid, source, penalty, is_new)
            source = draw(state) % len(table)
    return int(work)
