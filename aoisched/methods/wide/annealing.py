"""Anneals the choices of the greedy pass over wide lanes."""

from typing import NamedTuple

import numpy as np

from aoisched.engine.compiled import Floats, Ints, draw, kernel, uniform
from aoisched.methods.wide.kernel import Choices, Tables, pack
from aoisched.methods.wide.shelves import HIGH, PERIOD, WIDTH, WORK, Store

_WASTE_COST = 0.3


class Walk(NamedTuple):
    random: Ints
    # The cost now and the least so far: infinite before the first pass, and 0 once all are placed.
    left_out: Floats
    bases: Ints  # the periods that an empty channel may start with
    fresh: int  # the number of empty channels, which come last among the first lanes
    temperature: float
    work: int


@kernel
def anneal(tables: Tables, choices: Choices, store: Store, walk: Walk) -> None:
    """One pass, or else changed passes until that much work is done or no source is left out."""
    state, left_out, bases, fresh, temperature, work = walk
    order, genes, start = choices.order, choices.genes, choices.start
    sources, placed = tables.sources, tables.placed
    tally, size = store.tally, len(order)
    tally[WORK] = 0
    while True:
        kind, bits = draw(state) % 16, draw(state)
        first = bits % size
        if bits >> 60 == 0:  # the first source of a limit cuts the columns for the others
            own = sources[order[first], HIGH]
            while first and sources[order[first - 1], HIGH] == own:
                first -= 1
        second = min(size - 1, first + 1 + int(size * uniform(bits >> 32) ** 3))
        if kind == 5:  # a source that the last pass left out gets an earlier turn
            for ahead in range(size):
                if not placed[order[(second + ahead) % size], PERIOD]:
                    second = (second + ahead) % size
                    first = int(second * uniform(bits >> 32) ** 0.7)
                    break
        source, other = order[first], order[second]
        gene, other_gene = genes[source], genes[other]
        lane = len(start) - 1 - draw(state) % max(fresh, 1)
        base = start[lane, PERIOD] if fresh else 0
        if left_out[0] == np.inf:
            kind = -1
        elif kind < 2 and fresh:
            start[lane, PERIOD] = start[lane, WIDTH] = bases[draw(state) % len(bases)]
        elif kind < 5:
            order[first], order[second] = other, source
        elif kind < 7:
            for position in range(second, first, -1):
                order[position] = order[position - 1]
            order[first] = other
        else:
            genes[source] = draw(state) if kind < 14 else 0
            if kind < 9:
                genes[other] = draw(state)

        cost = pack(tables, choices, store)
        if cost:  # periods near their limits leave more room for the others
            for index in range(size):
                if placed[index, PERIOD]:
                    spent = 1 / placed[index, PERIOD] - 1 / sources[index, HIGH]
                    cost += _WASTE_COST * spent * placed[index, WIDTH]
        if cost <= left_out[0] - temperature * np.log(uniform(draw(state))):
            left_out[0], left_out[1] = cost, min(cost, left_out[1])
        else:
            genes[source], genes[other] = gene, other_gene
            if fresh:
                start[lane, PERIOD] = start[lane, WIDTH] = base
            if 5 <= kind < 7:
                for position in range(first, second):
                    order[position] = order[position + 1]
            order[first], order[second] = source, other
        if cost == 0 or kind < 0 or tally[WORK] >= work:
            return
