"""Common cycles within a limit, for sources whose gaps have a least length too."""

from collections import Counter
from itertools import chain
from math import gcd, lcm

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.engine.cycles import promising_cycles, rounded_limits
from aoisched.engine.demands import Demand, DemandTask
from aoisched.engine.task import Task

_MOST_CYCLES, _MOST_WORK = 1_000_000, 20_000_000
_LONGEST = 2**62


def by_slots(task: DemandTask) -> Task:
    """A plain task of the same load under equal gaps: a source for each slot of a transmission."""
    counts: Counter[int] = Counter()
    for index, (max_age, losses, duration, _, _) in enumerate(task.demands):
        counts[max_age // (losses + 1)] += duration * task.counts[index]
    return Task(counts, task.occupancy, task.max_cycle_length, task.equal_gaps)


def least_transmissions(demand: Demand, cycle: int) -> int:
    return -(-cycle * (demand.tolerated_losses + 1) // demand.max_age)


def light_cycles(task: DemandTask, longest: int, base: int = 1) -> list[tuple[float, int]]:
    """(load, cycle) for multiples of `base` in which each source has a schedule, lightest first.

    A source that no divisor of the cycle suits counts as a whole channel.
    """
    base, longest = lcm(base, task.occupancy.kept_cycle or _LONGEST), min(longest, _LONGEST)
    if base > longest:
        return []
    low, high = task.period_ranges
    slots = task.columns[2] * task.numbers
    how_many = max(4, min(32, 1_000_000 // len(high)))
    plain = [cycle for _, cycle in promising_cycles(by_slots(task), longest, how_many)]
    cycles = {lcm(base, cycle) for cycle in chain(plain, _built(task, longest, base, how_many))}
    found = []
    for cycle in sorted(cycle for cycle in cycles if cycle <= longest):
        periods = rounded_limits(high, cycle)
        uneven = periods < low
        if all(_allows(task, task.demands[at], cycle) for at in np.flatnonzero(uneven).tolist()):
            load = np.where(uneven, task.numbers, slots / periods).sum()
            found.append((round(float(load), 9), cycle))
    return sorted(found)[:how_many]


def any_cycle(task: DemandTask, longest: int, base: int = 1) -> tuple[int | None, bool]:
    """A cycle in which each source has a schedule; or None, and whether all cycles were tried."""
    if task.occupancy.kept_cycle is None:
        return None, False
    base = lcm(base, task.occupancy.kept_cycle)
    narrow = {Demand(*d[:4]) for d in task.demands if max(d.duration, d.min_gap) > 1}
    if base > longest or any(max(d.duration, d.min_gap) > longest for d in narrow):
        return None, True
    reach = min(longest, _LONGEST // max([d.tolerated_losses + 1 for d in narrow], default=1))
    # A schedule that repeats within half of `longest` also repeats in twice its cycle.
    first, last = reach // 2 // base + 1, reach // base
    cycles = base * np.arange(max(first, last - _MOST_CYCLES + 1), last + 1)
    all_tried, work = reach == longest and len(cycles) == last - first + 1, _MOST_WORK
    for max_age, losses, duration, min_gap, _ in sorted(narrow, key=_slack):
        if not len(cycles):
            break
        low, high = max(duration, min_gap), max_age // (losses + 1)
        if not task.equal_gaps:
            cycles = cycles[-(-cycles * (losses + 1) // max_age) <= cycles // low]
            continue
        periods, laps = range(low, high + 1), range(max(1, cycles[0] // high), reach // low + 1)
        steps = min(len(periods), len(laps))
        if (work := work - steps * (len(cycles) + 500)) < 0:
            return None, False
        suits = np.zeros(len(cycles), np.bool_)
        for divisor in periods if steps == len(periods) else laps:
            period = divisor if steps == len(periods) else cycles // divisor
            suits |= (cycles % divisor == 0) & (low <= period) & (period <= high)
        cycles = cycles[suits]
    return (int(cycles[0]) if len(cycles) else None), all_tried


def _slack(demand: Demand) -> float:
    return demand.max_age / (demand.tolerated_losses + 1) / max(demand.duration, demand.min_gap)


def _allows(task: DemandTask, demand: Demand, cycle: int) -> bool:
    """Whether unequal gaps can serve the demand in this cycle."""
    least = max(demand.duration, demand.min_gap)
    return not task.equal_gaps and least_transmissions(demand, cycle) * least <= cycle


def _built(task: DemandTask, longest: int, base: int, how_many: int) -> list[int]:
    """Cycles that grow from the sources' own periods, which suit lists with few of them."""
    low, high = task.period_ranges
    heaviest = np.argsort(-task.columns[2] * task.numbers / high, kind="stable")
    starts = list(dict.fromkeys(high[heaviest[:4096]].tolist()))[: how_many // 2]
    cycles = [
        start * laps
        for start in starts
        if start <= longest
        for laps in {_smooth(longest // start), _smooth(min(longest, int(high.max())) // start)}
    ]
    return [*cycles, _through_narrow(low, high, longest, base)]


def _smooth(most: int) -> int:
    """A number with many divisors, up to `most`."""
    return max(odd << ((most // odd).bit_length() - 1) for odd in (1, 3, 5, 15, 25) if odd <= most)


def _through_narrow(low: Ints, high: Ints, longest: int, cycle: int) -> int:
    """Takes in a period of each source that has few to choose from, as cheaply as it can."""
    for at in np.argsort(high / low, kind="stable")[:200].tolist():
        periods = range(int(high[at]), max(int(low[at]), int(high[at]) - 200) - 1, -1)
        if cycle > longest:
            break
        cycle *= min([period // gcd(cycle, period) for period in periods])
    return cycle
