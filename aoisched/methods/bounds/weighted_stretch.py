"""A bound from the slots around a crowded one, where tight sources cannot step aside.

Give each slot of a stretch any weight. Each source then has a cheapest way through the stretch,
and the free cells must outweigh all those ways together. A linear program suggests the weights,
and the bound is worked out from them in integers.
"""

from collections.abc import Generator, Sequence
from math import inf

from aoisched.control import Stop
from aoisched.methods.bounds.highs import is_solved, new_model
from aoisched.model.layout import Counts

_WEIGHT_SCALE = 10**7


def weighted_bound(counts: Counts, held: Sequence[int], stop: Stop) -> Generator[float, None, int]:
    """The channels that are needed where `held` counts the held cells of consecutive slots."""
    tight = {limit: count for limit, count in counts.items() if limit <= len(held)}
    slots, peak = len(held), len(tight) * len(held)
    # Columns: the transmissions of each limit in each slot, and then the number of channels.
    model = new_model()
    model.addVars(peak + 1, [0] * (peak + 1), [inf] * (peak + 1))
    model.changeColCost(peak, 1)
    for slot, taken in enumerate(held):
        columns = [*range(slot, peak, slots), peak]
        model.addRow(taken, inf, len(columns), columns, [-1.0] * len(tight) + [1.0])
    for index, (limit, count) in enumerate(tight.items()):
        for first in range(index * slots, (index + 1) * slots - limit + 1):
            model.addRow(count, inf, limit, list(range(first, first + limit)), [1] * limit)
    has_weights = is_solved(model, stop)
    yield 2 + max(0, model.getInfo().simplex_iteration_count) / 15
    if not has_weights:
        return 0
    duals = model.getSolution().row_dual[:slots]
    return channels_needed(tight, held, [max(0, round(dual * _WEIGHT_SCALE)) for dual in duals])


def channels_needed(counts: Counts, held: Sequence[int], weights: Sequence[int]) -> int:
    """A true bound for any weights of 0 or more."""
    due = sum(count * _cheapest_way(limit, weights) for limit, count in counts.items())
    due += sum(taken * weight for taken, weight in zip(held, weights, strict=True))
    return -(-due // max(1, sum(weights)))


def _cheapest_way(limit: int, weights: Sequence[int]) -> int:
    """The least weight of a set of slots that has one in every `limit` slots in a row."""
    totals = [0]  # a transmission just before the stretch costs nothing
    for weight in weights:
        totals.append(weight + min(totals[-limit:]))
    return min(totals[-limit:])
