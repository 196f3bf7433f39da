"""Finds the cells of one channel that meet, without expanding their common cycle.

Cells (slot s, cycle p) and (t, q) meet exactly when s = t modulo gcd(p, q). So cells that differ
modulo a divisor of all their cycles never meet, and can be looked at apart.
"""

from collections import defaultdict
from collections.abc import Iterator
from math import gcd

from aoisched.verifier.budget import Budget

RESERVED = -1
Cell = tuple[int, int, int]  # cycle, slot, and the source's index or RESERVED
Family = list[Cell]  # cells of one cycle: all of sources, or all reserved

# Only comparing families can take more than linear time, so it uses the budget up sooner.
_COMPARISON_STEPS = 8


def overlaps(cells: list[Cell], budget: Budget) -> Iterator[tuple[Cell, Cell]]:
    """Pairs of cells that meet: at least one if there are any. Reserved cells may meet freely."""
    pending = [(cells, 1)]  # the slots of each group are all equal modulo its number
    while pending:
        group, modulus = pending.pop()
        budget.spend(len(group))
        cycles = {cell[0] for cell in group}
        if len(cycles) == 1 and len({cell[1] for cell in group}) == len(group):
            continue
        divisor = gcd(*cycles)
        if divisor > modulus:
            parts = defaultdict(list)
            for cell in group:
                parts[cell[1] % divisor].append(cell)
            pending += [(part, divisor) for part in parts.values() if len(part) > 1]
        elif any(cell[2] != RESERVED for cell in group):
            budget.spend(4 * _COMPARISON_STEPS * len(group))
            halves = _halves(group, modulus)
            if halves[1]:
                few, many = sorted(halves, key=len)
                yield from _overlaps_between(few, many, budget)
                pending += [([c for family in half for c in family], modulus) for half in halves]
            else:  # one cycle and one slot
                yield from ((group[0], cell) for cell in group[1:])


def first_meeting(one: Cell, other: Cell) -> int:
    """The first slot that two overlapping cells share, by the Chinese remainder theorem."""
    (p, s, _), (q, t, _) = one, other
    divisor = gcd(p, q)
    return s + p * ((t - s) // divisor * pow(p // divisor, -1, q // divisor) % (q // divisor))


def _halves(group: list[Cell], modulus: int) -> tuple[list[Family], list[Family]]:
    """Families whose cycles share more than `modulus`, so that they split further; and the rest.

    One stray cycle among a million well-nested ones thus costs one pass, not a pass a cycle.
    """
    by_cycle: dict[tuple[int, bool], Family] = defaultdict(list)
    for cell in group:
        by_cycle[cell[0], cell[2] == RESERVED].append(cell)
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
    few: list[Family], many: list[Family], budget: Budget
) -> Iterator[tuple[Cell, Cell]]:
    for family in few:
        cycle, _, owner = family[0]
        residues: dict[int, dict[int, Cell]] = {}
        for other in many:
            budget.spend(_COMPARISON_STEPS * (len(other) + 4))
            if owner == RESERVED == other[0][2]:
                continue
            divisor = gcd(cycle, other[0][0])
            if divisor not in residues:
                budget.spend(2 * _COMPARISON_STEPS * len(family))
                residues[divisor] = {cell[1] % divisor: cell for cell in family}
            taken = residues[divisor]
            for cell in other:
                if cell[1] % divisor in taken:
                    yield taken[cell[1] % divisor], cell
