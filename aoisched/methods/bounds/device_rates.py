"""A bound from the cells that each busy device must use."""

from collections import Counter, defaultdict
from collections.abc import Generator
from math import comb
from random import Random

from aoisched.engine.demands import NO_DEVICE
from aoisched.engine.method import Attempt, Goal
from aoisched.engine.task import Task
from aoisched.methods.bounds.idle_rate import CELL, rate_floors
from aoisched.model.bounds import Proof, ceil_of_sum, load

_MOST_DEMANDS = 20_000
_DEVICE_STATES = (150, 2_000)
_BUSY = 0.45  # lighter sources can all keep their longest gaps, or nearly
_CLOSE = CELL // 400

_Limits = tuple[tuple[int, int], ...]  # rising, each with its cells


def device_rates(task: Task, goal: Goal, random: Random) -> Attempt:
    """A busy device must transmit more often than its load says: limits 2 and 3 fill every slot."""
    if len(task.demands) > _MOST_DEMANDS:
        return
    by_device: dict[int, Counter[int]] = defaultdict(Counter)
    for demand, number in zip(task.demands, task.numbers.tolist(), strict=True):
        if demand.device != NO_DEVICE:
            cells = number * demand.duration * (demand.tolerated_losses + 1)
            by_device[demand.device][demand.max_age] += cells
    yield 0.1 + len(task.demands) / 200
    for most_states in _DEVICE_STATES:
        rates = [(cells, limit) for limit, cells in task.counts.items()] + task.held.rates
        alike = Counter(_tightest(own, most_states) for own in by_device.values())
        for tight, number in alike.items():
            if len(tight) > 1 and (rate := (yield from _least_rate(dict(tight)))):
                rates += [(number * rate, CELL), *((-number * cells, d) for d, cells in tight)]
        yield Proof(ceil_of_sum(rates), "devices")


def _tightest(counts: Counter[int], most_states: int) -> _Limits:
    tight, states = [], 1
    for limit, cells in sorted(counts.items()):
        if cells > limit or limit > most_states:
            break
        if (states := states * comb(limit + cells - 1, cells)) <= most_states:
            tight.append((limit, cells))
    return tuple(tight)


def _least_rate(tight: dict[int, int]) -> Generator[float, None, int]:
    """On one radio, in units of `CELL`; 0 unless it is shown to exceed the load."""
    floor = 0
    for outcome in rate_floors(tight, 1) if load(tight) > _BUSY else ():
        if isinstance(outcome, float):
            yield outcome
        elif outcome[1] - (floor := min(CELL, outcome[0])) < _CLOSE:
            break
    return floor if floor > load(tight) * CELL else 0
