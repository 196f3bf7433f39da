"""The lane ILP: splits of lanes as an integer flow, whose size does not depend on the counts."""

from collections import Counter
from math import inf
from random import Random
from typing import TYPE_CHECKING

import numpy as np

from aoisched.control import Stop
from aoisched.engine.cycles import divisors, promising_cycles
from aoisched.engine.method import Attempt, Goal
from aoisched.engine.task import Task
from aoisched.methods.highs import new_model, solved
from aoisched.methods.lanes.steps import SERVE, SPLIT, Start

if TYPE_CHECKING:
    from highspy import Highs

_MOST_PERIODS = 400
_MOST_LIMITS = 150
_ALL_PERIODS_UP_TO = 32


def lane_ilp(task: Task, goal: Goal, random: Random) -> Attempt:
    """Solves over ever more nodes. A failure only rules out plain lanes, and proves nothing."""
    channels, stop = goal.channels, goal.stop
    cycles: list[int | None] = [None]
    if task.longest_cycle:
        room = channels - task.held.load + 1e-9
        found = promising_cycles(task, task.longest_cycle, 40)
        cycles = [cycle for load, cycle in found if load <= room]
    for nodes in (50, 2_000):
        for cycle in cycles:
            yield from _solve_flow(Start.of(task, channels, cycle), cycle, nodes, stop)


def _solve_flow(start: Start, cycle: int | None, nodes: int, stop: Stop) -> Attempt:
    """The plain lanes with the fewest transmissions, with periods that divide `cycle`."""
    task = start.task
    if cycle:
        periods = divisors(cycle)[divisors(cycle) <= task.max_ages[-1]]
    elif len(task.max_ages) <= _MOST_LIMITS:
        periods = np.array(sorted(_useful_periods(start)))
    else:
        return
    if len(periods) > _MOST_PERIODS:
        return
    # A split by several primes at once is needed only where no period lies in between.
    divides = np.triu(periods[None, :] % periods[:, None] == 0, 1).astype(np.float32)
    splits = [(int(p), int(c)) for p, c in np.argwhere((divides > 0) & (divides @ divides == 0))]
    # The sources that each period is the last to suit.
    demand = np.bincount(
        periods.searchsorted(task.max_ages, "right") - 1, task.sizes, len(periods)
    ).astype(np.int64)
    supply = [start.counts.get(period, 0) for period in periods.tolist()]

    answer = solved(_model(periods.tolist(), splits, supply, demand.tolist()), stop, nodes)
    if answer.values is not None:
        values = [round(value) for value in answer.values]
        if steps := _steps(start, periods.tolist(), splits, values, demand.tolist()):
            yield start.candidate("lane_ilp", steps)
    yield 5 + len(splits) / 2 + answer.iterations / 20


def _useful_periods(start: Start) -> set[int]:
    """All short periods, and for each loose limit the few closest multiples of those before."""
    max_ages = start.task.max_ages.tolist()
    periods = {*range(1, min(max_ages[-1], _ALL_PERIODS_UP_TO) + 1), *start.counts}
    loose = [limit for limit in max_ages if limit > _ALL_PERIODS_UP_TO]
    for limit in loose:
        reached = Counter(limit // period * period for period in periods if period <= limit)
        # A period that many others lead to is worth a little more waste.
        ranked = sorted(reached, key=lambda period: (limit - period) / reached[period])
        periods.update(ranked[: max(2, min(8, 200 // len(loose)))])
    return periods


def _model(
    periods: list[int], splits: list[tuple[int, int]], supply: list[int], demand: list[int]
) -> "Highs":
    """Columns: lanes split, lanes served, and served lanes passed on to looser limits."""
    highs = new_model()
    highs.setOptionValue("mip_rel_gap", 0.02)
    count = len(periods)
    lower, upper = [-inf] * count + demand, supply + [inf] * count
    highs.addRows(2 * count, lower, upper, 0, [], [], [])
    for parent, child in splits:
        parts = periods[child] // periods[parent]
        highs.addCol(0, 0, inf, 2, [parent, child], [1, -parts])
    for at, period in enumerate(periods):
        highs.addCol(1 / period, 0, sum(demand[at:]), 2, [at, count + at], [1, 1])
    whole = len(splits) + count
    for at in range(count - 1):
        highs.addCol(0, 0, inf, 2, [count + at, count + at + 1], [-1, 1])
    highs.changeColsIntegrality(whole, np.arange(whole), np.ones(whole, np.uint8))
    return highs


def _steps(
    start: Start,
    periods: list[int],
    splits: list[tuple[int, int]],
    values: list[int],
    demand: list[int],
) -> list[tuple[int, ...]]:
    """The solution as steps; none if it held only within the solver's tolerances."""
    free = Counter(start.counts)
    steps: list[tuple[int, ...]] = []
    for (parent, child), amount in zip(splits, values, strict=False):
        if amount:
            parts = periods[child] // periods[parent]
            steps.append((SPLIT, periods[parent], parts, amount, 0, periods[child]))
            free.update({periods[parent]: -amount, periods[child]: amount * parts})
    waiting = 0  # from the loosest down, so that spare lanes are the thick ones
    for at, period in reversed(list(enumerate(periods))):
        waiting += demand[at]
        if amount := min(waiting, free[period]):
            steps.append((SERVE, period, 1, amount, at, 0))
            waiting -= amount
    return [] if waiting or min(free.values()) < 0 else steps
