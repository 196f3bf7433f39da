"""The cycles that the router tries. Long transmissions are routed in steps of several slots."""

from collections.abc import Generator
from math import gcd, lcm
from typing import NamedTuple

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.engine.cycles import divisors
from aoisched.engine.task import Task
from aoisched.methods.devices.gaps import Gaps
from aoisched.model.rules import Rule
from aoisched.model.schedule import LONGEST_REPORTED_CYCLE, LONGEST_TABLE, common_cycle

RIGID = Rule.DURATIONS | Rule.MIN_GAPS | Rule.EXACT_PERIODS | Rule.EQUAL_GAPS
"""With these, some cycles cannot serve a source at all."""

_MOST_STEPS = 60_000
_MOST_STARTS = 2_000_000
_MOST_PLAIN_PYTHON_STARTS = 100_000
_MOST_LONG_STARTS = 20_000  # these are given their channels with no pause
_PAIRS_RANKED = 300_000  # of a cycle and a demand
_MOST_KEPT = 150
_MANY_DEMANDS = 500
_ROUND_CYCLES = sorted(
    {base * factor for base in (12, 60, 360, 840, 5040) for factor in (1, 2, 3, 4, 5, 6, 10, 11)}
)


class Grid(NamedTuple):
    """A cycle of `steps` steps of `step` slots, with each demand's gaps and length in steps.

    A demand has `copies` routes, and uses one in `every` of their transmissions.
    """

    steps: int
    step: int
    least: Ints
    most: Ints
    lengths: Ints
    copies: Ints
    every: Ints
    cells: int
    device_spare: int  # the steps that the busiest device has left

    @property
    def load(self) -> float:
        return self.cells / self.steps


def grids(task: Task, gaps: Gaps, channels: int) -> Generator[float, None, list[Grid]]:
    """Those on which the sources could fit that many channels, by their number of cells."""
    found = []
    # Copies allow uneven gaps, which saves cells where the losses do not divide the limit.
    uneven = (gaps.max_ages % gaps.copies > 0) & (gaps.copies <= 8)
    may_copy = uneven.any() and not (task.equal_gaps or task.fixed_channels)
    ways = [np.ones_like(gaps.copies), *([np.where(uneven, gaps.copies, 1)] if may_copy else [])]
    for step in _steps(gaps):
        for copies in ways:
            most = np.where(copies > 1, gaps.max_ages, gaps.most) // step
            cycles = _cycles(task, gaps, step, most, copies, channels)
            yield 0.5 + min(len(gaps.least) / 50, 10)
            for steps in cycles:
                grid = _grid(task, gaps, steps, step, most, copies)
                if grid and grid.cells <= channels * steps:
                    found.append(grid)
                yield 0.08 + len(gaps.least) / (20_000 if is_long_list(task) else 2_000)
    return found


def is_long_list(task: Task) -> bool:
    """Whether there are many demands, each of which any cycle can serve."""
    return len(task.demands) > _MANY_DEMANDS and not task.rules & RIGID


def _steps(gaps: Gaps) -> list[int]:
    """Steps in which the tightest limit is neither too coarse nor needlessly long."""
    narrow = gaps.least == gaps.most
    tightest, shortest = int(gaps.most.min()), int(gaps.durations.min())
    wanted = {1, shortest, shortest // 2, shortest // 4, gcd(*gaps.durations.tolist())}
    wanted |= {int(gaps.durations.max()), tightest // 64, tightest // 512}
    wanted |= {int(gaps.least.max()) // LONGEST_TABLE}
    if narrow.any():
        allowed = divisors(gcd(*gaps.most[narrow].tolist()))
        wanted = {int(allowed[abs(allowed - step).argmin()]) for step in wanted}
    usable = [step for step in wanted if step and tightest // step <= _MOST_STEPS]
    return sorted(step for step in usable if (-(-gaps.least // step) <= gaps.most // step).all())


def _cycles(
    task: Task, gaps: Gaps, step: int, most: Ints, copies: Ints, channels: int
) -> list[int]:
    """Cycles that the gaps fill with little waste, and cycles with many useful divisors."""
    longest = min(_MOST_STEPS, (task.longest_cycle or LONGEST_REPORTED_CYCLE) // step)
    least = -(-gaps.least // step)
    held = task.held
    in_time = [common_cycle((task.cycle_step or 1, held.cycle_length or 1)), task.cycle_step]
    if not task.longest_cycle:
        in_time += [held.cycle_length, 1]
    bases = {base // gcd(base, step) for base in in_time if base}
    limits, kinds = np.unique(most, return_inverse=True)
    weights = np.bincount(kinds, gaps.counts * copies * -(-gaps.durations // step))
    found: set[int] = set()
    for base in (base for base in bases if base <= longest):
        found.update(lcm(base, own) for own in (1, *_ROUND_CYCLES))
        chain = base
        for period in limits[:64].tolist():
            chain = longer if (longer := lcm(chain, period)) <= longest else chain
            found.add(chain)
        if task.exact_periods:
            continue
        cycles = np.arange(base, longest + 1, base)
        for index in np.argsort(most / least, kind="stable")[:40].tolist():
            cycles = cycles[-(-cycles // most[index]) * least[index] <= cycles]
        # All short ones, and of the longer ones those that suit the heaviest source.
        heaviest, few = most[np.argmax(gaps.counts * gaps.durations / most)], _PAIRS_RANKED // 2
        few = max(20, min(few // len(limits), 2_000))
        cycles = np.union1d(cycles[:few], cycles[cycles % heaviest == 0][:few])
        spare = channels * cycles - -(-cycles[:, None] // limits) @ weights
        for power in (1.0, 1.4):
            best = np.argsort(-(spare + 0.5) / cycles**power, kind="stable")[: _MOST_KEPT // 2]
            found.update(cycles[best[spare[best] >= 0]].tolist())
    cycles = np.array(sorted(cycle for cycle in found if cycle <= longest), np.int64)
    if is_long_list(task):
        # There is time for few runs, so a cycle must be lighter than all shorter ones.
        loads = -(-cycles[:, None] // limits) @ weights / cycles
        cycles = cycles[loads <= np.minimum.accumulate(loads)]
    return list(cycles.tolist())


def _grid(task: Task, gaps: Gaps, steps: int, step: int, limits: Ints, copies: Ints) -> Grid | None:
    lengths, least = -(-gaps.durations // step), -(-gaps.least // step)
    most, every = np.minimum(limits, steps), np.ones_like(least)
    # A source whose gaps cannot add up to the cycle uses some of the turns of a faster timer.
    timed = (-(-steps // most) * least > steps) | task.equal_gaps
    if timed.any():
        if (copies[timed] > 1).any():
            return None
        periods = divisors(steps)
        suits = limits[timed, None] // periods * periods >= least[timed, None]
        period = (suits * periods).max(axis=1)
        every[timed] = -(-least[timed] // period)
        least[timed] = most[timed] = period
    times = -(-steps // most) * copies
    if (times * np.where(copies > 1, least, lengths) > steps).any() or (lengths > least).any():
        return None
    most_starts = _MOST_STARTS
    if lengths.max() > 1:
        most_starts = _MOST_LONG_STARTS
    elif step > 1 or every.max() > 1 or task.fixed_channels:
        most_starts = _MOST_PLAIN_PYTHON_STARTS
    if int(times @ gaps.counts) > min(most_starts, task.max_transmissions):
        return None
    if task.longest_cycle and timed.any():
        own = [steps, *(most * every)[timed].tolist()]
        if not common_cycle(own, task.longest_cycle // step):
            return None
    cells = times * lengths * gaps.counts
    busiest = int(np.bincount(gaps.devices + 1, cells)[1:].max(initial=0))
    if busiest > steps:
        return None
    return Grid(steps, step, least, most, lengths, copies, every, int(cells.sum()), steps - busiest)
