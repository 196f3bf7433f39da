"""A schedule as steps on counts of lanes, and the replay that turns those into cells."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from math import gcd
from operator import itemgetter
from typing import Generic, TypeVar

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.held import Room
from aoisched.engine.task import Task
from aoisched.methods.lanes.plain import PlainLayout
from aoisched.model.lanes import in_turn, picked, take, whole_channels
from aoisched.model.layout import Layout
from aoisched.model.schedule import Placement, common_cycle

# A step is (kind, lane, parts, amount, index, child). A plain lane's name is its period, and an
# uneven lane's is negative. Sources are served in the order of `index`, tightest first.
SPLIT = 0  # deal `amount` lanes into `parts` lanes each, named `child`
SERVE = 1  # serve `amount` sources, `parts` to a lane
SHARE = 2  # serve `amount` sources with as many of every `parts` cells; the rest is `child`

Steps = Sequence[Sequence[int]]
_Lane = TypeVar("_Lane")


class _Pool(Generic[_Lane]):
    """The free lanes of one name, oldest first. No step asks for more than there are."""

    def __init__(self) -> None:
        batches: list[Iterable[_Lane]] = []
        self.add = batches.append
        self.lanes = chain.from_iterable(batches)  # it sees the batches that are added later


@dataclass(frozen=True)
class Start:
    """The lanes that are free before the first step."""

    task: Task
    channels: int
    rooms: Sequence[Room] = ()

    @classmethod
    def of(
        cls, task: Task, channels: int, cycle: int | None = None, largest_first: bool = False
    ) -> "Start":
        channels = max(channels, task.held.channel_count)  # sources that were set aside hold some
        return cls(task, channels, task.held.rooms(int(task.max_ages[-1]), cycle, largest_first))

    @cached_property
    def counts(self) -> dict[int, int]:
        """The number of free lanes of each period."""
        counts = {1: self.channels - len(self.task.held.used_channels)}
        for room in self.rooms:
            period = room.period * room.parts
            counts[period] = counts.get(period, 0) + room.parts - len(room.held)
        return {period: count for period, count in counts.items() if count}

    def candidate(self, steps: Steps) -> Candidate:
        """What the steps amount to, worked out without building a cell."""
        shapes: dict[int, tuple[int, int]] = {}  # (cycle, cells) of the uneven lanes
        cycles, rate, opened = set(), 0.0, 0
        for kind, lane, parts, amount, _, child in steps:
            cycle, cells = shapes.get(lane) or (lane, 1)
            if lane == 1:
                opened += amount if kind == SPLIT else -(-amount // parts)
            if kind != SPLIT:
                cycles.add(cycle * parts // gcd(parts, cells))
                rate += amount * cells / (cycle * parts)
            if child < 0:
                top, every = _left_over(parts, amount) if kind == SHARE else (1, parts)
                laps = every // gcd(every, cells)
                shapes[child] = (cycle * laps, cells * laps // every * top)
        held = self.task.held
        channels = max(held.channel_count, len(held.used_channels) + opened)
        return Candidate(channels, common_cycle(cycles), rate, lambda: self.layout(steps))

    def layout(self, steps: Steps) -> Layout:
        width = max(self.channels, self.task.held.channel_count)
        fits_64_bits = width * int(self.task.max_ages[-1]) < 2**63
        if fits_64_bits and min(map(itemgetter(5), steps)) >= 0:
            return self._plain_layout(steps, width)
        lanes = (lane for _, served in sorted(self.replay(steps).items()) for lane in served)
        counts = self.task.counts
        return Layout.built_by("lanes", {d: take(lanes, counts[d]) for d in sorted(counts)})

    def replay(self, steps: Steps) -> dict[int, list[Placement]]:
        """The lanes that the steps serve, by index."""
        pools: dict[int, _Pool[Placement]] = defaultdict(_Pool)
        held = self.task.held.used_channels
        pools[1].add(whole_channels(c for c in range(self.channels) if c not in held))
        for room in self.rooms:
            pools[room.period * room.parts].add(room.lanes())
        served: dict[int, list[Placement]] = defaultdict(list)
        for kind, lane, parts, amount, index, child in steps:
            if kind == SPLIT:
                pools[child].add(in_turn(take(pools[lane].lanes, amount), parts))
            elif kind == SERVE:
                lanes = take(pools[lane].lanes, -(-amount // parts))
                served[index] += take(in_turn(lanes, parts), amount)
            else:
                shared = next(pools[lane].lanes)
                top, every = _left_over(parts, amount)
                # A balanced word: any n cells in a row hold floor(n * top / every) of these.
                rest = [turn * every // top for turn in range(top)]
                others = sorted(set(range(every)) - set(rest))
                turns = chain.from_iterable(range(turn, parts, every) for turn in others)
                served[index] += [picked(shared, parts, (turn,)) for turn in turns]
                pools[child].add([picked(shared, every, rest)])
        return served

    def _plain_layout(self, steps: Steps, width: int) -> Layout:
        """As `replay`, without uneven lanes. A lane is then one number: slot * width + channel."""
        held = self.task.held.used_channels
        pools: dict[int, _Pool[int]] = defaultdict(_Pool)
        pools[1].add([c for c in range(self.channels) if c not in held])
        for room in self.rooms:
            cells = (lane.transmissions[0] for lane in room.lanes())
            pools[room.period * room.parts].add(slot * width + c for slot, c in cells)
        served = []
        for kind, period, parts, amount, index, child in steps:
            gap, lanes = period * width, pools[period].lanes
            if kind == SPLIT:
                for lane in islice(lanes, amount):
                    pools[child].add(range(lane, gap * parts, gap))
                continue
            while amount > 0:
                turns = range(next(lanes), gap * min(amount, parts), gap)
                served.append((index, period * parts, turns))
                amount -= parts
        _, periods, numbers = zip(*sorted(served, key=itemgetter(0)), strict=True)
        flat = np.fromiter(chain.from_iterable(numbers), np.int64)
        # As objects, equal periods share their memory.
        each_period = np.array(periods, object).repeat(list(map(len, numbers)))
        return PlainLayout("lanes", self.task.counts, each_period, *np.divmod(flat, width))


def _left_over(parts: int, amount: int) -> tuple[int, int]:
    common = gcd(parts, amount)
    return (parts - amount) // common, parts // common
