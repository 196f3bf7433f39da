"""Anneals a cyclic order of transmissions on one channel that is never idle.

Each transmission holds the gap to its source's next one, so that two neighbours change places in
constant time, and no slot is ever visited.
"""

from typing import NamedTuple

import numpy as np

from aoisched.engine.compiled import Ints, draw, kernel, uniform

# Columns of the table of transmissions. Each repeats the fields of its source, for speed.
# A wrong gap costs its error and a FINE, since a near miss is no schedule either.
SOURCE, GAP, BEFORE, AFTER, LOW, HIGH, DURATION, FINE, WEIGHT = range(9)
# The counters. The first SIZE entries of the order are in use, and the rest are spare.
SIZE, CYCLE, COST, STEPS = range(4)

# Of 1,024 moves, those below each number are of that kind, and the rest drop a transmission.
_CARRIES, _EXCHANGES, _ADDITIONS = 400, 984, 1004
_FOCUSED, _LOOKS = 6, 16  # of 16 moves; and the places that each of them looks at


class Cycle(NamedTuple):
    items: Ints  # the table of transmissions
    order: Ints
    tally: Ints
    seen: Ints  # scratch space, with an entry for each source


@kernel
def excess(items: Ints, item: int) -> int:
    gap = items[item, GAP]
    wrong = max(gap - items[item, HIGH], items[item, LOW] - gap)
    return int((wrong + items[item, FINE]) * items[item, WEIGHT]) if wrong > 0 else 0


@kernel
def widen(items: Ints, item: int, slots: int) -> int:
    """Lengthens the gap after a transmission; returns the change in cost."""
    before = excess(items, item)
    items[item, GAP] += slots
    return excess(items, item) - before


@kernel
def step(items: Ints, order: Ints, size: int, at: int, way: int) -> tuple[int, int]:
    """Exchanges a transmission with a neighbour; returns its new place and the change in cost."""
    to = at + way
    to = 0 if to == size else size - 1 if to < 0 else to
    one, other = order[at], order[to]
    if items[one, SOURCE] == items[other, SOURCE]:
        return to, 0
    order[at], order[to] = other, one
    later, sooner = way * items[other, DURATION], way * items[one, DURATION]
    change = widen(items, items[one, BEFORE], later) + widen(items, one, -later)
    return to, change + widen(items, items[other, BEFORE], -sooner) + widen(items, other, sooner)


@kernel
def carry(items: Ints, order: Ints, size: int, at: int, places: int) -> tuple[int, int]:
    """Moves a transmission by that many places, forwards or backwards."""
    total = 0
    for _ in range(abs(places)):
        at, change = step(items, order, size, at, 1 if places > 0 else -1)
        total += change
    return at, total


@kernel
def stretch(cycle: Cycle, at: int, slots: int) -> int:
    """Lengthens each other source's gap that spans the transmission at that place."""
    items, order, tally, seen = cycle
    for source in range(len(seen)):
        seen[source] = 0
    seen[items[order[at], SOURCE]] = 1
    total, missing = 0, len(seen) - 1
    while missing:
        at = at - 1 if at else tally[SIZE] - 1
        if not seen[items[order[at], SOURCE]]:
            seen[items[order[at], SOURCE]] = 1
            total, missing = total + widen(items, order[at], slots), missing - 1
    return total


@kernel
def repeat(cycle: Cycle, at: int) -> int:
    """Sends the transmission at that place twice in a row."""
    items, order, tally, _ = cycle
    size, old = tally[SIZE], order[at]
    new, duration = order[size], items[old, DURATION]
    change = stretch(cycle, at, duration)
    for place in range(size, at + 1, -1):
        order[place] = order[place - 1]
    order[at + 1] = new
    for field in range(WEIGHT + 1):
        items[new, field] = items[old, field]
    items[items[old, AFTER], BEFORE] = new
    items[old, AFTER], items[new, BEFORE], items[old, GAP] = new, old, duration
    tally[SIZE], tally[CYCLE] = size + 1, tally[CYCLE] + duration
    return change + excess(items, old)


@kernel
def drop(cycle: Cycle, at: int) -> int:
    """Removes the transmission at that place, which must not be its source's only one."""
    items, order, tally, _ = cycle
    size, old = tally[SIZE], order[at]
    before, after, duration = items[old, BEFORE], items[old, AFTER], items[old, DURATION]
    change = stretch(cycle, at, -duration) - excess(items, old)
    change += widen(items, before, items[old, GAP] - duration)
    items[before, AFTER], items[after, BEFORE] = after, before
    for place in range(at, size - 1):
        order[place] = order[place + 1]
    order[size - 1] = old
    tally[SIZE], tally[CYCLE] = size - 1, tally[CYCLE] - duration
    return int(change)


@kernel
def anneal_order(cycle: Cycle, state: Ints, temperature: float, longest: int, steps: int) -> None:
    """Goes on for about that many steps, or until the cost is 0. No cycle exceeds `longest`."""
    items, order, tally, _ = cycle
    tally[STEPS] = 0
    while tally[COST] and tally[STEPS] < steps:
        size, bits, more = tally[SIZE], draw(state), draw(state)
        at = (bits & 0xFFFFFF) * size >> 24
        kind, way = bits >> 24 & 1023, 1 if bits >> 34 & 1 else -1
        if bits >> 35 & 15 < _FOCUSED:  # start near a gap that is wrong
            for _ in range(_LOOKS):
                if excess(items, order[at]):
                    break
                at = at + 1 if at + 1 < size else 0
            inside = (bits >> 40 & 255) / 255 * items[order[at], GAP] / tally[CYCLE]
            at = (at + int(inside * size)) % size
        item = order[at]
        # A transmission seldom gains by going further than its source's next one.
        room = min(size / 2, size * items[item, GAP] / tally[CYCLE])
        places = 1 + int(room * uniform(more) ** 4)
        allowed = -temperature * np.log(uniform(more >> 24))
        tally[STEPS] += 6 + 2 * places
        if kind < _CARRIES:
            to, change = carry(items, order, size, at, way * places)
            if change > allowed:
                carry(items, order, size, to, -way * places)
        elif kind < _EXCHANGES:
            to, change = carry(items, order, size, at, way * places)
            back, second = carry(items, order, size, (to - way) % size, way * (1 - places))
            change += second
            tally[STEPS] += 2 * places
            if change > allowed:
                carry(items, order, size, back, way * (places - 1))
                carry(items, order, size, to, -way * places)
        elif kind < _ADDITIONS:
            if size == len(order) or tally[CYCLE] + items[item, DURATION] > longest:
                continue
            change = repeat(cycle, at)
            places = int(room * uniform(more))
            to, second = carry(items, order, size + 1, at + 1, places)
            change += second
            tally[STEPS] += size // 2
            if change > allowed:
                drop(cycle, to)
        else:
            before = items[item, BEFORE]
            joined = items[before, GAP] + items[item, GAP] - items[item, DURATION]
            if before == item or joined > 1.5 * items[item, HIGH]:
                continue
            places = 0
            while order[(at - places - 1) % size] != before:
                places += 1
            change = drop(cycle, at)
            tally[STEPS] += size // 2
            if change > allowed:
                first = at - places - 1
                first += size - 1 if first < 0 else 0
                repeat(cycle, first)
                carry(items, order, size, first + 1, places)
        if change <= allowed:
            tally[COST] += change
