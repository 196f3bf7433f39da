"""The free wide lanes of one greedy pass.

A lane is `width` consecutive slots of one channel that repeat every `period`. It can be cut into
narrower columns, and a column can be dealt into rows of a longer period. Lanes of one period lie
on one shelf, widest first. No cycle is ever expanded.
"""

from typing import NamedTuple

import numpy as np

from aoisched.engine.compiled import Ints, kernel, mixed, uniform

# Columns of the table of sources. A source's period lies between LOW and HIGH.
LOW, HIGH, DURATION, DEVICE = range(4)
# Columns of the table of lanes: an entry stands for ROWS lanes, which lie STRIDE slots apart, and
# its PERIOD is 0 once it is taken. A placed source has the first five, and its NEXT leads to the
# source before it on its device.
PERIOD, CHANNEL, OFFSET, WIDTH, NEXT, ROWS, STRIDE = range(7)
# Rows of the table of shelves, after PERIOD. SERVED is the longest multiple of the period that the
# last source could use, and it holds for all limits below DUE.
HEAD, WIDEST, SERVED, DUE, REFUSED = range(1, 6)
# The counters.
LANES, SHELVES, WORK, CHANNELS, TRIES = range(5)

MOST_SHELVES = 1024
LONGEST_WALK = 128


class Store(NamedTuple):
    lanes: Ints
    shelves: Ints
    tally: Ints


class Style(NamedTuple):
    dealing_cost: float  # the share of waste that is borne rather than deal a lane out
    # Periods with many factors of 2 let a device's sources avoid each other.
    most_odd_rows: int  # of a lane, if they are not a multiple of 2


@kernel
def shelve(store: Store, lane: tuple[int, int, int, int, int, int]) -> None:
    """Adds the lane (period, channel, offset, width, rows, stride), unless it is empty."""
    lanes, shelves, tally = store
    period, channel, offset, width, rows, stride = lane
    if width <= 0 or rows <= 0:
        return
    shelf = tally[SHELVES] - 1
    while shelf >= 0 and shelves[PERIOD, shelf] != period:
        shelf -= 1
    if shelf < 0:
        shelf = tally[SHELVES]
        if shelf < MOST_SHELVES:
            tally[SHELVES] += 1
        else:  # the thinnest lanes are given up
            thinnest = np.inf
            for other in range(MOST_SHELVES):
                if shelves[WIDEST, other] < thinnest * shelves[PERIOD, other]:
                    shelf, thinnest = other, shelves[WIDEST, other] / shelves[PERIOD, other]
            tally[WORK] += MOST_SHELVES // 2
        shelves[PERIOD, shelf], shelves[HEAD, shelf], shelves[WIDEST, shelf] = period, -1, 0
        shelves[SERVED, shelf], shelves[DUE, shelf], shelves[REFUSED, shelf] = 0, 0, -1
    new = tally[LANES]
    tally[LANES] += 1
    lanes[new, CHANNEL], lanes[new, OFFSET], lanes[new, WIDTH] = channel, offset, width
    lanes[new, ROWS], lanes[new, STRIDE] = rows, stride
    lanes[new, PERIOD] = period
    before, after, steps = -1, shelves[HEAD, shelf], 0
    while after >= 0 and lanes[after, WIDTH] > width:
        before, steps = after, steps + 1
        if steps % LONGEST_WALK == 0:  # a sample of the lanes gives a short cut on a long shelf
            for back in range(1, min(new, LONGEST_WALK)):
                other = new - back if back % 2 else (back * new // LONGEST_WALK + steps) % new
                is_nearer = width <= lanes[other, WIDTH] < lanes[before, WIDTH]
                if is_nearer and lanes[other, PERIOD] == period:
                    before = other
        after = lanes[before, NEXT]
    lanes[new, NEXT] = after
    if before < 0:
        shelves[HEAD, shelf], shelves[WIDEST, shelf] = new, width
    else:
        lanes[before, NEXT] = new
    tally[WORK] += steps


@kernel
def take(store: Store, shelf: int, before: int, lane: int, row: int) -> int:
    """Takes one row of a lane, which follows `before` on its shelf; returns the row's offset."""
    lanes, shelves, tally = store
    period, after = shelves[PERIOD, shelf], lanes[lane, NEXT]
    lanes[lane, PERIOD] = 0
    if before >= 0:
        lanes[before, NEXT] = after
    elif after >= 0:
        shelves[HEAD, shelf], shelves[WIDEST, shelf] = after, lanes[after, WIDTH]
    else:
        tally[SHELVES] -= 1
        for field in range(REFUSED + 1):
            shelves[field, shelf] = shelves[field, tally[SHELVES]]
    channel, width, stride = lanes[lane, CHANNEL], lanes[lane, WIDTH], lanes[lane, STRIDE]
    offset = lanes[lane, OFFSET] + row * stride
    shelve(store, (period, channel, lanes[lane, OFFSET], width, row, stride))
    shelve(store, (period, channel, offset + stride, width, lanes[lane, ROWS] - row - 1, stride))
    return offset  # type: ignore[no-any-return]


@kernel
def best_shelf(
    store: Store, divisors: Ints, style: Style, source: tuple[int, int, int, int, int]
) -> int:
    """The shelf that wastes least on the source (index, gene, low, high, duration), or -1."""
    _, shelves, tally = store
    index, gene, low, high, duration = source
    dealing_cost, most_odd_rows = style
    noise = 0.5 * uniform(gene >> 8) ** 2 if gene & 1 else 0.0
    best, least = -1, np.inf
    for shelf in range(tally[SHELVES]):
        if shelves[WIDEST, shelf] < duration or shelves[REFUSED, shelf] == index:
            continue
        period, served = shelves[PERIOD, shelf], shelves[SERVED, shelf]
        if served > high or high >= shelves[DUE, shelf]:
            step = period
            while high // step > most_odd_rows:
                step *= 2
            served = high // step * step
            shelves[DUE, shelf] = served + step
            if len(divisors):
                shelves[DUE, shelf], served = high + 1, 0
                for at in range(len(divisors) - 1, -1, -1):
                    if served or divisors[at] < period:
                        break
                    if divisors[at] <= high and divisors[at] % period == 0:
                        served = divisors[at]
                tally[WORK] += len(divisors) // 4
            shelves[SERVED, shelf] = served
        if served >= low:
            cost = (high - served - 1e-4 * period) / high
            if served > period:
                cost += dealing_cost
            if shelves[WIDEST, shelf] < 1.5 * duration:  # few other sources could use its lanes
                cost -= dealing_cost
            if noise:
                cost += noise * uniform(mixed(gene + period))
            if cost < least:
                best, least = shelf, cost
    tally[WORK] += tally[SHELVES] // 3
    return best
