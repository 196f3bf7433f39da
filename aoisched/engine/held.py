"""The cells that kept sources and reservations hold, and the room that they leave."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from math import gcd
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aoisched.engine.compiled import Ints
from aoisched.engine.demands import Demand
from aoisched.model.schedule import Placement, common_cycle

_Cells = list[tuple[int, int]]  # (slot, cycle)
_SMALL_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47)
# Cycles with no common factor cut a channel into countless thin lanes; the thickest suffice.
_MOST_COPIES = 20_000  # over all channels
_LONGEST_MERGED_RESERVATION = 100_000
_SHORT_CYCLE = 1_000


class Room(NamedTuple):
    """The lane at `slot` mod `period`, dealt into `parts`, of which those not `held` are free."""

    channel: int
    slot: int
    period: int
    parts: int
    held: frozenset[int]

    def lanes(self) -> Iterator[Placement]:
        for part in range(self.parts):
            if part not in self.held:
                cell = (self.slot + part * self.period, self.channel)
                yield Placement(self.period * self.parts, (cell,))


class Runs(NamedTuple):
    """Held stretches of slots, with one entry for each."""

    starts: Ints
    lengths: Ints
    cycles: Ints
    channels: Ints
    devices: Ints

    def covered(self, rows: Ints, row_count: int, steps: int, step: int = 1) -> NDArray[np.bool_]:
        """Which steps of a table some run touches in some lap. A step is `step` slots.

        `rows` gives each run's row of the answer; a negative one leaves the run out.
        """
        chosen = rows >= 0
        every = np.gcd(self.cycles[chosen], steps * step)
        lengths = self.lengths[chosen]
        # Runs that lie closer than a step touch every step.
        whole = every - lengths < step
        every, lengths = (np.where(whole, steps * step, own) for own in (every, lengths))
        laps = steps * step // every
        run = np.repeat(np.arange(len(laps)), laps)
        lap = np.arange(len(run)) - (np.cumsum(laps) - laps)[run]
        firsts = np.where(whole, 0, self.starts[chosen] % every)[run] + lap * every[run]
        changes = np.zeros((row_count, 2 * steps + 1), np.int32)
        np.add.at(changes, (rows[chosen][run], firsts // step), 1)
        np.add.at(changes, (rows[chosen][run], -(-(firsts + lengths[run]) // step)), -1)
        depth: Ints = changes.cumsum(axis=1, dtype=np.int64)
        return (depth[:, :steps] + depth[:, steps:-1]) > 0


class Held:
    """Kept placements never collide, but reservations may overlap one another.

    `runs` and `rates` count a long transmission whole. All else sees only its first slot.
    """

    def __init__(
        self, kept: Sequence[tuple[Demand, Placement]] = (), reserved: Sequence[Placement] = ()
    ) -> None:
        self._kept, self._reserved = kept, reserved
        cells = _by_channel([placement for _, placement in kept])
        self._full = {channel for channel, own in cells.items() if _fills_channel(own)}
        for channel, more in _by_channel(reserved).items():
            cells.setdefault(channel, []).extend(more)
        self.used_channels = frozenset(cells)
        self.channel_count = max(cells, default=-1) + 1
        self.kept_cycle = common_cycle(placement.cycle_length for _, placement in kept)
        # Full channels offer nothing, so only the others' cells and cycle concern a search.
        self.cells = {channel: own for channel, own in cells.items() if channel not in self._full}
        self.cell_count = sum(map(len, self.cells.values()))
        self.cycle_length = common_cycle(cycle for own in self.cells.values() for _, cycle in own)

    def __bool__(self) -> bool:
        return bool(self.used_channels)

    def open_channels(self, channels: int) -> list[int]:
        """Those of the first `channels` that kept sources do not fill."""
        return [channel for channel in range(channels) if channel not in self._full]

    @cached_property
    def runs(self) -> Runs:
        runs = [
            (slot, demand.duration, cycle, channel, demand.device)
            for demand, (cycle, cells) in (*self._kept, *((Demand(1), p) for p in self._reserved))
            for slot, channel in cells
        ]
        return Runs(*np.array(runs, np.int64).reshape(-1, len(Runs._fields)).T.copy())

    @cached_property
    def rates(self) -> list[tuple[int, int]]:
        """Fractions (cells, cycle) whose sum is at most the share of a channel that is held."""
        by_cycle: Counter[int] = Counter()
        for demand, (cycle, transmissions) in self._kept:
            by_cycle[cycle] += demand.duration * len(transmissions)
        for cells, channels in Counter(
            map(frozenset, _by_channel(self._reserved).values())
        ).items():
            if merged := common_cycle((cycle for _, cycle in cells), _LONGEST_MERGED_RESERVATION):
                by_cycle[merged] += channels * int(np.count_nonzero(_held_slots(cells, merged)))
            else:  # distinct cells of one cycle cannot overlap
                sizes = Counter(cycle for _, cycle in cells)
                fullest = max(sorted(sizes), key=lambda cycle: sizes[cycle] / cycle)
                by_cycle[fullest] += channels * sizes[fullest]
        return [(count, cycle) for cycle, count in by_cycle.items()]

    @cached_property
    def load(self) -> float:
        return sum(count / cycle for count, cycle in self.rates)

    @cached_property
    def steps(self) -> list[int]:
        """Cycles that keep time with the held cells of all channels, or with the commonest ones."""
        if self.cycle_length and self.cycle_length <= _SHORT_CYCLE:
            return [self.cycle_length]
        cycles = Counter(cycle for own in self.cells.values() for _, cycle in own)
        shared = 1
        for cycle, _ in cycles.most_common():
            shared = common_cycle((shared, cycle), _SHORT_CYCLE) or shared
        return sorted({shared, self.cycle_length or shared})

    def free_cells(self, channels: Sequence[int], cycle: int) -> NDArray[np.bool_]:
        """For open channels and each slot, whether a transmission every `cycle` slots has room."""
        free = np.ones((len(channels), cycle), np.bool_)
        for row, channel in enumerate(channels):
            if channel in self.cells:
                free[row] = ~_held_slots(self.cells[channel], cycle)
        return free

    def first_free_cells(self, channel: int, slots: int) -> NDArray[np.bool_]:
        """Whether each of the channel's first `slots` slots is free."""
        free = np.ones(slots, np.bool_)
        for slot, cycle in self.cells[channel]:
            free[slot::cycle] = False
        return free

    def rooms(self, longest: int, cycle: int | None, largest_first: bool) -> list[Room]:
        """Free lanes on the channels in use, of periods up to `longest` that divide `cycle`.

        The same cells can be cut into lanes in many ways; `largest_first` picks another.
        """
        rooms: list[Room] = []
        copies = _MOST_COPIES // max(1, len(self.cells))
        for channel, cells in sorted(self.cells.items()):
            if cycle:
                cells = list({(slot % gcd(own, cycle), gcd(own, cycle)) for slot, own in cells})
            rooms += _rooms(channel, cells, longest, largest_first, copies)
        return rooms


def _by_channel(placements: Sequence[Placement]) -> dict[int, _Cells]:
    cells = defaultdict(list)
    for cycle, transmissions in placements:
        for slot, channel in transmissions:
            cells[channel].append((slot, cycle))
    return dict(cells)


def _fills_channel(cells: _Cells) -> bool:
    common = common_cycle(cycle for _, cycle in cells)
    return common is not None and sum(common // cycle for _, cycle in cells) == common


def _held_slots(cells: Iterable[tuple[int, int]], cycle: int) -> NDArray[np.bool_]:
    held = np.zeros(cycle, np.bool_)
    for slot, own in cells:
        step = gcd(own, cycle)
        held[slot % step :: step] = True
    return held


def _rooms(
    channel: int, cells: _Cells, longest: int, largest_first: bool, most_copies: int
) -> Iterator[Room]:
    """Splits the channel breadth first; a lane's cells are counted in the lane's own slots."""
    lanes = [(0, 1, cells)]
    copies = deepest = 0
    for slot, period, inside in lanes:
        cycles = {cycle for _, cycle in inside}
        if 1 in cycles:
            continue
        shared = gcd(*cycles)
        number = shared if shared > 1 else min(cycles)
        primes = [prime for prime in _SMALL_PRIMES if number % prime == 0] or [number]
        parts = primes[-1 if largest_first else 0]
        copies += 0 if shared > 1 else parts * len(inside)
        # Beyond the budget, one lane of each period goes on, so that some free cell is reached.
        if period * parts > longest or (shared == 1 and copies > most_copies and period <= deepest):
            continue
        deepest = max(deepest, period)
        by_part = defaultdict(list)
        for at, cycle in inside:
            if cycle % parts == 0:  # by far the commonest case, so it is spelt out
                by_part[at % parts].append((at // parts, cycle // parts))
                continue
            common = gcd(cycle, parts)
            inverse = pow(parts // common, -1, cycle // common)
            for part in range(at % common, parts, common):
                own = cycle // common
                by_part[part].append(((at - part) // common * inverse % own, own))
        if len(by_part) < parts:
            yield Room(channel, slot, period, parts, frozenset(by_part))
        lanes += [(slot + part * period, period * parts, held) for part, held in by_part.items()]
