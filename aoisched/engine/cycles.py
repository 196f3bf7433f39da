"""Common cycles worth trying: those whose divisors lie just under the limits."""

from collections.abc import Iterator
from functools import cache, lru_cache
from math import isqrt

import numpy as np

from aoisched.engine.compiled import Floats, Ints, light_kernel, uncompiled_form_of, warms_up
from aoisched.engine.task import Task
from aoisched.model.schedule import LONGEST_TABLE

# Listing a cycle's divisors takes its square root in steps, and longer ones gain nothing.
LONGEST_CYCLE = 10**10
_LONG_CANDIDATES = 48


def promising_cycles(task: Task, longest: int, how_many: int) -> list[tuple[float, int]]:
    """(load with limits rounded down to divisors, cycle), lightest first.

    Each cycle is a multiple of the kept sources' cycle, and at most `longest`.
    """
    base = task.cycle_step
    if base is None or base > longest:
        return []
    loads, cycles = _lightest(
        task.max_ages, task.sizes, base, min(longest, LONGEST_TABLE), how_many
    )
    found = list(zip(loads.tolist(), cycles.tolist(), strict=True))
    if longest > LONGEST_TABLE:
        reach = max(base, min(longest, LONGEST_CYCLE)) // base
        for factor in [n for n in _smooth_numbers() if n <= reach][-_LONG_CANDIDATES:]:
            periods = rounded_limits(task.max_ages, base * factor)
            found.append((float((task.sizes / periods).sum()), base * factor))
    return sorted(set(found))[:how_many]


def lightest_table(task: Task, unit: int, longest: int) -> int:
    """The lightest cycle up to `longest` if all periods must be multiples of `unit`.

    Limits below `unit` are left out. `longest` may not exceed a table that can be stored.
    """
    _, cycles = _lightest(task.max_ages // unit, task.sizes, 1, longest // unit, 1)
    return unit * int(cycles[0])


@lru_cache(maxsize=256)
def divisors(cycle: int) -> Ints:
    """Rising. Past the longest cycle that is searched, some middle ones are left out."""
    small = np.arange(1, isqrt(min(cycle, LONGEST_CYCLE)) + 1)
    small = small[cycle % small == 0]
    return np.union1d(small, cycle // small)


def rounded_limits(max_ages: Ints, cycle: int) -> Ints:
    """Each limit, lowered to a divisor of `cycle`."""
    allowed = divisors(cycle)
    return allowed[allowed.searchsorted(max_ages, "right") - 1]


@cache
def _smooth_numbers() -> list[int]:
    """Numbers with many divisors for their size: no prime is more frequent than a smaller one."""

    def extended(number: int, primes: tuple[int, ...], most: int) -> Iterator[int]:
        yield number
        for power in range(1, most + 1) if primes else ():
            if (longer := number * primes[0] ** power) <= LONGEST_CYCLE:
                yield from extended(longer, primes[1:], power)

    return sorted(extended(1, (2, 3, 5, 7, 11, 13, 17, 19, 23), 8))


@light_kernel
def _lightest(
    max_ages: Ints, sizes: Ints, base: int, longest: int, how_many: int
) -> tuple[Floats, Ints]:
    """The least loads among the multiples of `base`, and the shortest cycle that has each.

    A sieve over the divisors counts each cycle's cells. They are whole numbers, so that equal
    loads are equal floats, here and in the uncompiled form.
    """
    at_least = 0  # the sources whose limit reaches the period
    for size in sizes:
        at_least += size
    cells = np.zeros(longest + 1, np.int64)
    turns = np.zeros(longest + 1, np.int64)  # of the longest period so far that divides the cycle
    index = 0
    for period in range(1, min(longest, max_ages[-1]) + 1):
        while max_ages[index] < period:
            at_least -= sizes[index]
            index += 1
        for turn in range(1, longest // period + 1):
            cycle = np.uint64(turn * period)  # which spares the check for a negative index
            cells[cycle] += at_least * (turn - turns[cycle])
            turns[cycle] = turn

    loads, cycles = np.zeros(how_many + 1), np.zeros(how_many + 1, np.int64)
    found = 0
    for length in range(base, longest + 1, base):
        load, at = cells[length] / length, found
        while at and load < loads[at - 1]:
            at -= 1
        if at < how_many and (not at or load > loads[at - 1]):
            for later in range(found, at, -1):
                loads[later], cycles[later] = loads[later - 1], cycles[later - 1]
            loads[at], cycles[at] = load, length
            found = min(found + 1, how_many)
    return loads[:found], cycles[:found]


@uncompiled_form_of(_lightest)
def _lightest_at_once(
    max_ages: Ints, sizes: Ints, base: int, longest: int, how_many: int, usual: object
) -> tuple[Floats, Ints]:
    firsts, periods, changes = _divisor_table()
    end = firsts[longest]
    at_least = np.append(np.cumsum(sizes[::-1])[::-1], 0)
    at_least = at_least.repeat(np.diff(np.minimum(max_ages, longest), prepend=-1, append=longest))
    terms = at_least.take(periods[:end], mode="clip")  # which spares the check of each index
    terms *= changes[:end]
    cells = np.diff(terms.cumsum(out=terms)[firsts[1 : longest + 1] - 1], prepend=0)
    cycles = np.arange(base, longest + 1, base)
    loads = cells[base - 1 :: base] / cycles
    least = np.unique(loads)[:how_many]
    light = loads <= least.max(initial=0)
    shortest = np.full(len(least), longest)
    np.minimum.at(shortest, least.searchsorted(loads[light]), cycles[light])
    return least, shortest


@cache
def _divisor_table() -> tuple[Ints, Ints, Ints]:
    """The rising divisors of each cycle in turn: where they begin, and how each changes `turns`."""
    each = np.arange(1, LONGEST_TABLE + 1)
    multiples = LONGEST_TABLE // each
    periods = np.repeat(each, multiples)
    turns = np.arange(len(periods)) - np.repeat(multiples.cumsum() - multiples, multiples) + 1
    order = np.argsort((periods * turns).astype(np.int16), kind="stable")
    periods, turns = periods[order], turns[order]
    changes = np.where(periods == 1, turns, np.diff(turns, prepend=0))
    return np.append(np.flatnonzero(periods == 1), len(periods)), periods, changes


@warms_up
def _rank_cycles() -> None:
    promising_cycles(Task.of({2: 1}), 2, 1)
