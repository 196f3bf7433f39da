"""Bounds from the states of the tightest sources, with their devices and least gaps."""

from collections import Counter, defaultdict
from collections.abc import Generator, Iterable, Sequence
from fractions import Fraction
from itertools import chain, islice, repeat
from math import gcd
from random import Random

import numpy as np

from aoisched.bounds import Proof, ceil_of_sum
from aoisched.control import Stop
from aoisched.schedule import common_cycle
from aoisched.search.demands import NO_DEVICE, DemandTask
from aoisched.search.devices.gaps import least_gap
from aoisched.search.devices.held import Held
from aoisched.search.devices.lasting import Goal
from aoisched.search.devices.states import Graph, Rules
from aoisched.search.task import Attempt, Task

_MOST_DEMANDS = 20_000
_MOST_SOURCES = 14
_MOST_COPIES = 6
_LONGEST_LIMIT = 2_000
_LONGEST_HELD_CYCLE = 120
_STATES = (2_000, 20_000, 150_000)
_COARSE_LIMITS = (12, 40)  # the tightest limit, in steps
_DEVICE_STATES = (150, 3_000)
_SWEEPS = 120  # a multiple of the usual lengths of loops
_DEAD = 2**40


def state_search(task: Task, channels: int, random: Random, stop: Stop) -> Attempt:
    """Searches ever more of the tightest sources, until they are shown not to fit."""
    assert isinstance(task, DemandTask)
    if channels >= _MOST_SOURCES or len(task.demands) > _MOST_DEMANDS:
        return
    all_rules = [_rules(task, index) for index in range(len(task.demands))]
    yield 0.05 + len(all_rules) / 500
    # A narrow range of gaps binds as a short limit does.
    keys = (lambda r: r.max_age / r.duration, lambda r: (r.max_age - r.least_gap + 1) * r.max_age)
    questions = {}
    for key in keys:
        order = sorted(range(len(all_rules)), key=lambda index: key(all_rules[index]))  # type: ignore[no-untyped-call]
        sources = _tightest((all_rules[index], task.counts[index]) for index in order)
        exact = gcd(*chain.from_iterable(rules[:3] for rules in sources)) or 1
        tightest = min((rules.max_age for rules in sources), default=0)
        for step in {exact, *(max(exact, tightest // limit) for limit in _COARSE_LIMITS)}:
            questions[_coarse(sources, step), _free(task, channels, 1) if step > 1 else ()] = 0
        questions[_coarse(sources, 1), ()] = 0
    fitting = set()
    for most_states in _STATES:
        for sources, free in questions:
            free = free or _free(task, channels, _LONGEST_HELD_CYCLE)
            for size in range(min(free) + 1, len(sources) + 1):
                if (own := (tuple(sorted(sources[:size])), free)) in fitting:
                    continue
                if (fits := (yield from Graph(own[0]).has_loop(free, most_states))) is None:
                    break
                if not fits:
                    yield Proof(channels + 1, _reason(task, own[0]))
                    return
                fitting.add(own)


def _rules(task: DemandTask, index: int) -> Rules:
    demand = task.demands[index]
    least, copies = least_gap(demand, task.exact_periods), demand.tolerated_losses + 1
    if task.equal_gaps:
        return Rules(demand.max_age // copies, least, demand.duration, 1, demand.device)
    return Rules(demand.max_age, least, demand.duration, copies, demand.device)


def _tightest(counted: Iterable[tuple[Rules, int]]) -> list[Rules]:
    each = (repeat(rules, count) for rules, count in counted if rules.copies <= _MOST_COPIES)
    return list(islice(chain.from_iterable(each), _MOST_SOURCES))


def _coarse(sources: Sequence[Rules], step: int) -> tuple[Rules, ...]:
    """Rules that any schedule meets once its starts are rounded down to whole steps."""
    coarse = (
        Rules(-(-max_age // step), least // step, duration // step, copies, device)
        for max_age, least, duration, copies, device in sources
    )
    return tuple(rules for rules in coarse if rules.duration and rules.max_age <= _LONGEST_LIMIT)


def _free(task: DemandTask, channels: int, longest: int) -> tuple[int, ...]:
    """The free cells of each slot; all cells, if the held ones do not repeat that soon."""
    if not task.occupancy or task.occupancy.cell_count > _MOST_DEMANDS:
        return (channels,)
    held = Held.of(task)
    if not (cycle := common_cycle(held.cycles.tolist(), longest)):
        return (channels,)
    rows = np.where(held.channels < channels, held.channels, -1)
    return tuple((channels - held.covered(rows, channels, cycle).sum(axis=0)).tolist())


def _reason(task: DemandTask, sources: Sequence[Rules]) -> str:
    devices = [rules.device for rules in sources if rules.device != NO_DEVICE]
    if task.exact_periods:
        return "exact_periods"
    if any(rules.least_gap > rules.duration for rules in sources):
        return "min_gap"
    return "devices" if len(set(devices)) < len(devices) else "exhaustive_search"


def device_rates(task: DemandTask, goal: Goal, random: Random) -> Attempt:
    """A busy device must transmit more often than its load says: limits 2 and 3 fill every slot."""
    if len(task.demands) > _MOST_DEMANDS:
        return
    rates: Counter[int] = Counter()
    by_device = defaultdict(list)
    for index, demand in enumerate(task.demands):
        rules = _rules(task, index)
        rates[rules.max_age] += task.counts[index] * rules.duration * rules.copies
        if demand.device != NO_DEVICE and demand.max_age <= _DEVICE_STATES[-1]:
            by_device[demand.device].append((rules._replace(device=0), task.counts[index]))
    devices = Counter(tuple(_tightest(sorted(own))) for own in by_device.values())
    load = [(cells, window) for window, cells in rates.items()] + task.occupancy.rates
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
        if len(firsts) % 50 == 0:
            yield 1.0
    targets, costs = np.array(edges, np.int64).T
    starts, values = np.array(firsts), [np.zeros(len(states), np.int64)]
    for sweep in range(2 * _SWEEPS):
        values.append(np.minimum(np.minimum.reduceat(values[-1][targets] + costs, starts), _DEAD))
        if sweep % 20 == 0:
            yield 0.1 + len(edges) / 5_000
    alive = values[-1] < _DEAD
    if not alive.any():
        return Fraction(0)
    floors = (
        Fraction(int((values[-1] - values[-1 - n])[alive].min()), n) for n in range(1, _SWEEPS + 1)
    )
    return max(max(floors) - load, Fraction(0))
