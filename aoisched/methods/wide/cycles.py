"""Common cycles within a limit, for sources whose gaps have a least length too."""

from itertools import chain
from math import gcd, lcm

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.engine.demands import NO_DEVICE, Demand
from aoisched.engine.periods import by_slots, likely_cycles, periods_in, rounded_down
from aoisched.engine.task import Task

_MOST_CYCLES, _MOST_WORK = 1_000_000, 20_000_000
_LONGEST = 2**62


def least_transmissions(demand: Demand, cycle: int) -> int:
    return -(-cycle * (demand.tolerated_losses + 1) // demand.max_age)


def light_cycles(task: Task, longest: int, base: int = 1) -> list[tuple[float, int]]:
    """(load, cycle) for multiples of `base` in which each source has a schedule, lightest first."""
    base, longest = lcm(base, task.cycle_step or _LONGEST), min(longest, _LONGEST)
    if base > longest:
        return []
    how_many = max(4, min(32, 1_000_000 // len(task.numbers)))
    plain = likely_cycles(by_slots(task), longest, how_many)
    cycles = {lcm(base, cycle) for cycle in chain(plain, _built(task, longest, base, how_many))}
    loads = ((cycle_load(task, cycle), cycle) for cycle in cycles if cycle <= longest)
    return sorted((round(load, 9), cycle) for load, cycle in loads if load)[:how_many]


def cycle_load(task: Task, cycle: int | None) -> float | None:
    """None if some source has no schedule in it. One that no period suits counts as a channel."""
    low, high = task.period_ranges
    periods = high if (allowed := periods_in(task, cycle)) is None else rounded_down(high, allowed)
    uneven = periods < low
    if uneven.any() and not (
        cycle and all(_allows(task, task.demands[at], cycle) for at in np.flatnonzero(uneven))
    ):
        return None
    return float(np.where(uneven, 1, task.columns.duration / np.maximum(periods, 1)) @ task.numbers)


def any_cycle(task: Task, longest: int, base: int = 1) -> tuple[int | None, bool]:
    """A cycle in which each source has a schedule; or None, and whether all cycles were tried."""
    if task.cycle_step is None:
        return None, False
    base = lcm(base, task.cycle_step)
    narrow = {d._replace(device=NO_DEVICE) for d in task.demands if max(d.duration, d.min_gap) > 1}
    if base > longest or any(max(d.duration, d.min_gap) > longest for d in narrow):
        return None, True
    reach = min(longest, _LONGEST // max([d.tolerated_losses + 1 for d in narrow], default=1))
    # A schedule that repeats within half of `longest` also repeats in twice its cycle.
    first, last = reach // 2 // base + 1, reach // base
    cycles = base * np.arange(max(first, last - _MOST_CYCLES + 1), last + 1)
    all_tried, work = reach == longest and len(cycles) == last - first + 1, _MOST_WORK
    for demand in sorted(narrow, key=_slack):
        if not len(cycles):
            break
        sends = demand.tolerated_losses + 1
        low, high = max(demand.duration, demand.min_gap), demand.max_age // sends
        if not task.equal_gaps:
            cycles = cycles[-(-cycles * sends // demand.max_age) <= cycles // low]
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


def _allows(task: Task, demand: Demand, cycle: int) -> bool:
    """Whether unequal gaps can serve the demand in this cycle."""
    least = max(demand.duration, demand.min_gap)
    is_free = not (task.equal_gaps or task.exact_periods or task.options.hopping_length)
    return is_free and least_transmissions(demand, cycle) * least <= cycle


def _built(task: Task, longest: int, base: int, how_many: int) -> list[int]:
    """Cycles that grow from the sources' own periods, which suit lists with few of them."""
    low, high = task.period_ranges
    heaviest = np.argsort(-task.columns.duration * task.numbers / high, kind="stable")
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
