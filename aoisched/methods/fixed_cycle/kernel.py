"""The compiled rip-up and re-route of sources within one cycle.

A row of `room` is a channel where sources must keep theirs; otherwise one row stands for all.
"""

import math

import numpy as np
from numpy.typing import NDArray

from aoisched.engine.compiled import Floats, Ints, draw, kernel, uniform

Routes = NDArray[np.bool_]
_CELL_PRICE = 0.2
_TAKEN = 1e12
_RISE = 0.1
_DECAY = 0.999
_ANY_SOURCE_EVERY = 4
_ROWS_TRIED = 4


@kernel
def reroute(
    max_ages: Ints,
    copies: Ints,
    equal_gaps: bool,
    room: Ints,
    prices: Floats,
    routes: Routes,
    rows: Ints,
    moves: int,
    random: Ints,
) -> bool:
    """Makes up to `moves` moves, and says whether all sources now have a route that fits.

    `room` counts the cells still free and is negative where a slot is overfull. `rows` gives each
    source's row, or -1 before its first route.
    """
    cycle = room.shape[1]
    cost, total = np.empty(cycle), np.empty(cycle + 1)
    previous, queue = np.empty(cycle + 1, np.int64), np.empty(cycle + 2, np.int64)
    trial = np.empty(cycle, np.bool_)
    for _ in range(moves):
        source = _next_source(room, prices, routes, rows, random)
        if source < 0:
            return True
        route, own_row = routes[source], rows[source]
        if own_row >= 0:
            for slot in range(cycle):
                room[own_row, slot] += route[slot]
        least = math.inf
        first_row = draw(random) % len(room)
        for tried in range(len(room) if own_row < 0 else min(len(room), _ROWS_TRIED)):
            row = (first_row + tried) % len(room)
            noise = draw(random)
            for slot in range(cycle):
                noise = (noise * 1103515245 + 12345) & 0xFFFFFFFFFF
                cost[slot] = _CELL_PRICE + 0.05 * uniform(noise >> 16)
                if room[row, slot] <= 0:
                    cost[slot] += prices[row, slot]
            if equal_gaps:
                price = _cheapest_lane(max_ages[source], cost, trial)
            else:
                price = cheapest_routes(
                    max_ages[source], copies[source], cost, random, total, previous, queue, trial
                )
            if price < least:
                least, rows[source] = price, row
                for slot in range(cycle):
                    route[slot] = trial[slot]
        for slot in range(cycle):
            room[rows[source], slot] -= route[slot]
    return False


@kernel
def _next_source(room: Ints, prices: Floats, routes: Routes, rows: Ints, random: Ints) -> int:
    """A source with no route, or one in an overfull slot, whose price rises; -1 if none is."""
    for source in range(len(rows)):
        if rows[source] < 0:
            return source
    overfull = 0
    for row in range(len(room)):
        for slot in range(room.shape[1]):
            overfull += room[row, slot] < 0
    if not overfull:
        return -1
    skip = draw(random) % overfull
    for row in range(len(room)):
        for slot in range(room.shape[1]):
            prices[row, slot] = 1 + (prices[row, slot] - 1) * _DECAY
            if room[row, slot] < 0:
                prices[row, slot] += _RISE
                if not skip:
                    chosen_row, chosen_slot = row, slot
                skip -= 1
    chosen, seen = 0, 0
    for source in range(len(rows)):
        if routes[source, chosen_slot] and rows[source] == chosen_row:
            seen += 1
            if draw(random) % seen == 0:
                chosen = source
    return chosen if draw(random) % _ANY_SOURCE_EVERY else draw(random) % len(rows)


@kernel
def _cheapest_lane(limit: int, cost: Floats, route: Routes) -> float:
    least, best_period, best_slot = math.inf, 1, 0
    for period in range(min(limit, len(cost)), 0, -1):
        if len(cost) % period == 0 and len(cost) // period * _CELL_PRICE < least:
            for first in range(period):
                price = 0.0
                for slot in range(first, len(cost), period):
                    price += cost[slot]
                if price < least:
                    least, best_period, best_slot = price, period, first
    for slot in range(len(cost)):
        route[slot] = slot % best_period == best_slot
    return least


@kernel
def cheapest_routes(
    limit: int,
    copies: int,
    cost: Floats,
    random: Ints,
    total: Floats,
    previous: Ints,
    queue: Ints,
    route: Routes,
) -> float:
    """Cheap closed routes with gaps of at most `limit`, one for each copy, that share no slot.

    The best one takes a shortest path from each of `limit` slots. An open path comes first
    instead, and the route is closed through a slot from its middle.
    """
    cycle, price = len(cost), 0.0
    for slot in range(cycle):
        route[slot] = False
    for _ in range(copies):
        if limit >= cycle:
            anchor = int(np.argmin(cost))
        else:
            start = draw(random) % cycle
            _shortest_paths(limit, cost, start, total, previous, queue)
            at = previous[cycle]
            while previous[at] >= cycle // 2:
                at = previous[at]
            anchor = (start + at) % cycle
        _shortest_paths(limit, cost, anchor, total, previous, queue)
        price += total[cycle]
        if total[cycle] >= _TAKEN:  # no way round the earlier copies, but every slot will do
            for slot in range(cycle):
                route[slot] = True
            break
        at = cycle
        while at:
            route[(anchor + at) % cycle] = True
            cost[(anchor + at) % cycle] = _TAKEN
            at = previous[at]
    return price


@kernel
def _shortest_paths(
    limit: int, cost: Floats, start: int, total: Floats, previous: Ints, queue: Ints
) -> None:
    """From `start` once round the cycle; `queue` holds the rising minima of the last slots."""
    total[0], queue[0] = 0.0, 0
    head, tail, slot = 0, 1, start
    for at in range(1, len(cost) + 1):
        slot = slot + 1 if slot + 1 < len(cost) else 0
        if queue[head] < at - limit:
            head += 1
        previous[at] = queue[head]
        total[at] = total[queue[head]] + cost[slot]
        while tail > head and total[queue[tail - 1]] >= total[at]:
            tail -= 1
        queue[tail] = at
        tail += 1
