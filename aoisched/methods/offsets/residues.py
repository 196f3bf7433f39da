"""Exact periods of one-slot transmissions: chooses offsets that keep the fullest slot low."""

from collections import defaultdict
from collections.abc import Generator, Iterator
from itertools import chain, count
from random import Random

import numpy as np
from numpy.typing import NDArray

from aoisched.engine.candidate import Candidate
from aoisched.engine.factors import Factors, Turns, components, reduced
from aoisched.engine.method import Attempt, Goal, restart_lengths
from aoisched.engine.seating import shortest
from aoisched.engine.task import Task
from aoisched.methods.routing.negotiation import Negotiation
from aoisched.model.lanes import in_turn, take, whole_channels
from aoisched.model.layout import Counts, Layout
from aoisched.model.schedule import Placement, common_cycle

_LONGEST_TABLE = 200_000
_MOST_CELLS = 4_000_000
_MOST_PERIODS = 500
_MOVES = 30

_Lanes = dict[int, list[Placement]]  # by period


def residue_search(task: Task, goal: Goal, random: Random) -> Attempt:
    """Lowers the peak of each group of periods in turn."""
    counts, held, factors = task.counts, task.held, Factors()
    if len(counts) > _MOST_PERIODS:
        return
    fixed = held.cycle_length or 1
    yield from factors.learn([*counts, fixed])
    if not factors.keys() >= {*counts, fixed}:
        return
    left, turns = reduced(counts, factors, fixed)
    groups = []
    for own in [left] if held else components(left, factors):
        # Channels that are held at different times can stand in for each other.
        in_time = held.channel_count > 1 and common_cycle([*own, fixed], _LONGEST_TABLE // 4)
        cycle = in_time or common_cycle(own, _LONGEST_TABLE)
        if not cycle or cycle * (held.channel_count + 3 * len(own)) > _MOST_CELLS:
            return
        groups.append(_Group(own, cycle, task))
    for length in restart_lengths():
        if not (open_ := [group for group in groups if group.channels > group.least]):
            return
        for group in open_:
            yield from group.lower(length, random)
        if sum(group.channels for group in groups) <= goal.channels:
            yield (yield from _candidate(task, groups, turns))


class _Group:
    """Periods with common factors, and the best offsets found for them."""

    def __init__(self, counts: Counts, cycle: int, task: Task) -> None:
        self._counts, self._cycle = counts, cycle
        held, self._held_channels = task.held.runs, task.held.channel_count
        self._free = ~held.covered(held.channels, self._held_channels, cycle)
        cells = sum(cycle // period * size for period, size in counts.items())
        self.least = self._held_channels + max(0, -((int(self._free.sum()) - cells) // cycle))
        self.channels = 2**62
        self._offsets: list[tuple[int, int]] | None = None
        self._whole: dict[int, int] = {}

    def lower(self, length: int, random: Random) -> Generator[float, None, None]:
        """One run from the start. The first one widens its peak until all fits."""
        # Most of a large count fills channels of its own, so the size of the rest is bounded.
        is_first = self._offsets is None
        layers = self._held_channels + (0 if is_first else random.choice((0, 1, 2)))
        whole = {p: max(0, size // p - layers) for p, size in self._counts.items()}
        rest = [size - period * whole[period] for period, size in sorted(self._counts.items())]
        periods = np.repeat(sorted(self._counts), rest)
        apart = sum(whole.values())
        channels = max(self.least, apart + self._held_channels) if is_first else self.channels - 1
        yield 0.05
        if channels - apart < self._held_channels:
            return
        room = self._free.sum(axis=0, keepdims=True) + (channels - apart - self._held_channels)
        routes = Negotiation.of_periods(periods, room, random)
        moves = len(periods) + _MOVES * length * min(len(periods), 100)
        while not (yield from routes.settle(moves)):
            if not is_first:
                return
            more = max(1, -int(routes.board.room.min()) // 2)
            routes.lay(room := room + more)
            channels += more
        self.channels, self._whole = channels, whole
        firsts = routes.paths.starts[routes.routes.first[:-1], 0].tolist()
        self._offsets = list(zip(periods.tolist(), firsts, strict=True))

    def lanes(self, first: int) -> Generator[float, None, dict[int, Iterator[Placement]]]:
        """The lanes of each period, on the channels from `first` on."""
        shared = self.channels - sum(self._whole.values())
        free = np.ones((shared, self._cycle), np.bool_)
        free[: self._held_channels] = self._free
        seated: _Lanes = defaultdict(list)
        for period, offset in self._offsets or ():
            seated[period].append(_seat(free, period, offset, first))
            yield 0.02 + free.size / period / 200_000
        others = count(first + shared)
        return {
            period: chain(seated[period], in_turn(take(whole_channels(others), whole), period))
            for period, whole in self._whole.items()
        }


def _seat(free: NDArray[np.bool_], period: int, offset: int, first: int) -> Placement:
    """Stays on one channel if it can, and otherwise changes channel in a short pattern."""
    own = free[:, offset::period]
    turns = own.shape[1]
    for size in (size for size in range(1, turns + 1) if turns % size == 0):
        always = own.reshape(len(own), -1, size).all(axis=1)
        if always.any(axis=0).all():
            break
    channels = always.argmax(axis=0)
    own[np.tile(channels, turns // size), np.arange(turns)] = False
    cells = [(offset + turn * period, first + c) for turn, c in enumerate(channels.tolist())]
    return Placement(size * period, tuple(cells))


def _candidate(task: Task, groups: list[_Group], turns: Turns) -> Generator[float, None, Candidate]:
    lanes: _Lanes = defaultdict(list)
    first = 0
    for group in groups:
        for period, own in (yield from group.lanes(first)).items():
            lanes[period] = list(own)
        first += group.channels
    for period, sources, shorter in reversed(turns):
        thick = [lanes[shorter].pop() for _ in range(-(-sources * shorter // period))]
        lanes[period] += map(shortest, take(in_turn(thick, period // shorter), sources))
        yield 0.01 + sources / 500
    placements = {period: lanes[period] for period in task.counts}
    return Candidate.of(Layout.built_by("residues", placements))
