"""The compiled inner loops of greedy lanes: one pass over the limits, and annealing of passes.

A free lane is a row of `free`. Any w consecutive slots hold at least
floor(floor(floor(w / PERIOD) * TOP / BOTTOM) * TOP2 / BOTTOM2) of its cells, so a plain lane is
just a period, and each uneven split adds one fraction.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aoisched.engine.compiled import (
    Floats,
    Ints,
    count_below,
    draw,
    kernel,
    light_kernel,
    mixed,
    uncompiled_form_of,
    uniform,
)
from aoisched.methods.lanes.steps import SERVE, SHARE, SPLIT

NAME, COUNT, PERIOD, TOP, BOTTOM, TOP2, BOTTOM2 = range(7)
FREE_COLUMNS = 7
GENES_PER_LIMIT = 4
_FEW_ROWS = 20
# What a pass reports besides the load that it left unserved.
STEP_COUNT, FREE_COUNT, WORK = range(3)


class Setting(NamedTuple):
    """What a pass works on, and its choices."""

    max_ages: Ints
    counts: Ints
    start: Ints  # the period and the number of the lanes that are free at first
    divisors: Ints  # the periods to choose from; any, if it is empty
    most_cells: int  # that uneven splits may give a source
    genes: Ints  # 0 takes the lane that wastes least, and any other gene seeds a different choice
    order: Ints  # in which the limits are served


class Pool(NamedTuple):
    """What a pass writes. One that only scores has no room for `steps`."""

    free: Ints
    steps: Ints
    tally: Ints


class Walk(NamedTuple):
    """How annealing varies the choices."""

    reordering: float  # the share of changes that move a limit's turn
    odds: Floats  # the running totals of each limit's chance to be picked
    slack: float  # the load that may be wasted
    random: Ints


@light_kernel
def one_pass(setting: Setting, pool: Pool, most_waste: float) -> float:
    """Returns the load left unserved, or gives up with infinity once it has wasted that much."""
    max_ages, counts, start, divisors, most_cells, genes, order = setting
    free, steps, tally = pool
    tally[STEP_COUNT] = tally[FREE_COUNT] = 0
    for row in range(len(start)):
        _add_plain(free, tally, start[row, 0], start[row, 1])
    unserved = waste = 0.0
    for index in order:
        limit, left, choice = max_ages[index], counts[index], 0
        while left:
            gene = genes[index * GENES_PER_LIMIT + choice] if choice < GENES_PER_LIMIT else 0
            choice += 1
            row, parts = _choose(limit, divisors, gene, free, tally)
            if row < 0:
                unserved += left / limit
                break
            rate = free[row, TOP] * free[row, TOP2] / free[row, PERIOD]
            rate /= free[row, BOTTOM] * free[row, BOTTOM2] * parts
            if left >= parts:
                lanes = min(free[row, COUNT], left // parts)
                served = lanes * parts
                _record(steps, tally, (SERVE, free[row, NAME], parts, served, index, 0))
                free[row, COUNT] -= lanes
            else:
                served = left
                if gene & 1 or not gene or not _share(pool, row, (parts, left, index), most_cells):
                    _split(pool, row, (parts, left, index), gene)
            if not free[row, COUNT]:
                tally[FREE_COUNT] -= 1
                for column in range(FREE_COLUMNS):
                    free[row, column] = free[tally[FREE_COUNT], column]
            left -= served
            waste += served * (rate - 1 / limit)
            if waste > most_waste:
                return math.inf
    return unserved


@kernel
def _choose(limit: int, divisors: Ints, gene: int, free: Ints, tally: Ints) -> tuple[int, int]:
    """The row of the lane to use, or -1, and how many sources one such lane serves."""
    noise = 0.0
    if gene:
        noise = (0.0, 1.5, 3.0, 1.5 + limit / 8, 3.0 + limit / 30)[(gene >> 8) % 5]
        if (gene >> 16) % 4 == 0:  # a tighter limit can leave better lanes behind
            limit -= int(uniform(gene >> 20) ** 2 * min(limit - 1.0, 3.0 + limit / 16) + 0.99)
    highest = max(0, count_below(divisors, limit + 1) - 1)  # a menu may start above 1
    best, best_parts, least = -1, 0, math.inf
    tally[WORK] += tally[FREE_COUNT] + 10
    for row in range(tally[FREE_COUNT]):
        period = free[row, PERIOD]
        if period > limit:
            continue
        if free[row, NAME] < 0:
            parts = limit // period * free[row, TOP] // free[row, BOTTOM]
            parts = parts * free[row, TOP2] // free[row, BOTTOM2]
            gap = period * free[row, BOTTOM] / free[row, TOP] * free[row, BOTTOM2] / free[row, TOP2]
        else:
            parts, gap = limit // period, float(period)
            if len(divisors):
                at = highest
                while at and divisors[at] % period:
                    at -= 1
                tally[WORK] += highest - at
                parts = 0 if divisors[at] % period else divisors[at] // period
        cost = limit - parts * gap - 1e-3 * gap / limit  # ties go to the thinnest lane
        if noise and cost - noise < least:
            cost -= noise * uniform(mixed(gene + int(64 * gap)))
        if parts and cost < least:
            best, best_parts, least = row, parts, cost
    return best, best_parts


@uncompiled_form_of(_choose)
def _choose_at_once(
    limit: int,
    divisors: Ints,
    gene: int,
    free: Ints,
    tally: Ints,
    usual: Callable[..., tuple[int, int]],
) -> tuple[int, int]:
    """The same choice. Among many plain lanes, NumPy makes it faster than Python's loop does."""
    if not gene and not len(divisors) and tally[FREE_COUNT] > _FEW_ROWS:
        periods = np.asarray(free)[: tally[FREE_COUNT], NAME].copy()
        if periods[periods.argmin()] > 0 and periods[periods.argmax()] <= limit:
            tally[WORK] += tally[FREE_COUNT] + 10
            row = int((limit % periods - 1e-3 * periods / limit).argmin())
            return row, limit // free[row, PERIOD]
    return usual(limit, divisors, gene, free, tally)


@kernel
def _split(pool: Pool, row: int, serving: tuple[int, int, int], gene: int) -> None:
    """Serves `left` < `parts` sources from one lane, a prime at a time, to leave thick lanes."""
    free, steps, tally = pool
    parts, left, index = serving
    free[row, COUNT] -= 1
    name, period = free[row, NAME], free[row, PERIOD]
    thinning = 1
    while left:
        gene = mixed(gene) if gene else 0
        factor = _prime_factor(parts, gene % 3)
        parts //= factor
        thinning *= factor
        child = period * thinning if name > 0 else -1 - tally[STEP_COUNT]
        _record(steps, tally, (SPLIT, name, factor, 1, 0, child))
        whole, left = left // parts, left % parts
        if whole:
            _record(steps, tally, (SERVE, child, parts, whole * parts, index, 0))
        spare = factor - whole - (left > 0)
        if spare and child > 0:
            _add_plain(free, tally, child, spare)
        elif spare:
            new = _add_like(free, tally, row, child, spare)
            free[new, BOTTOM if free[new, BOTTOM2] == 1 else BOTTOM2] *= thinning
        name = child


@kernel
def _share(pool: Pool, row: int, serving: tuple[int, int, int], most_cells: int) -> bool:
    """Serves `left` of `parts` sources from one lane, and keeps the rest as one balanced lane."""
    free, steps, tally = pool
    parts, left, index = serving
    common = math.gcd(parts, left)
    top, bottom = (parts - left) // common, parts // common
    if top == 1 or free[row, BOTTOM2] > 1 or top * free[row, TOP] > most_cells:
        return False
    free[row, COUNT] -= 1
    child = -1 - tally[STEP_COUNT]
    _record(steps, tally, (SHARE, free[row, NAME], parts, left, index, child))
    new = _add_like(free, tally, row, child, 1)
    column = TOP if free[row, NAME] > 0 else TOP2
    free[new, column], free[new, column + 1] = top, bottom
    return True


@kernel
def _prime_factor(number: int, skip: int) -> int:
    """The smallest prime factor but `skip`, or the largest; factors over 100 stay together."""
    found = number
    for prime in range(2, 100):
        if prime * prime > number:
            break
        if number % prime == 0:
            if not skip:
                return prime
            found, skip = prime, skip - 1
            while number % prime == 0:
                number //= prime
    return number if number > 1 else found


@kernel
def _add_plain(free: Ints, tally: Ints, period: int, count: int) -> None:
    for row in range(tally[FREE_COUNT]):
        if free[row, NAME] == period:
            free[row, COUNT] += count
            return
    row = tally[FREE_COUNT]
    tally[FREE_COUNT] += 1
    free[row, NAME] = free[row, PERIOD] = period
    free[row, COUNT] = count
    free[row, TOP] = free[row, BOTTOM] = free[row, TOP2] = free[row, BOTTOM2] = 1


@kernel
def _add_like(free: Ints, tally: Ints, row: int, name: int, count: int) -> int:
    new = tally[FREE_COUNT]
    tally[FREE_COUNT] += 1
    for column in range(FREE_COLUMNS):
        free[new, column] = free[row, column]
    free[new, NAME], free[new, COUNT] = name, count
    return int(new)


@kernel
def _record(steps: Ints, tally: Ints, step: tuple[int, int, int, int, int, int]) -> None:
    at = tally[STEP_COUNT]
    tally[STEP_COUNT] += 1
    if at < len(steps):
        steps[at, 0], steps[at, 1], steps[at, 2], steps[at, 3], steps[at, 4], steps[at, 5] = step


@light_kernel
def anneal(
    setting: Setting, pool: Pool, walk: Walk, unserved: float, heat: float, work: int
) -> float:
    """Changes one gene or one limit's turn at a time, until all is served or `work` is spent.

    Returns the load that the final choices leave unserved.
    """
    max_ages, counts, genes, order = setting.max_ages, setting.counts, setting.genes, setting.order
    reordering, odds, slack, random = walk
    tally = pool.tally
    tally[WORK] = 0
    while unserved > 0 and tally[WORK] < work:
        index = min(count_below(odds, uniform(draw(random)) * odds[-1]), len(max_ages) - 1)
        choices = min(GENES_PER_LIMIT, counts[index])
        at = index * GENES_PER_LIMIT + int(uniform(draw(random)) ** 2 * choices)
        before, turn, new_turn = genes[at], 0, 0
        if uniform(draw(random)) < reordering:
            while order[turn] != index:
                turn += 1
            new_turn = draw(random) % len(order)
            _move(order, turn, new_turn)
        else:
            genes[at] = 0 if before and draw(random) % 3 == 0 else draw(random) >> 8
        tolerated = unserved - heat * (unserved + slack) * math.log(uniform(draw(random)))
        # Whatever is wasted beyond the slack must stay unserved, so most passes end early.
        outcome = one_pass(setting, pool, slack + tolerated + 1e-12)
        if outcome <= tolerated:
            unserved = outcome
        else:
            genes[at] = before
            _move(order, new_turn, turn)
    return unserved


@kernel
def _move(order: Ints, old: int, new: int) -> None:
    step = 1 if new > old else -1
    for at in range(old, new, step):
        order[at], order[at + step] = order[at + step], order[at]
