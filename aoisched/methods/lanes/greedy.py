"""Greedy lanes: limits in rising order, each on the free lane that wastes least.

One pass gives the first schedule. Annealing then changes single choices of that pass, and may
split a lane unevenly, by a balanced word.
"""

from dataclasses import replace
from itertools import cycle as repeat_forever
from math import ceil, inf
from random import Random

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.compiled import Ints
from aoisched.engine.cycles import divisors, lightest_table
from aoisched.engine.method import Attempt, Goal, random_state, restart_lengths
from aoisched.engine.periods import RESTRICTING, PeriodChoice, period_choices, rounded_down
from aoisched.engine.task import Task
from aoisched.methods.lanes import kernel
from aoisched.methods.lanes.kernel import Pool, Setting, Walk
from aoisched.methods.lanes.steps import Start
from aoisched.model.schedule import LONGEST_TABLE

_WORK_PER_MS = 150_000
_SLICE = 2 * _WORK_PER_MS
_COOLING_STAGES = 8
_PLAIN_RUNS = 3  # plain lanes come first, since they make the shorter tables
_MOST_CELLS = 256
_MOST_EXACT_LIMITS = 2_000
_ANY_PERIOD = np.empty(0, np.int64)


def first_lanes(task: Task, goal: Goal, random: Random) -> Attempt:
    """One pass on the goal's channels, and on more until all is served."""
    if task.longest_cycle and (found := _between_reservations(task, goal.channels)):
        yield found
        return
    for _, cycle, periods in period_choices(task, 1):
        start = Start.of(task, goal.channels, cycle)
        while (passes := Passes(start, periods)).unserved:
            start = replace(start, channels=start.channels + ceil(passes.unserved))
        yield passes.candidate()


def _between_reservations(task: Task, channels: int) -> Candidate | None:
    """Where all free lanes have the reservations' own period, only its multiples are of use."""
    unit, longest = task.held.cycle_length, task.longest_cycle or 0
    if task.cycle_step != 1 or len(task.held.used_channels) < channels or task.rules & RESTRICTING:
        return None
    if not unit or not 1 < unit <= longest <= LONGEST_TABLE:
        return None
    start = Start.of(task, channels)
    if list(start.counts) != [unit]:
        return None
    passes = Passes(start, divisors(lightest_table(task, unit, longest)))
    return None if passes.unserved else passes.candidate()


def annealed_lanes(task: Task, goal: Goal, random: Random) -> Attempt:
    """Anneals again and again, in runs of mixed lengths."""
    room = goal.channels - task.held.load + 1e-9
    choices = [choice for choice in period_choices(task, 15) if choice.load <= room]
    if not task.rules & RESTRICTING and task.longest_cycle:
        choices.append(PeriodChoice(task.load))  # free periods may repeat soon enough too
    for run, (length, choice) in enumerate(zip(restart_lengths(), repeat_forever(choices))):
        start = Start.of(task, goal.channels, choice.cycle, largest_first=random.random() < 0.5)
        passes = Passes(start, choice.periods, run >= _PLAIN_RUNS, fineness=length)
        yield from passes.annealed(length, random)


class Passes:
    """Greedy passes from one start; `genes` are the choices that differ from the plain rule."""

    def __init__(
        self, start: Start, periods: Ints | None = None, uneven: bool = False, fineness: int = 1
    ) -> None:
        task = start.task
        self.start = start
        max_ages, sizes = task.max_ages, task.sizes
        if periods is not None:
            max_ages, sizes = _merged(rounded_down(max_ages, periods), sizes)
        elif len(max_ages) > _MOST_EXACT_LIMITS:
            max_ages, sizes = _merged(_coarse(max_ages, sizes, 1e-6 / fineness), sizes)
        self.max_ages, self.sizes = max_ages, sizes
        most_cells = 0
        if uneven and periods is None and not task.equal_gaps:
            most_cells = min(_MOST_CELLS, task.max_transmissions // (4 * task.source_count))
        lanes = np.array(list(start.counts.items()), np.int64).reshape(-1, 2)
        allowed = _ANY_PERIOD if periods is None else periods
        self.genes = np.zeros(len(max_ages) * kernel.GENES_PER_LIMIT, np.int64)
        order = np.arange(len(max_ages))
        # Among many limits, rising order is nearly always the best.
        self._reordering = min(0.3, 100 / len(max_ages) ** 2) if uneven else 0.0
        self._setting = Setting(max_ages, sizes, lanes, allowed, most_cells, self.genes, order)
        # A limit splits one lane at most, and by no more primes than it has bits.
        rows = len(lanes) + int(max_ages[-1]).bit_length() * len(max_ages)
        free, self._tally = np.empty((rows, kernel.FREE_COLUMNS), np.int64), np.zeros(3, np.int64)
        self._pool = Pool(free, np.empty((6 * len(max_ages), 6), np.int64), self._tally)
        self.unserved = self._record()

    def annealed(self, length: int, random: Random) -> Attempt:
        """One run from hot to cold; `length` is its effort, relative to the problem's size."""
        pass_work = int(self._tally[kernel.WORK])
        yield 0.05 + pass_work / _WORK_PER_MS + self.start.task.held.cell_count / 200
        max_ages, sizes = self.max_ages, self.sizes
        room = sum(count / period for period, count in self.start.counts.items())
        slack = room - float((sizes / max_ages).sum())
        if self.unserved and slack > -1e-9:
            odds = np.cumsum(np.minimum(sizes, max_ages) / max_ages)
            walk = Walk(self._reordering, odds, slack, random_state(random))
            scoring = self._pool._replace(steps=self._pool.steps[:0])
            stage_work = length * pass_work * max(len(max_ages), 16)
            for stage in range(_COOLING_STAGES, 0, -1):
                heat = min(0.2, 2 / len(max_ages)) * stage / _COOLING_STAGES
                left = stage_work
                while self.unserved and left > 0:
                    self.unserved = kernel.anneal(
                        self._setting, scoring, walk, self.unserved, heat, min(left, _SLICE)
                    )
                    left -= (work := int(self._tally[kernel.WORK]))
                    yield work / _WORK_PER_MS
            self._record()
        if not self.unserved:
            yield self.candidate()

    def steps(self) -> list[list[int]]:
        steps: list[list[int]] = self._pool.steps[: self._tally[kernel.STEP_COUNT]].tolist()
        return steps

    def candidate(self) -> Candidate:
        return self.start.candidate(self.steps())

    def _record(self) -> float:
        while True:
            unserved = kernel.one_pass(self._setting, self._pool, inf)
            if (needed := self._tally[kernel.STEP_COUNT]) <= len(self._pool.steps):
                return unserved
            self._pool = self._pool._replace(steps=np.empty((needed, 6), np.int64))


def _coarse(max_ages: Ints, sizes: Ints, tolerance: float) -> Ints:
    """Lowers close limits to one, in buckets that each waste about `tolerance` of a channel."""
    # n sources spread over a relative width w waste n * w / (2 * limit).
    widths = np.diff(np.log(max_ages), prepend=0.0)
    buckets = np.cumsum(np.sqrt(sizes / max_ages * widths / (2 * tolerance))).astype(np.int64)
    # A lone wide step or a crowded limit can hide in that estimate, so each starts a bucket.
    lowered: Ints = max_ages[buckets.searchsorted(buckets)]
    return np.where(sizes * (1 / lowered - 1 / max_ages) > tolerance, max_ages, lowered)


def _merged(max_ages: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    max_ages = np.maximum.accumulate(max_ages)
    firsts = np.flatnonzero(np.concatenate(((True,), max_ages[1:] != max_ages[:-1])))
    return max_ages[firsts], np.add.reduceat(sizes, firsts)
