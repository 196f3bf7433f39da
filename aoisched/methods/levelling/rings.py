"""Rings: the cells of some whole channels in one cycle, which their sources take in turn.

They need no search and waste a few channels in all, however long the list is.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Generator, Iterator
from itertools import chain, count
from math import ceil, fsum, gcd
from random import Random
from typing import NamedTuple

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.compiled import Ints
from aoisched.engine.cycle_cells import cells_by_cycle
from aoisched.engine.cycles import divisors
from aoisched.engine.method import Attempt, Goal
from aoisched.engine.seating import placements_of
from aoisched.engine.task import Task
from aoisched.methods.levelling.shares import Kinds
from aoisched.model.layout import Layout
from aoisched.model.schedule import LONGEST_TABLE, Placement, common_cycle

_MOST_CELLS = 2 * 10**9  # of all channels; its square must fit 64 bits
_RANKING_WORK = 200_000
_CYCLES_TRIED = 4
_STRIDES = (1, 2, 6, 12, 60, 120, 360, 2_520, 5_040, 55_440, 720_720)


class _Ring(NamedTuple):
    """`width` channels from `first` on, with `seats` seats of `sends` evenly spaced cells."""

    first: int
    width: int
    seats: int
    sends: int
    cycle: int


class _Seated(NamedTuple):
    """`number` sources on the ring's seats from `seat` on, `sharing` of them on each."""

    ring: _Ring
    seat: int
    sharing: int
    number: int

    @property
    def shape(self) -> tuple[int, int]:
        """The shortest cycle of each source, and its transmissions in that cycle."""
        sends = self.ring.sends // self.sharing
        laps = gcd(sends, self.ring.cycle)
        return self.ring.cycle // laps, sends // laps

    def placements(self, channels: Ints) -> list[Placement]:
        first, width, seats, sends, cycle = self.ring
        seat, turn = np.divmod(np.arange(self.number)[:, None], self.sharing)
        turns = self.seat + seat + (turn + self.sharing * np.arange(self.shape[1])) * seats
        slots, rows = np.divmod(turns.ravel() * (width * cycle) // (seats * sends), width)
        return placements_of([self.shape] * self.number, slots, channels[first + rows])


def rings(task: Task, goal: Goal, random: Random) -> Attempt:
    """Yields ever better schedules from ever longer cycles, which take longer to build."""
    kinds, held, channels = Kinds.of(task), task.held, goal.channels
    yield 0.05 + len(kinds.counts) / 1_000
    step = task.cycle_step if task.longest_cycle else 1
    longest = min(task.longest_cycle or LONGEST_TABLE, _MOST_CELLS // (channels + 1))
    longest = min(longest, task.longest_countable)
    for halvings in reversed(range(max(1, longest.bit_length() - 6))) if step else ():
        ranked = _lightest_cycles(kinds, step or 1, longest >> halvings)
        yield 0.3 + len(kinds.counts) / 1_000
        found = []
        for load, cycle in ranked:
            if load + len(held.used_channels) <= channels + 1e-9:
                sends = kinds.sends(np.array([cycle]))[0].tolist()
                seated = yield from _seat(kinds, sends, cycle)
                found.append(_candidate(task, kinds, sends, seated))
        best = min(found, key=lambda own: (own.channel_count, own.cells), default=None)
        if best and best.cells > task.max_transmissions:
            return
        if best and best.channel_count <= channels:
            channels = best.channel_count - 1
            yield best


def first_rings(task: Task, goal: Goal, random: Random) -> Attempt:
    """Lanes need many divisors, which a cycle of an exact length may lack."""
    return rings(task, Goal(2 * ceil(task.load) + task.held.channel_count + 64), random)


def _lightest_cycles(kinds: Kinds, step: int, longest: int) -> list[tuple[float, int]]:
    """(load, cycle), for multiples of `step` above half of `longest`."""
    most = longest // step
    few = 8 + _RANKING_WORK // len(kinds.counts)
    cells = cells_by_cycle(*kinds, longest) if most > few else None
    stride = 1
    if cells is None:
        stride = next((own for own in _STRIDES if most <= few * own), most // few)
    cycles = np.arange(most // stride // 2 + 1, most // stride + 1) * (stride * step)
    loads = (kinds.sends(cycles) @ kinds.counts if cells is None else cells[cycles]) / cycles
    lightest = np.argsort(loads, kind="stable")[:_CYCLES_TRIED]
    return list(zip(loads[lightest].tolist(), cycles[lightest].tolist(), strict=True))


def _seat(
    kinds: Kinds, sends: list[int], cycle: int
) -> Generator[float, None, dict[int, list[_Seated]]]:
    """The busiest sources open a ring, and its spare seats go to those that fill them best."""
    waiting: Counter[int] = Counter()
    for own, number in zip(sends, kinds.counts.tolist(), strict=True):
        waiting[own] += number
    rising, first = sorted(waiting), 0
    seated: dict[int, list[_Seated]] = defaultdict(list)
    yield 0.05 + len(sends) / 3_000
    while rising:
        busiest = rising[-1]
        width = -(-waiting[busiest] * busiest // cycle)
        ring = _Ring(first, width, width * cycle // busiest, busiest, cycle)
        first, seat, ways = first + width, 0, divisors(busiest).tolist()
        while rising and seat < ring.seats:
            fitting = [(bisect_right(rising, busiest // n) - 1, n) for n in ways]
            at, sharing = max(fitting, key=lambda way: (way[0] >= 0) * rising[way[0]] * way[1])
            number = min(waiting[own := rising[at]], (ring.seats - seat) * sharing)
            seated[own].append(_Seated(ring, seat, sharing, number))
            seat += -(-number // sharing)
            waiting[own] -= number
            if not waiting[own]:
                del rising[at]
            yield 0.015
    return seated


def _candidate(
    task: Task, kinds: Kinds, sends: list[int], seated: dict[int, list[_Seated]]
) -> Candidate:
    groups = list(chain.from_iterable(seated.values()))
    shapes = [(group.number, *group.shape) for group in groups]
    free = (channel for channel in count() if channel not in task.held.used_channels)
    channels = np.fromiter(free, np.int64, max(g.ring.first + g.ring.width for g in groups))

    def of_groups(own: list[_Seated]) -> Iterator[Placement]:
        return chain.from_iterable(group.placements(channels) for group in own)

    def build() -> Layout:
        waiting = {own: of_groups(its_groups) for own, its_groups in seated.items()}
        return Layout.built_by("rings", kinds.served_from(waiting[own] for own in sends))

    return Candidate(
        int(channels[-1]) + 1,
        common_cycle(cycle for _, cycle, _ in shapes),
        fsum(number * size / cycle for number, cycle, size in shapes),
        build,
        cells=sum(number * size for number, _, size in shapes),
    )
