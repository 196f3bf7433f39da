"""The compiled loops of levelling."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aoisched.engine.compiled import Floats, Ints, draw, kernel, uniform
from aoisched.methods.routing.paths import Gaps, Scratch, choose_copies

Routes = NDArray[np.bool_]
_MOST_COPIES = 8
_NOISE = 0.05
_STEP = 0.2
_DECAY = 0.9999
_ANY_SOURCE_EVERY = 4


class Needs(NamedTuple):
    """Each source sends `times` times in every `max_ages` slots, and at least `sends` a cycle."""

    max_ages: Ints
    times: Ints
    sends: Ints


class Table(NamedTuple):
    levels: Ints  # the channels in use in each slot
    prices: Floats
    routes: Routes  # for each source and slot, whether it transmits
    random: Ints
    rise: float  # by which each move raises the price of the overfull slots


@kernel
def place(sends: Ints, levels: Ints, routes: Routes, random: Ints) -> None:
    """Gives each source `sends` evenly spaced slots, turned to where the levels are lowest."""
    cost = np.empty(len(levels))
    for source in range(len(sends)):
        for slot in range(len(levels)):
            cost[slot] = levels[slot]
        _cheapest_turn(sends[source], cost, random, routes[source])
        for slot in range(len(levels)):
            levels[slot] += routes[source, slot]


@kernel
def lower(needs: Needs, table: Table, scratch: Scratch, target: int, work: int) -> bool:
    """Re-routes sources for `work` passes over the cycle; True once no level exceeds `target`."""
    (max_ages, times, sends), (levels, prices, routes, random, _) = needs, table
    cycle, cost = len(levels), scratch.cost
    trial = np.empty(cycle, np.bool_)
    while work > 0:
        source = _next_source(table, target)
        if source < 0:
            return True
        route, noise, least = routes[source], draw(random), 0.0
        for slot in range(cycle):
            levels[slot] -= route[slot]
            noise = (noise * 1103515245 + 12345) & 0xFFFFFFFFFF
            over = levels[slot] + 1 - target
            cost[slot] = prices[slot] + _NOISE * uniform(noise >> 16)
            # A slot grows dearer as it nears the target, and beyond it with each channel.
            cost[slot] += 1 + _STEP * prices[slot] * (over - 1) if over > 0 else 0.5 / (1 - over)
            least += cost[slot] * route[slot]
        limit, copies = max_ages[source], times[source]
        if copies > 1:
            price = _cheapest_turn(sends[source], cost, random, trial)
            least = _keep_cheaper(route, least, trial, price)
            # Equal gaps of limit / times, or a route for each of the times: whichever sends less.
            apart = copies * -(-cycle // limit)
            if copies > _MOST_COPIES or -(-cycle // (limit // copies)) <= apart:
                limit, copies = limit // copies, 1
            work -= 1
        price = choose_copies(Gaps(1, limit, copies, 0), random, scratch)
        for slot in range(cycle):
            trial[slot], scratch.chosen[slot] = scratch.chosen[slot], 0
        _keep_cheaper(route, least, trial, price)
        for slot in range(cycle):
            levels[slot] += route[slot]
        work -= 1 + copies
    return False


@kernel
def _next_source(table: Table, target: int) -> int:
    """Mostly a source in an overfull slot; -1 if there is no such slot. Their prices rise."""
    (levels, prices, routes, random, rise), overfull = table, 0
    for slot in range(len(levels)):
        overfull += levels[slot] > target
    if not overfull:
        return -1
    skip, chosen = draw(random) % overfull, 0
    for slot in range(len(levels)):
        prices[slot] = 1 + (prices[slot] - 1) * _DECAY
        if levels[slot] > target:
            prices[slot] += rise
            chosen = slot if not skip else chosen
            skip -= 1
    source = draw(random) % len(routes)
    for _ in range(len(levels) if draw(random) % _ANY_SOURCE_EVERY else 0):
        if routes[source, chosen]:
            break
        source = draw(random) % len(routes)
    return source


@kernel
def _cheapest_turn(sends: int, cost: Floats, random: Ints, route: Routes) -> float:
    """Spaces `sends` slots evenly, which meets any limit that so many transmissions can meet."""
    cycle = len(cost)
    slots = np.empty(sends, np.int64)
    for at in range(sends):
        slots[at] = at * cycle // sends
    start, best, least = draw(random) % cycle, 0, math.inf
    for step in range(min(cycle // math.gcd(cycle, sends), 8 * cycle // sends)):
        turn, price = (start + step) % cycle, 0.0
        for own in slots:
            price += cost[own + turn if own + turn < cycle else own + turn - cycle]
        if price < least:
            best, least = turn, price
    for slot in range(cycle):
        route[slot] = False
    for own in slots:
        route[(own + best) % cycle] = True
    return least


@kernel
def _keep_cheaper(route: Routes, own_price: float, trial: Routes, price: float) -> float:
    if price < own_price:
        for slot in range(len(route)):
            route[slot] = trial[slot]
    return min(price, own_price)


@kernel
def seat(routes: Routes, free: Routes, cells: Ints, shapes: Ints) -> None:
    """Gives each transmission a row of `free`, the source's last one for as long as that is free.

    `cells` gets each (slot, row), and `shapes` each source's shortest cycle and its cells in it.
    """
    cycle, end = routes.shape[1], 0
    lowest = np.zeros(cycle, np.int64)
    for source in range(len(routes)):
        first, row = end, -1
        for slot in range(cycle):
            if routes[source, slot]:
                if row < 0 or not free[row, slot]:
                    while not free[lowest[slot], slot]:
                        lowest[slot] += 1
                    row = lowest[slot]
                free[row, slot] = False
                cells[end, 0], cells[end, 1] = slot, row
                end += 1
        for size in range(1, end - first + 1):
            if (end - first) % size == 0 and cycle * size % (end - first) == 0:
                own, at = cycle * size // (end - first), first + size
                while at < end and cells[at, 0] - own == cells[at - size, 0]:
                    if cells[at, 1] != cells[at - size, 1]:
                        break
                    at += 1
                if at == end:
                    shapes[source, 0], shapes[source, 1], end = own, size, first + size
                    break
