"""The cheapest starts for one source in a cycle, given a cost for a start in each slot."""

import math
from typing import NamedTuple

import numpy as np

from aoisched.engine.compiled import Floats, Ints, draw, kernel


class Gaps(NamedTuple):
    """No gap is below `least`, and no `copies` gaps in a row add up to more than `span`."""

    least: int
    span: int
    copies: int
    hopping: int  # unless it is 0, it divides no gap plus the change of channel


class Scratch(NamedTuple):
    """Arrays over the slots of a cycle. A path is left in `chosen`."""

    cost: Floats
    channel: Ints  # on which a start has that cost
    chosen: Ints
    total: Floats
    behind: Floats
    noise: Floats  # for two cycles

    @classmethod
    def of(cls, cycle: int, seed: int) -> "Scratch":
        channel, chosen = np.zeros((2, cycle), np.int64)
        total, behind = np.zeros((2, cycle + 2))
        noise = np.random.default_rng(seed).random(2 * cycle + 64)
        return cls(np.zeros(cycle), channel, chosen, total, behind, noise)


@kernel
def choose_loop(gaps: Gaps, anchor: int, is_open: bool, scratch: Scratch) -> float:
    """Adds a cheap path once round the cycle to `chosen`. With hopping it may fail, so check it.

    It leads through `anchor`, or else through the middle of the cheapest open path from there.
    """
    cycle, total, channel = len(scratch.cost), scratch.total, scratch.channel
    least, span, copies, hopping = gaps
    most = span // copies
    while True:
        _sweep(gaps, anchor, is_open, scratch)
        at, end = cycle, cycle // 2 // span * span + most if is_open else 0
        for other in range(cycle - most + 1, cycle if is_open else 0):
            at = other if total[other] < total[at] else at
        while at > end:
            slot, before, lowest = (anchor + at) % cycle, 0, math.inf
            scratch.chosen[slot] |= not is_open
            first = at - most - _is_longer(gaps, at - most - 1, cycle)
            for other in range(max(first, 0), at - least + 1):
                if total[other] < lowest:
                    change = at - other + channel[slot] - channel[(anchor + other) % cycle]
                    if not hopping or change % hopping:
                        before, lowest = other, total[other]
            at = before
        if not is_open:
            return float(total[cycle])
        anchor, is_open = (anchor + at) % cycle, False


@kernel
def choose_copies(gaps: Gaps, random: Ints, scratch: Scratch) -> float:
    """Adds a path for each copy, which allows any uneven gaps. If it fails, its price is inf."""
    cost, channel, chosen, total, behind, noise = scratch
    apart, cycle = Scratch(cost.copy(), channel, chosen, total, behind, noise), len(cost)
    single, price = Gaps(gaps.least, min(gaps.span, cycle), 1, 0), 0.0
    for _ in range(gaps.copies):
        price += choose_loop(single, draw(random) % cycle, cycle > 0, apart)
        for slot in range(cycle):
            for near in range(slot - gaps.least + 1, slot + gaps.least if chosen[slot] else -cycle):
                apart.cost[near % cycle] = math.inf
    return price


@kernel
def _is_longer(gaps: Gaps, at: int, cycle: int) -> bool:
    """Where the copies do not divide the span, its first gaps may take one slot more."""
    first = gaps.span % gaps.copies * (gaps.span // gaps.copies + 1) - 1
    return 0 <= at < cycle - gaps.span + first and at % gaps.span < first


@kernel
def _sweep(gaps: Gaps, anchor: int, is_open: bool, scratch: Scratch) -> None:
    """The `total` of the cheapest path to each slot after `anchor`.

    The slots within reach end one block and begin the next, so two running minima suffice.
    """
    cost, total, behind = scratch.cost, scratch.total, scratch.behind
    cycle, least, is_uneven = len(cost), gaps.least, gaps.span % gaps.copies > 0
    width, end = gaps.span // gaps.copies - least + 1, len(cost) - least + 1
    for at in range(cycle + 1):
        own = cost[anchor + at - cycle * (anchor + at >= cycle) - cycle]
        total[at] = own if is_open or at >= least else math.inf
        behind[at] = 0.0 if is_open and at < width else math.inf
    total[0] = 0.0
    for first in range(0, end, width):
        ahead, last = math.inf, min(first + width, end)
        for at in range(first, last):
            ahead = min(ahead, total[at])
            best = min(ahead, behind[at - first + 1])
            if is_uneven and at >= width and total[at - width] < best:
                best = total[at - width] if _is_longer(gaps, at - width, cycle) else best
            total[at + least] += best
        for at in range(last - 1, first, -1):
            behind[at - first] = min(total[at], behind[at - first + 1])


@kernel
def choose_lane(gaps: Gaps, periods: Ints, scratch: Scratch) -> None:
    """Adds the cheapest starts at one interval: the span, or a shorter one of `periods`."""
    cost = scratch.cost
    least, best_period, best_first = math.inf, gaps.span, 0
    for index in range(-1, len(periods)):
        period = periods[index] if index >= 0 else gaps.span
        if index < 0 or (gaps.least <= period < gaps.span and len(cost) // period < least):
            for first in range(period):
                price = 0.0
                for slot in range(first, len(cost), period):
                    price += cost[slot]
                if price < least:
                    least, best_period, best_first = price, period, first
    for slot in range(best_first, len(cost), best_period):
        scratch.chosen[slot] = 1


@kernel
def obeys(gaps: Gaps, starts: Ints, cycle: int) -> bool:
    """Whether the rising (slot, channel) pairs meet the gaps, across the cycle's end too."""
    count = len(starts)
    for index in range(count):
        following, later = index + 1, index + gaps.copies
        gap = starts[following % count, 0] + following // count * cycle - starts[index, 0]
        span = starts[later % count, 0] + later // count * cycle - starts[index, 0]
        change = gap + starts[following % count, 1] - starts[index, 1]
        if gap < gaps.least or span > gaps.span or (gaps.hopping and not change % gaps.hopping):
            return False
    return count > 0
