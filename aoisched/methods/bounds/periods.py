"""Bounds from the sources whose every gap is fixed: by `exact_periods`, or by their `min_gap`."""

from collections import Counter
from collections.abc import Iterator
from math import gcd, lcm, prod
from random import Random

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.engine.method import Attempt, Goal, restart_lengths
from aoisched.engine.task import Task
from aoisched.methods.bounds.factors import Factors, components, reduced
from aoisched.methods.bounds.peak import Peak, counting_bound
from aoisched.model.bounds import Proof, load_bound
from aoisched.model.layout import Counts
from aoisched.model.schedule import common_cycle

_MOST_PERIODS = 20_000
_MOST_COUNTED = 2_000
_MOST_PAIRED = 400
_MOST_SEARCHED = 24
_LONGEST_SEARCHED = 30_000
_MOST_SEARCHED_SOURCES = 100_000
_THINNED_AT = (47, 23, 13, 11, 7, 5, 3, 2, 1)

_Runs = Counter[tuple[int, int]]  # how many sources have each (period, duration)


def period_bounds(task: Task, goal: Goal, random: Random) -> Attempt:
    """The cheap bounds first."""
    runs = _fixed_runs(task)
    if not runs or len(runs) > _MOST_PERIODS:
        return
    reason = "exact_periods" if task.exact_periods else "min_gap"
    # Each transmission of a kept source repeats exactly too.
    with_kept = runs.copy()
    for demand, (cycle, starts) in task.kept[:_MOST_PERIODS]:
        with_kept[cycle, demand.duration] += len(starts)
    counts, factors = _single_slots(with_kept, 1), Factors()
    yield 0.05 + len(runs) / 500
    yield from factors.learn(counts)
    counts = {period: size for period, size in counts.items() if period in factors}
    yield Proof(_coprime(counts, factors), "coprime_periods" if task.exact_periods else reason)
    yield Proof(_always_meeting(with_kept, task.fixed_channels), reason)
    yield 0.1 + len(counts) / 200

    questions = [_Question(counts, factors, np.zeros(1, np.int64))]
    if task.held and len(task.kept) <= _MOST_PERIODS:
        cells = task.held.runs
        held = common_cycle(cells.cycles.tolist(), _LONGEST_SEARCHED)
        if held and held * task.held.channel_count <= 100 * _LONGEST_SEARCHED:
            taken = cells.covered(cells.channels, task.held.channel_count, held).sum(axis=0)
            own = _single_slots(runs, held)
            # The sources meet the fullest of the held slots that they cannot tell apart.
            seen = lcm(*{gcd(period, held) for period in own})
            taken = taken.reshape(-1, seen).max(axis=0)
            yield from factors.learn([*own, seen])
            own = {period: size for period, size in own.items() if period in factors}
            questions.append(_Question(own, factors, taken))
    for question in questions:
        yield from question.counted(reason)
    for effort in restart_lengths():
        if not any(question.open for question in questions):
            return
        for question in questions:
            yield from question.searched(effort, reason, random)


def _fixed_runs(task: Task) -> _Runs:
    runs: _Runs = Counter()
    columns, (low, high) = task.columns, task.period_ranges
    is_fixed = low == high if task.equal_gaps else low * columns.sends == columns.max_age
    for index in np.flatnonzero(is_fixed).tolist():
        runs[int(low[index]), int(columns.duration[index])] += int(task.numbers[index])
    return runs


def _single_slots(runs: _Runs, fixed: int) -> Counts:
    """A problem of one-slot sources that is no harder: each slot of a run is a source."""
    left = [[period, duration, size] for (period, duration), size in sorted(runs.items())]
    if len(left) <= _MOST_PAIRED // 4:
        # The others see a lone run only modulo the factor that they share with it.
        for run in reversed(left):
            if run[1] > 1 and run[2] == 1:
                run[0] = gcd(run[0], lcm(fixed, *(other[0] for other in left if other is not run)))
                run[1] = min(run[:2])
    step = gcd(*(period for period, _, _ in left), *(duration for _, duration, _ in left))
    step = step if fixed == 1 else 1
    counts: Counter[int] = Counter()
    for period, duration, size in left:
        counts[period // step] += duration // step * size
    return counts


def _coprime(counts: Counts, factors: Factors) -> int:
    """Periods with no common factor all meet in some slot, each with its fullest remainder."""
    taken: set[int] = set()
    peak = 0
    for period in sorted(counts, key=lambda p: (len(factors[p]), counts[p] // -p, p)):
        if taken.isdisjoint(factors[period]):
            taken.update(factors[period])
            peak += -(-counts[period] // period)
    return peak


def _always_meeting(runs: _Runs, fixed_channels: bool) -> int:
    """Two runs always meet if they are together longer than the common factor of their periods."""
    chosen = sorted(runs, key=lambda run: run[0] / run[1])[:_MOST_PAIRED]
    periods, durations = np.array(chosen, np.int64).T
    meet = np.gcd(periods[:, None], periods) < durations[:, None] + durations
    np.fill_diagonal(meet, False)
    if not fixed_channels:
        return 1 + int(meet.any())
    size, open_ = 0, np.arange(len(chosen))
    while len(open_):
        best = open_[meet[np.ix_(open_, open_)].sum(axis=1).argmax()]
        size, open_ = size + 1, open_[meet[best, open_]]
    return size


class _Question:
    """The least peak of some periods, beside cells of which `taken` counts those of each slot."""

    def __init__(self, counts: Counts, factors: Factors, taken: Ints) -> None:
        self._counts, self._factors, self._taken = counts, factors, taken
        self._proven = 0
        self.open: list[tuple[Counts, Ints, int]] = []  # each with a peak that it may yet reach

    def counted(self, reason: str) -> Attempt:
        """Counting bounds on ever fewer primes. The first problem that is small is kept."""
        is_kept = False
        for counts in _thinned(self._counts, self._factors, len(self._taken)):
            yield 0.05 + len(counts) / 50
            if len(counts) <= _MOST_COUNTED:
                yield Proof(counting_bound(counts, self._factors) + int(self._taken.min()), reason)
                is_kept = is_kept or self._keep_if_small(counts)
        yield Proof(self._proven, reason)

    def _keep_if_small(self, counts: Counts) -> bool:
        if len(counts) > 10 * _MOST_SEARCHED:
            return False
        held, shorter = len(self._taken), reduced(counts, self._factors, len(self._taken))
        parts = []
        for group in components({held: 0} | shorter, self._factors):
            taken = self._taken if held in group else np.zeros(1, np.int64)
            group = {period: size for period, size in group.items() if size}
            too_many = len(group) > _MOST_SEARCHED or sum(group.values()) > _MOST_SEARCHED_SOURCES
            if too_many or not common_cycle([len(taken), *group], _LONGEST_SEARCHED):
                return False
            least = load_bound(Counter(group) + Counter({len(taken): int(taken.sum())}))
            parts.append((group, taken, max(least, int(taken.max()))))
        self._proven = sum(least for _, _, least in parts)
        self.open = [part for part in parts if len(part[0]) + (len(part[1]) > 1) > 1]
        return True

    def searched(self, effort: int, reason: str, random: Random) -> Attempt:
        still_open = []
        for counts, taken, peak in self.open:
            fits = yield from Peak(counts, peak - taken, self._factors, random).fits(effort)
            if fits is False:
                self._proven += 1
            if not fits:
                still_open.append((counts, taken, peak + (fits is False)))
            yield Proof(self._proven, reason)
        self.open = still_open


def _thinned(counts: Counts, factors: Factors, fixed: int) -> Iterator[Counts]:
    """The problem, and then relaxations in which no two periods share a large prime."""
    yield counts
    for largest in _THINNED_AT:
        large = {p: [prime for prime in factors[p] if prime > largest] for p in counts}
        parts = {p: prod(factors[p][prime] for prime in large[p]) for p in counts}
        # Alone with its large primes, a period has this load in effect.
        worth = {p: -(-counts[p] // parts[p]) * parts[p] / p for p in counts}
        taken: set[int] = set()
        left = {}
        for period in sorted(counts, key=lambda p: (len(large[p]), -worth[p])):
            if taken.isdisjoint(large[period]):
                taken.update(large[period])
                left[period] = counts[period]
        if len(left) < len(counts):
            yield (counts := reduced(left, factors, fixed))
