"""Exact periods as numbers: their prime factors, and the smaller problems that these allow.

A slot is fixed by its remainders for each prime power, and these vary independently (the Chinese
remainder theorem). So the part of a period that no other period shares only lets its sources take
turns, and groups of periods with no common factor reach their peaks in the same slot.
"""

from collections import Counter, defaultdict
from collections.abc import Generator, Iterable, Mapping
from functools import cache
from math import isqrt, prod

import numpy as np

from aoisched.model.layout import Counts

_LARGEST_TRIED = 40_000


class Factors(dict[int, dict[int, int]]):
    """For a number, each prime and the power of it that divides the number."""

    def __init__(self) -> None:
        super().__init__({1: {}})

    def learn(self, numbers: Iterable[int]) -> Generator[float, None, None]:
        """Leaves out the rare number that has no factor small enough to try."""
        wanted = sorted(set(numbers) - set(self))
        rest = np.array(wanted, np.int64)
        powers: list[dict[int, int]] = [{} for _ in wanted]
        open_ = np.arange(len(wanted))
        for tried, prime in enumerate(_primes()):
            open_ = open_[rest[open_] >= prime * prime] if tried % 8 == 0 else open_
            if not len(open_):
                break
            hit = open_[rest[open_] % prime == 0]
            while len(hit):
                for index in hit.tolist():
                    powers[index][prime] = powers[index].get(prime, 1) * prime
                rest[hit] //= prime
                hit = hit[rest[hit] % prime == 0]
            yield 0.01 + len(open_) / 50_000
        for number, own, left in zip(wanted, powers, rest.tolist(), strict=True):
            if left < _LARGEST_TRIED**2:
                self[number] = own | {left: left} if left > 1 else own

    def number(self, powers: dict[int, int]) -> int:
        """The product, whose factors are known from now on."""
        self[number := prod(powers.values())] = {p: own for p, own in powers.items() if own > 1}
        return number


@cache
def _primes() -> list[int]:
    is_prime = np.ones(_LARGEST_TRIED, np.bool_)
    for number in range(2, isqrt(_LARGEST_TRIED) + 1):
        is_prime[number * number :: number] = False
    primes: list[int] = np.flatnonzero(is_prime)[2:].tolist()
    return primes


def reduced(counts: Counts, factors: Factors, fixed: int = 1) -> dict[int, int]:
    """Shorter periods with exactly the same least peak, beside a pattern of cycle `fixed`."""
    left: dict[int, int] = dict(counts)
    while True:
        powers = defaultdict(list)
        for period in (*left, fixed):
            for prime, power in factors[period].items():
                powers[prime].append(power)
        shared = {prime: sorted([1, *own])[-2] for prime, own in powers.items()}
        shorter: Counter[int] = Counter()
        for period, count in left.items():
            own = factors.number({p: min(power, shared[p]) for p, power in factors[period].items()})
            shorter[own] += -(-count * own // period)
        if shorter.keys() == left.keys():
            return left
        left = dict(shorter)


def components(counts: Counts, factors: Mapping[int, Iterable[int]]) -> list[dict[int, int]]:
    """The smallest groups such that periods of different groups have no common factor."""
    multiples = defaultdict(list)
    for period in counts:
        for prime in factors[period]:
            multiples[prime].append(period)
    groups, seen = [], set()
    for first in sorted(counts):
        if first not in seen:
            group = [first]
            seen.add(first)
            for period in group:
                for prime in factors[period]:
                    group += (new := [p for p in multiples.pop(prime, ()) if p not in seen])
                    seen.update(new)
            groups.append({period: counts[period] for period in sorted(group)})
    return groups
