"""Tries every choice of offsets for a few exact periods, in whole numbers only.

The state is the room left in each slot. Slots are kept in the order of their digits in each
prime, in which swapping two values of a digit turns a schedule into another. So states are
sorted, and each is searched once.
"""

from collections.abc import Generator, Iterator
from functools import lru_cache
from math import gcd, lcm

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.engine.cycles import divisors
from aoisched.methods.bounds.factors import Factors, reduced
from aoisched.model.layout import Counts

_MOST_BYTES = 100_000_000
_SIGNATURES = np.random.default_rng(0).integers(2**40, size=4096)

_State = tuple[Counts, Ints]


def fits(counts: Counts, room: Ints, factors: Factors) -> Generator[float, None, bool | None]:
    """Whether offsets exist with at most `room[t % len(room)]` sources in each slot t.

    None means that the search ran out of memory. `factors` must know `len(room)`.
    """
    seen: set[tuple[object, ...]] = set()
    stack: list[Iterator[_State]] = [iter([(counts, room)])]
    size = 0
    while stack:
        if (state := next(stack[-1], None)) is None:
            stack.pop()
            continue
        left, table = state
        yield 0.02 + len(table) / 5_000
        if not _may_fit(left, table):
            continue
        if len(left) <= 1:
            return True
        table = _sorted(table, factors)
        yield 0.05
        if (key := (*left.items(), table.tobytes())) not in seen:
            seen.add(key)
            stack.append(_following(left, table, factors))
            if (size := size + table.nbytes + 500) > _MOST_BYTES:
                return None
    return False


def _may_fit(counts: Counts, room: Ints) -> bool:
    """Sources that see only the remainder modulo g need room in every slot of that remainder.

    For one period, that is also enough.
    """
    if room.min() < 0:
        return False
    return all(
        room.reshape(-1, modulus).min(axis=0).sum() >= need
        for modulus, need in _needs(tuple(counts.items()), len(room))
    )


@lru_cache(maxsize=1024)
def _needs(counts: tuple[tuple[int, int], ...], cycle: int) -> list[tuple[int, int]]:
    needs = []
    for modulus in divisors(cycle).tolist():
        own = [(period, size) for period, size in counts if modulus % gcd(period, cycle) == 0]
        common = lcm(*(period for period, _ in own))
        if own and gcd(common, cycle) == modulus:
            cells = sum(common // period * size for period, size in own)
            needs.append((modulus, -(-cells * modulus // common)))
    return needs[::-1]


def _following(counts: Counts, room: Ints, factors: Factors) -> Iterator[_State]:
    """Each way to place one more source of the first period."""
    period = next(iter(counts))
    left = {own: size - (own == period) for own, size in counts.items()}
    cycle = _lcm(period, len(room), factors)
    kept = cycle
    if not left[period]:
        del left[period]
        kept = gcd(cycle, lcm(*left))
        factors.number({prime: gcd(power, kept) for prime, power in factors[cycle].items()})
        shorter = reduced(left, factors, kept)
        # The period that adds least to the table comes next.
        left = dict(sorted(shorter.items(), key=lambda own: (own[0], own[1])))
    room = np.tile(room, cycle // len(room))
    least = room.reshape(-1, period).min(axis=0)
    for offset in np.argsort(-least, kind="stable")[: np.count_nonzero(least)].tolist():
        after = room.copy()
        after[offset::period] -= 1
        yield left, after if kept == cycle else after.reshape(-1, kept).min(axis=0)


def _lcm(one: int, other: int, factors: Factors) -> int:
    powers = factors[one] | factors[other]
    return factors.number({p: max(power, factors[one].get(p, 1)) for p, power in powers.items()})


def _sorted(room: Ints, factors: Factors) -> Ints:
    """The same table up to swaps of digits. Tables that differ only so mostly come out equal."""
    powers = tuple(sorted(factors[len(room)].items()))
    slots = _by_digits(powers)
    table = room[slots]
    for axis, (prime, power) in enumerate(powers):
        rows = np.moveaxis(_SIGNATURES[table % len(_SIGNATURES)], axis, 0).reshape(power, -1)
        if axis:  # the first axis is in order by now, so it can tell more rows apart
            rows = rows * (1 + np.arange(rows.shape[1]) * powers[0][1] // rows.shape[1])
        table = table.take(_tree_order(rows.sum(axis=1).tolist(), prime), axis)
    ordered = np.empty_like(room)
    ordered[slots] = table
    return ordered


@lru_cache(maxsize=64)
def _by_digits(powers: tuple[tuple[int, int], ...]) -> Ints:
    """The slot for each choice of one remainder for each prime power."""
    cycle = lcm(*(power for _, power in powers))
    slots = np.zeros([power for _, power in powers], np.int64)
    if powers:
        slots[tuple(np.arange(cycle) % power for _, power in powers)] = np.arange(cycle)
    return slots


def _tree_order(values: list[int], prime: int) -> list[int]:
    """An order of the remainders that keeps together those whose last digits are equal."""
    if len(values) == prime:
        return sorted(range(prime), key=values.__getitem__)
    branches = [
        [digit + prime * at for at in _tree_order(values[digit::prime], prime)]
        for digit in range(prime)
    ]
    branches.sort(key=lambda branch: [values[at] for at in branch])
    return [at for same_place in zip(*branches, strict=True) for at in same_place]
