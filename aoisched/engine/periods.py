"""The equal gaps that a source on one channel may have, under the rules for a table's shape."""

from dataclasses import replace
from math import lcm
from typing import NamedTuple

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.engine.cycles import LONGEST_CYCLE, divisors, promising_cycles
from aoisched.engine.demands import Columns, Grouped
from aoisched.engine.task import Task
from aoisched.model.rules import Rule

RESTRICTING = Rule.ALLOWED_PERIODS | Rule.HOPPING
"""With these, not every divisor of a cycle can be a period."""

_SHORT_PERIODS, _ROUND = 128, 2**4 * 3**4 * 5**3 * 7 * 11
_MOST_CYCLES = 500


class PeriodChoice(NamedTuple):
    """Periods to choose from (None for any), their cycle, and the load that they give."""

    load: float
    cycle: int | None = None
    periods: Ints | None = None


def periods_in(task: Task, cycle: int | None) -> Ints | None:
    """Rising, and dividing `cycle` if that is given. None if all periods are allowed."""
    hopping = task.options.hopping_length
    if menu := task.options.allowed_periods:
        periods = np.array([p for p in menu if not cycle or cycle % p == 0], np.int64)
    elif cycle:
        periods = divisors(cycle)
    elif hopping and task.exact_periods:
        periods = task.max_ages
    elif hopping:
        periods = np.union1d(np.arange(1, _SHORT_PERIODS), divisors(_ROUND))
    else:
        return None
    return periods[periods % hopping > 0] if hopping else periods


def rounded_down(limits: Ints, periods: Ints) -> Ints:
    """The longest of the periods within each limit, or 0."""
    lowered: Ints = np.append(0, periods)[periods.searchsorted(limits, "right")]
    return lowered


def longest_periods(task: Task) -> Ints:
    """No equal gap of each demand can be longer, on whatever channels; 0 where it has none."""
    options, high = task.options, task.period_ranges[1]
    high = np.minimum(high, min(task.longest_cycle or 2**62, 2**62))
    if not task.fixed_channels:
        task = replace(task, options=replace(options, hopping_length=None))
    elif options.hopping_length:
        high -= (high % options.hopping_length == 0) & (high > 0)
    periods = periods_in(task, options.exact_cycle_length)
    # The divisors of a very long cycle are not all listed.
    is_listed = options.allowed_periods or 0 < (options.exact_cycle_length or 0) <= LONGEST_CYCLE
    return rounded_down(high, periods) if periods is not None and is_listed else high


def by_slots(task: Task) -> Task:
    """A plain task of the same load under equal gaps: a source for each slot of a transmission."""
    high = np.maximum(task.period_ranges[1], 1)
    return task.restated(Grouped.of(Columns.plain(high), task.columns.duration * task.numbers))


def period_choices(task: Task, how_many: int, longest: int | None = None) -> list[PeriodChoice]:
    """For plain limits, the lightest first. A menu's best chain of divisors is among them."""
    longest = longest or task.longest_cycle
    if not task.rules & RESTRICTING:
        if not longest:
            return [PeriodChoice(task.load)]
        found = promising_cycles(task, longest, how_many)
        return [PeriodChoice(load, cycle, divisors(cycle)) for load, cycle in found]
    cycles = likely_cycles(task, longest, 2 * how_many + 30) if longest else [None]
    choices = sorted(
        filter(None, [_choice(task, own, periods_in(task, own)) for own in cycles]),
        key=lambda choice: choice[:2],
    )
    del choices[how_many:]
    if task.options.allowed_periods:
        step = (task.cycle_step or 0) if longest else 1
        menu = periods_in(task, task.options.exact_cycle_length)
        assert menu is not None
        menu = menu[[0 < lcm(step, period) <= (longest or period) for period in menu.tolist()]]
        chain = best_chain(menu, task.max_ages, task.sizes)
        cycle = lcm(step, *chain.tolist()) if longest else None
        choices += filter(None, [_choice(task, cycle, chain)])
    return choices


def likely_cycles(task: Task, longest: int, how_many: int) -> list[int]:
    """Multiples of the task's step, with useful divisors among the periods that are allowed."""
    if not (menu := task.options.allowed_periods):
        return [cycle for _, cycle in promising_cycles(task, longest, how_many)]
    cycles = {step} if (step := task.cycle_step) and step <= longest else set()
    for period in menu:
        longer = {own for cycle in cycles if (own := lcm(cycle, period)) <= longest}
        cycles = set(sorted(cycles | longer)[-_MOST_CYCLES:])
    return sorted(cycles)


def best_chain(menu: Ints, max_ages: Ints, sizes: Ints) -> Ints:
    """The periods, each dividing the next, of the least load. Lanes waste nothing on them."""
    menu = menu[menu <= max_ages[-1]]
    reaching = np.append(sizes[::-1].cumsum()[::-1], 0)[max_ages.searchsorted(menu)]
    loads = reaching / menu  # of the sources that reach each period, with the best chain from there
    following = np.full(len(menu), -1)
    for at in reversed(range(len(menu))):
        later = at + 1 + np.flatnonzero(menu[at + 1 :] % menu[at] == 0)
        if len(later):
            with_later = (reaching[at] - reaching[later]) / menu[at] + loads[later]
            following[at], loads[at] = later[with_later.argmin()], with_later.min()
    chain, starts = [], loads[menu <= max_ages[0]]
    at = int(starts.argmin()) if len(starts) else -1
    while at >= 0:
        chain.append(at)
        at = following[at]
    return np.array([menu[at] for at in chain], np.int64)


def _choice(task: Task, cycle: int | None, periods: Ints | None) -> PeriodChoice | None:
    assert periods is not None
    lowered = rounded_down(task.max_ages, periods)
    return PeriodChoice(float((task.sizes / lowered).sum()), cycle, periods) if lowered[0] else None
