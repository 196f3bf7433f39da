"""Repeating runs of slots, seen as arcs on a circle whose length divides their cycles."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import accumulate
from math import gcd

from aoisched.model.schedule import LONGEST_REPORTED_CYCLE, Placement
from aoisched.verifier.budget import Budget

RESERVED = -1
Run = tuple[int, int, int, int]  # cycle, first slot, the source's index or RESERVED, and length


def meet(one: Run, other: Run) -> bool:
    """Two runs meet exactly when their arcs do, modulo the gcd of their cycles."""
    circle = gcd(one[0], other[0])
    ahead = (other[1] - one[1]) % circle
    return ahead < one[3] or circle - ahead < other[3]


def shared_slot(one: Run, other: Run) -> int:
    """An early slot in which two runs meet: the first, if each is one slot long."""
    return min(_starts_within(one, other) + _starts_within(other, one))


def reported(slot: int) -> int | None:
    return slot if slot <= LONGEST_REPORTED_CYCLE else None


def _starts_within(one: Run, other: Run) -> list[int]:
    """A slot in which `other` starts during `one`, by the Chinese remainder theorem, or none."""
    (p, s, _, length), (q, t, _, _) = one, other
    divisor = gcd(p, q)
    if (ahead := (t - s) % divisor) >= length:
        return []
    s = (s + ahead) % p
    return [s + p * ((t - s) // divisor * pow(p // divisor, -1, q // divisor) % (q // divisor))]


def apart(runs: list[Run], circle: int, long: bool) -> list[list[Run]]:
    """Groups whose arcs do not touch those of another. `long` is false if all take one slot."""
    if not long:
        by_slot = defaultdict(list)
        for run in runs:
            by_slot[run[1] % circle].append(run)
        return list(by_slot.values())
    groups: list[list[Run]] = []
    starts, end = [], 0
    for run in sorted(runs, key=lambda run: run[1] % circle):
        if (start := run[1] % circle) >= end:
            groups.append([])
            starts.append(start)
        groups[-1].append(run)
        end = max(end, start + run[3])
    # The last group may run over the end of the circle, into the first ones.
    reached = min(bisect_left(starts, end - circle), len(groups) - 1)
    groups[-1] += [run for group in groups[:reached] for run in group]
    return groups[reached:]


def finder(runs: list[Run], circle: int, long: bool) -> Callable[[Run], Run | None]:
    """A function that gives one of `runs` whose arc meets that of its argument, if one does."""
    if not long:
        by_slot = {run[1] % circle: run for run in runs}
        return lambda run: by_slot.get(run[1] % circle)
    once = sorted((run[1] % circle, run) for run in runs)
    arcs = [(start + turn, run) for turn in (-circle, 0, circle) for start, run in once]
    starts = [start for start, _ in arcs]
    furthest = list(accumulate([(start + run[3], run) for start, run in arcs], max))

    def find(run: Run) -> Run | None:
        start = run[1] % circle
        end, found = furthest[bisect_left(starts, start + run[3]) - 1]
        return found if end > start else None

    return find


def meeting_in_one_cycle(runs: list[Run]) -> Iterator[tuple[Run, Run]]:
    """Each run that starts during an earlier one, with that one."""
    cycle = runs[0][0]
    last = max(runs, key=lambda run: run[1] + run[3])
    end = last[1] + last[3] - cycle
    for run in sorted(runs, key=lambda run: run[1]):
        if run[1] < end and run is not last:
            yield last, run
        if run[1] + run[3] > end:
            last, end = run, run[1] + run[3]


class ClosedSlots:
    """The slots that are reserved on every channel."""

    def __init__(self, reserved: Sequence[Placement], budget: Budget | None) -> None:
        self._spend = budget.spend if budget else lambda _: None
        self._runs: dict[int, list[Run]] = defaultdict(list)
        for cycle, cells in reserved:
            self._runs[cycle] += [(cycle, slot, RESERVED, 1) for slot, _ in cells]
        self._folded = cache(self._fold)

    def met_by(self, cycle: int, starts: Sequence[int], duration: int) -> tuple[int, int] | None:
        """One of these repeating starts that takes a closed slot, with that slot."""
        self._spend(4 * len(self._runs) * len(starts))
        for own in self._runs:
            closed, find = self._folded(own, circle := gcd(own, cycle))
            if duration == 1 and closed.isdisjoint([start % circle for start in starts]):
                continue  # most sources, and far quicker
            for start in starts:
                if found := find(run := (cycle, start, 0, min(duration, cycle))):
                    return start, shared_slot(run, found)
        return None

    def _fold(self, cycle: int, circle: int) -> tuple[set[int], Callable[[Run], Run | None]]:
        distinct = {run[1] % circle: run for run in self._runs[cycle]}
        self._spend(len(self._runs[cycle]) + 100 * len(distinct))  # these stay in memory
        return set(distinct), finder(list(distinct.values()), circle, long=True)
