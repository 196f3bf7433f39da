"""Common cycles worth trying: those whose divisors lie just under the limits."""

from collections.abc import Iterator
from functools import cache, lru_cache
from math import isqrt

import numpy as np

from aoisched.schedule import LONGEST_TABLE
from aoisched.search.compiled import Floats, Ints, kernel
from aoisched.search.task import Task

# Listing a cycle's divisors takes its square root in steps, and longer ones gain nothing.
_LONGEST_CYCLE = 10**10
_LONG_CANDIDATES = 48


def promising_cycles(task: Task, longest: int, how_many: int) -> list[tuple[float, int]]:
    """(load with limits rounded down to divisors, cycle), lightest first.

    Each cycle is a multiple of the kept sources' cycle, and at most `longest`.
    """
    base = task.occupancy.kept_cycle
    if base is None or base > longest:
        return []
    loads = _rounded_loads(task.max_ages, task.sizes, min(longest, LONGEST_TABLE))
    found = [(loads[cycle], cycle) for cycle in _lightest(loads, base, how_many).tolist()]
    if longest > LONGEST_TABLE:
        reach = max(base, min(longest, _LONGEST_CYCLE)) // base
        for factor in [n for n in _smooth_numbers() if n <= reach][-_LONG_CANDIDATES:]:
            periods = rounded_limits(task.max_ages, base * factor)
            found.append((float((task.sizes / periods).sum()), base * factor))
    return sorted(set(found))[:how_many]


@lru_cache(maxsize=256)
def divisors(cycle: int) -> Ints:
    """Rising. Past the longest cycle that is searched, some middle ones are left out."""
    small = np.arange(1, isqrt(min(cycle, _LONGEST_CYCLE)) + 1)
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
            if (longer := number * primes[0] ** power) <= _LONGEST_CYCLE:
                yield from extended(longer, primes[1:], power)

    return sorted(extended(1, (2, 3, 5, 7, 11, 13, 17, 19, 23), 8))


@kernel
def _rounded_loads(max_ages: Ints, sizes: Ints, longest: int) -> Floats:
    """For every cycle up to `longest`, by a sieve over the divisors."""
    at_least = sizes.sum()
    loads = np.full(longest + 1, float(at_least))
    rate = np.ones(longest + 1)
    index = 0
    for period in range(2, min(longest, max_ages[-1]) + 1):
        while max_ages[index] < period:
            at_least -= sizes[index]
            index += 1
        own = 1 / period
        for cycle in range(period, longest + 1, period):
            loads[cycle] -= at_least * (rate[cycle] - own)
            rate[cycle] = own
    return loads


@kernel
def _lightest(loads: Floats, base: int, how_many: int) -> Ints:
    """The lightest multiples of `base`; of equal loads, only the shortest cycle."""
    best = np.zeros(how_many + 1, np.int64)
    found = 0
    for cycle in range(base, len(loads), base):
        at = found
        while at and loads[cycle] < loads[best[at - 1]] - 1e-9:
            at -= 1
        if at < how_many and (not at or loads[cycle] > loads[best[at - 1]] + 1e-9):
            for later in range(found, at, -1):
                best[later] = best[later - 1]
            best[at] = cycle
            found = min(found + 1, how_many)
    return best[:found]
