"""The compiled re-routing of sources within one cycle, with durations, gaps and devices.

The first rows of `room` are channels, or one row stands for all of them. Each further row is
something else that routes must not share, such as a device.
"""

import math

import numpy as np

from aoisched.engine.compiled import Floats, Ints, draw, kernel

# The columns of `routes`. A route holds `LENGTH` slots of its channel and of the row `DEVICE`
# from each start, and `SPACING` slots of the row `OWNER`. Its starts lie from `FIRST` on.
LEAST, MOST, LENGTH, DEVICE, SPACING, OWNER, FIRST, COUNT = range(8)
# The entries of `tally`.
NEXT, CLEAN, MOVES, WORK = range(4)

# A full slot costs its price, which starts at 1, and more for each route too many.
_START_PRICE = 1.5
_CELL_PRICE = 0.3
# Long transmissions that touch leave no scraps between them.
_TOUCH_BONUS = 0.12
_NOISE = 0.02 / 2**24
_OVERFULL_PRICE = 0.4
# One route can clear a device's slot, while a channel's has many that could leave.
_DEVICE_PRICE = 1.5
_DEVICE_RISE = 0.2
_DECAY = 0.997
_FITTING_ROUTES_MOVED = 3  # in each round
_ROWS_TRIED = 4


@kernel
def reroute(
    routes: Ints,
    starts: Ints,
    room: Ints,
    prices: Floats,
    channel_rows: int,
    fixed: bool,
    rise: float,
    moves: int,
    work: int,
    tally: Ints,
    random: Ints,
) -> bool:
    """Goes on until `tally` has that many moves or that much work. Says whether all routes fit.

    `starts` holds (slot, row) pairs. `room` is negative where a slot is overfull.
    """
    cycle, count = room.shape[1], len(routes)
    real, whole = np.empty((5, cycle + 1)), np.empty((3, cycle + 2), np.int64)
    shared, cost, own, total, sums = real[0], real[1], real[2], real[3], real[4]
    previous, queue, rows = whole[0], whole[1], whole[2]
    while tally[MOVES] < moves and tally[WORK] < work and tally[CLEAN] < count:
        route = routes[tally[NEXT]]
        tally[NEXT] = (tally[NEXT] + 1) % count
        tally[WORK] += 10 + route[COUNT] * (4 + route[LENGTH])
        if route[COUNT] and not _hold(route, starts, room, prices, np.int64(0), rise):
            tally[CLEAN] += 1
            if draw(random) % (count // _FITTING_ROUTES_MOVED + 2):
                continue
        tally[WORK] += 40 + 3 * cycle
        tally[MOVES] += 1
        if tally[MOVES] % (16 + len(room)) == 0:
            for of_row in prices:
                for slot in range(cycle):
                    of_row[slot] = 1 + (of_row[slot] - 1) * _DECAY
        _hold(route, starts, room, prices, np.int64(-1), rise)
        noise, base = draw(random), max(_START_PRICE, _CELL_PRICE * route[LENGTH])
        for slot in range(cycle):
            noise = (noise * 1103515245 + 12345) & 0xFFFFFFFFFF
            shared[slot] = base + _NOISE * (noise >> 16)
        for other, length in ((route[DEVICE], route[LENGTH]), (route[OWNER], route[SPACING])):
            if other >= 0:
                _add_prices(room[other], prices[other], length, _DEVICE_PRICE, sums, shared, shared)

        least, placed = math.inf, route[COUNT] > 0
        row = starts[route[FIRST], 1] if placed else draw(random) % channel_rows
        for tried in range(min(channel_rows, _ROWS_TRIED) if fixed and placed else channel_rows):
            if tried:
                row = (row + 1 + (draw(random) if fixed and placed else 0)) % channel_rows
            _add_prices(room[row], prices[row], route[LENGTH], 0.0, sums, shared, own)
            tally[WORK] += cycle
            for slot in range(cycle):
                if fixed or not tried or own[slot] < cost[slot]:
                    cost[slot], rows[slot] = own[slot], row
            if fixed or tried == channel_rows - 1:
                anchor = _cheapest(route[LEAST], route[MOST], cost, total, previous, queue, random)
                tally[WORK] += cycle * (1 if route[LEAST] == route[MOST] else 12)
                if total[cycle] < least:
                    least = total[cycle]
                    _record(route, starts, anchor, previous, rows)
        if _hold(route, starts, room, prices, np.int64(1), rise) or not placed:
            tally[CLEAN] = 0
        elif not tally[CLEAN]:
            tally[NEXT] = draw(random) % count
    return bool(tally[CLEAN] >= count)


@kernel
def _record(route: Ints, starts: Ints, anchor: int, previous: Ints, rows: Ints) -> None:
    cycle = len(rows) - 2
    at, place = cycle, route[FIRST]
    while at:
        starts[place, 0] = (anchor + at) % cycle
        starts[place, 1] = rows[starts[place, 0]]
        at, place = previous[at], place + 1
    route[COUNT] = place - route[FIRST]


@kernel
def _hold(
    route: Ints, starts: Ints, room: Ints, prices: Floats, change: np.int64, rise: float
) -> bool:
    """Takes the route's slots (1), frees them (-1), or raises the price of overfull ones (0).

    Says whether any of them is overfull. Numba would compile it anew for each plain constant.
    """
    cycle, overfull = room.shape[1], False
    for place in range(route[FIRST], route[FIRST] + route[COUNT]):
        for part in range(3):
            row = starts[place, 1] if part == 0 else route[DEVICE if part == 1 else OWNER]
            slot = starts[place, 0]
            for _ in range(route[SPACING if part == 2 else LENGTH] if row >= 0 else 0):
                room[row, slot] -= change
                if room[row, slot] < 0:
                    overfull = True
                    if not change:
                        prices[row, slot] += _DEVICE_RISE if part else rise
                slot = slot + 1 if slot + 1 < cycle else 0
    return overfull


@kernel
def _add_prices(
    room: Ints,
    prices: Floats,
    length: int,
    extra: float,
    sums: Floats,
    before: Floats,
    after: Floats,
) -> None:
    """Adds to each start the prices of the full slots among the `length` from there."""
    cycle = len(room)
    if length == 1:
        for slot in range(cycle):
            price = extra + prices[slot] - _OVERFULL_PRICE * room[slot]
            after[slot] = before[slot] + price * (room[slot] <= 0)
        return
    sums[0] = 0.0
    for slot in range(cycle):
        price = extra + prices[slot] - _OVERFULL_PRICE * room[slot]
        sums[slot + 1] = sums[slot] + price * (room[slot] <= 0)
    for slot in range(cycle):
        end = slot + length
        upto = sums[end] if end <= cycle else sums[cycle] + sums[end - cycle]
        last = end - 1 if end <= cycle else end - 1 - cycle
        touches = (room[slot - 1] < room[slot]) + (room[last + 1 - cycle] < room[last])
        after[slot] = before[slot] + upto - sums[slot] - _TOUCH_BONUS * touches * (not extra)


@kernel
def _cheapest(
    least: int, most: int, cost: Floats, total: Floats, previous: Ints, queue: Ints, random: Ints
) -> int:
    """A cheap closed route with gaps from `least` to `most`, as steps back to the slot returned.

    The cheapest open path comes first, and the route is closed through a slot from its middle.
    """
    cycle = len(cost) - 1
    if least == most:
        anchor, total[cycle] = 0, math.inf
        for first in range(most):
            price = 0.0
            for slot in range(first, cycle, most):
                price += cost[slot]
            if price < total[cycle]:
                anchor, total[cycle] = first, price
        for at in range(cycle, 0, -most):
            previous[at] = at - most
        return anchor
    anchor = draw(random) % cycle
    for closed in range(2):
        # `queue` holds the rising minima of the slots from which `at` can be reached.
        total[0], head, tail, slot = 0.0, 0, 0, anchor
        for at in range(1, cycle + 1):
            slot = slot + 1 if slot + 1 < cycle else 0
            if at >= least:
                while tail > head and total[queue[tail - 1]] >= total[at - least]:
                    tail -= 1
                queue[tail] = at - least
                tail += 1
                head += queue[head] < at - most
            if not closed and at <= most:
                total[at], previous[at] = cost[slot], 0
            elif at < least:
                total[at] = math.inf
            else:
                total[at], previous[at] = total[queue[head]] + cost[slot], queue[head]
        if not closed:
            at = cycle
            for end in range(cycle - most + 1, cycle):
                if total[end] < total[at]:
                    at = end
            while previous[at] > cycle // 2:
                at = previous[at]
            anchor = (anchor + at) % cycle
    return anchor
