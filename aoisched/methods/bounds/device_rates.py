"""A bound from the cells that each busy device must use."""

from collections import Counter, defaultdict
from collections.abc import Generator, Sequence
from fractions import Fraction
from random import Random

import numpy as np

from aoisched.engine.demands import NO_DEVICE
from aoisched.engine.method import Attempt, Goal
from aoisched.engine.task import Task
from aoisched.methods.exact.states import Graph, Rules, first_sources, rules_of
from aoisched.model.bounds import Proof, ceil_of_sum

_MOST_DEMANDS = 20_000
_DEVICE_STATES = (150, 3_000)
_SWEEPS = 120  # a multiple of the usual lengths of loops
_DEAD = 2**40


def device_rates(task: Task, goal: Goal, random: Random) -> Attempt:
    """A busy device must transmit more often than its load says: limits 2 and 3 fill every slot."""
    if len(task.demands) > _MOST_DEMANDS:
        return
    rates: Counter[int] = Counter()
    by_device = defaultdict(list)
    for index, demand in enumerate(task.demands):
        rules = rules_of(task, index)
        rates[rules.max_age] += int(task.numbers[index]) * rules.duration * rules.copies
        if demand.device != NO_DEVICE and demand.max_age <= _DEVICE_STATES[-1]:
            by_device[demand.device].append((rules._replace(device=0), int(task.numbers[index])))
    devices = Counter(tuple(first_sources(sorted(own))) for own in by_device.values())
    load = [(cells, window) for window, cells in rates.items()] + task.held.rates
    yield 0.1 + len(task.demands) / 200
    extra: dict[tuple[Rules, ...], Fraction] = {}
    for most_states in _DEVICE_STATES:
        wasted = []
        for sources, count in devices.items():
            states, size = 1, 0
            for rules in sources:
                if (states := states * rules.max_age**rules.copies) <= most_states:
                    size += 1
            if size > 1:
                if (tight := sources[:size]) not in extra:
                    extra[tight] = yield from _rate_above_load(tight)
                wasted.append((count * extra[tight].numerator, extra[tight].denominator))
        yield Proof(ceil_of_sum(load + wasted), "devices")


def _rate_above_load(sources: Sequence[Rules]) -> Generator[float, None, Fraction]:
    """If n more slots take at least c more cells from every state, the rate is at least c / n."""
    load = sum(Fraction(rules.duration * rules.copies, rules.max_age) for rules in sources)
    if load < 0.45:  # such sources can all keep their longest gaps, or nearly
        return Fraction(0)
    graph = Graph(sources)
    numbers, states = {graph.start: 0}, [graph.start]
    edges: list[tuple[int, int]] = []
    firsts = []
    for state in states:
        firsts.append(len(edges))
        edges.append((len(firsts) - 1, _DEAD))  # so that no state lacks an edge
        for reached, cells in graph.following(state, 1):
            if reached not in numbers:
                numbers[reached] = len(states)
                states.append(reached)
            edges.append((numbers[reached], cells))
        if len(firsts) % 10 == 1:
            yield 0.25
    targets, costs = np.array(edges, np.int64).T
    starts, values = np.array(firsts), [np.zeros(len(states), np.int64)]
    for sweep in range(2 * _SWEEPS):
        values.append(np.minimum(np.minimum.reduceat(values[-1][targets] + costs, starts), _DEAD))
        if sweep % 20 == 0:
            yield 0.1 + len(edges) / 5_000
    alive = values[-1] < _DEAD
    if not alive.any():
        return Fraction(0)
    gains = (values[-1] - np.array(values[-2 : -2 - _SWEEPS : -1]))[:, alive].min(axis=1)
    best = int(np.argmax(gains / np.arange(1, _SWEEPS + 1)))
    return max(Fraction(int(gains[best]), best + 1) - load, Fraction(0))
