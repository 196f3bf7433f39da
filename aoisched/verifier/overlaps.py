"""Finds the runs of slots that meet, without expanding their common cycle.

Runs whose arcs lie apart modulo a divisor of all their cycles never meet, and can be looked at
apart.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations
from math import gcd, lcm

from aoisched.model.schedule import common_cycle
from aoisched.verifier.arcs import RESERVED, Run, apart, finder, meet, meeting_in_one_cycle
from aoisched.verifier.budget import Budget

Family = list[Run]  # runs of one cycle: all of sources, or all reserved

# Only comparing families can take more than linear time, so it uses the budget up sooner.
_COMPARISON_STEPS = 8
_MOST_BITS = 1_000
_BITS = [1 << at for at in range(_MOST_BITS + 1)]  # a shift by a NumPy integer would overflow
_FEW = 16  # so few runs are compared faster pair by pair
_PLAYED_SLOTS = 256  # for each run; so many take about as long as one more look at it


def overlaps(runs: list[Run], budget: Budget, long: bool) -> Iterator[tuple[Run, Run]]:
    """Pairs of runs that meet: at least one if there are any. Reserved cells may meet freely.

    No run may be longer than its cycle. `long` is false if all take one slot.
    """
    pending = [(runs, 1)]  # each group has been taken apart modulo its number
    while pending:
        group, modulus = pending.pop()
        budget.spend(len(group))
        cycles = {run[0] for run in group}
        if not long and _plainly_apart(group, cycles, modulus):
            continue
        divisor = gcd(*cycles)
        if len(cycles) > 1 and len(group) <= _FEW and (long or divisor == modulus):
            budget.spend(len(group) ** 2 // 2)
            for one, other in combinations(group, 2):
                if meet(one, other) and not one[2] == RESERVED == other[2]:
                    yield one, other
        elif divisor > modulus:
            pending += [(part, divisor) for part in apart(group, divisor, long) if len(part) > 1]
        elif any(run[2] != RESERVED for run in group):
            budget.spend(4 * _COMPARISON_STEPS * len(group))
            halves = _halves(group, modulus)
            if halves[1]:
                few, many = sorted(halves, key=len)
                yield from _overlaps_between(few, many, budget, long)
                pending += [([r for family in half for r in family], modulus) for half in halves]
            else:
                yield from meeting_in_one_cycle(group)


def in_distinct_slots(runs: list[Run]) -> bool:
    """True only if no two of these runs of one slot meet. It tells where the common cycle is short.

    Each bit of `busy` stands for a slot of that cycle.
    """
    common = 1
    for run in runs:
        if common % run[0] and (common := lcm(common, run[0])) > _MOST_BITS:
            return False
    busy, every_slot = 0, _BITS[common] - 1
    for cycle, slot, _, _ in runs:
        own = _BITS[slot] if cycle == common else every_slot // (_BITS[cycle] - 1) * _BITS[slot]
        if busy & own:
            return False
        busy |= own
    return True


def _plainly_apart(group: list[Run], cycles: set[int], modulus: int) -> bool:
    """True only if no two of these runs of one slot meet. Their slots agree modulo `modulus`.

    Where the common cycle is short, this plays it, and counts the slots that are busy.
    """
    if len(cycles) == 1:
        return len({run[1] for run in group}) == len(group)
    common = common_cycle(cycles, _PLAYED_SLOTS * len(group) * modulus)
    if not common:
        return False
    sent = sum([common // run[0] for run in group])
    if sent > common // modulus:
        return False
    marks = {cycle: bytearray(b"\1") * (common // cycle) for cycle in cycles}
    table = bytearray(common // modulus)
    for cycle, slot, _, _ in group:
        table[slot // modulus :: cycle // modulus] = marks[cycle]
    return table.count(1) == sent


def _halves(group: list[Run], modulus: int) -> tuple[list[Family], list[Family]]:
    """Families whose cycles share more than `modulus`, so that they split further; and the rest.

    One stray cycle among a million well-nested ones thus costs one pass, not a pass a cycle.
    """
    by_cycle: dict[tuple[int, bool], Family] = defaultdict(list)
    for run in group:
        by_cycle[run[0], run[2] == RESERVED].append(run)
    largest, *others = sorted(by_cycle.values(), key=len, reverse=True)
    related, rest = [largest], []
    shared = largest[0][0]
    for family in others:
        if (divisor := gcd(shared, family[0][0])) > modulus:
            shared = divisor
            related.append(family)
        else:
            rest.append(family)
    return related, rest


def _overlaps_between(
    few: list[Family], many: list[Family], budget: Budget, long: bool
) -> Iterator[tuple[Run, Run]]:
    for family in few:
        cycle, _, owner, _ = family[0]
        finders: dict[int, Callable[[Run], Run | None]] = {}
        for other in many:
            budget.spend(_COMPARISON_STEPS * (len(other) + 4))
            if owner == RESERVED == other[0][2]:
                continue
            divisor = gcd(cycle, other[0][0])
            if divisor not in finders:
                budget.spend(2 * _COMPARISON_STEPS * len(family))
                finders[divisor] = finder(family, divisor, long)
            find = finders[divisor]
            for run in other:
                if found := find(run):
                    yield found, run
