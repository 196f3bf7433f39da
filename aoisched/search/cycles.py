"""Common cycles worth trying: those whose divisors lie just under the limits."""

from collections.abc import Iterator
from functools import cache, lru_cache
from math import isqrt

import numpy as np

from aoisched.schedule import LONGEST_TABLE
from aoisched.search.compiled import Floats, Ints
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


def _rounded_loads(max_ages: Ints, sizes: Ints, longest: int) -> Floats:
    """For every cycle up to `longest`, the load with each limit lowered to one of its divisors."""
    firsts, periods, changes = _divisor_table()
    end = firsts[longest]
    at_least = np.append(sizes[::-1].cumsum()[::-1], 0).astype(float)
    at_least = at_least.repeat(np.diff(np.minimum(max_ages, longest), prepend=-1, append=longest))
    loads = np.zeros(longest + 1)
    terms = at_least.take(periods[:end], mode="clip")  # which spares the check of each index
    terms *= changes[:end]
    loads[1:] = np.add.reduceat(terms, firsts[:longest])
    return loads


@cache
def _divisor_table() -> tuple[Ints, Ints, Floats]:
    """The rising divisors of each cycle in turn: where they begin, and how each changes a rate."""
    each = np.arange(1, LONGEST_TABLE + 1)
    multiples = LONGEST_TABLE // each
    periods = np.repeat(each, multiples)
    factors = np.arange(len(periods)) - np.repeat(multiples.cumsum() - multiples, multiples) + 1
    periods = periods[np.argsort((periods * factors).astype(np.int16), kind="stable")]
    changes = np.where(periods == 1, 1.0, np.diff(1 / periods, prepend=0.0))
    return np.append(np.flatnonzero(periods == 1), len(periods)), periods, changes


def _lightest(loads: Floats, base: int, how_many: int) -> Ints:
    """The lightest multiples of `base`; of equal loads, only the shortest cycle."""
    cycles = np.arange(base, len(loads), base)
    if not len(cycles):
        return cycles
    cycles = cycles[np.argsort(loads[cycles])]
    firsts = np.flatnonzero(np.diff(loads[cycles], prepend=-1.0) > 1e-9)
    return np.minimum.reduceat(cycles, firsts)[:how_many]
