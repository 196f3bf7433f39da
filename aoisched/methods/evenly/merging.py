"""Sources of any rates in one cycle, whose transmissions take the cells in the order of time.

Each source has evenly spread ideal times, and sources of one rate are staggered. So no transmission
lands far from its ideal time. A source that this still puts over its target transmits more often.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from math import ceil, gcd

import numpy as np
from numpy.typing import NDArray

from aoisched.control import Stop
from aoisched.engine.compiled import Ints
from aoisched.engine.seating import placements_of
from aoisched.methods.evenly.wants import Spread, Wants
from aoisched.model.schedule import EVERY_CHANNEL, Placement

_GOLDEN = 0.6180339887498949
_MOST_PASSES = 30
_MOST_EXCHANGES = 60
_TRADED_SLOTS = 3  # by which a transmission may move to find its radio free
_LEAST_OPEN = 0.02  # of the slots; closed cells take memory too
_RANKING_WORK = 200_000
_ALL_TRIED = 12  # so short cycles differ too much to be ranked by their load


def merged(
    wants: Wants,
    reserved: Sequence[Placement],
    cycles: range,
    hops: int | None,
    enough: int,
    most_cells: int,
    stop: Stop,
) -> Spread | None:
    """Tries the most promising `cycles`, until the channels are few `enough` or cannot be fewer."""
    rates, best = wants.tries / wants.windows, None
    enough = max(enough, ceil(rates.sum() - 1e-9))
    longest = most_cells / max(rates.sum(), 1, _held_channels(reserved))
    for cycle in sorted(
        _promising(rates, cycles[: bisect_right(cycles, longest)]),
        key=lambda cycle: max(enough, ceil(np.ceil(rates * cycle - 1e-9).sum() / cycle)),
    ):
        if (grid := _Grid(cycle, reserved)).is_usable:
            fewer = best.channel_count - 1 if best else most_cells
            best = _in_cycle(wants, grid, hops, fewer, most_cells, stop) or best
        if stop() or (best and best.channel_count <= enough):
            break
    return best


def _promising(rates: NDArray[np.float64], cycles: range) -> Iterator[int]:
    """In each doubling of the length, the cycle that loses the least by rounding."""
    yield from cycles[:_ALL_TRIED]
    distinct, counts = np.unique(rates, return_counts=True)
    first = _ALL_TRIED
    while part := cycles[first : 2 * first]:
        tried = np.array(part[:: -(1 + len(part) * len(distinct) // _RANKING_WORK)])[::-1]
        loads = np.ceil(np.outer(tried, distinct) * (1 - 1e-15)) @ counts / tried
        yield int(tried[np.argmin(loads)])
        first *= 2


def _held_channels(reserved: Sequence[Placement]) -> int:
    return 1 + max((channel for _, cells in reserved for _, channel in cells), default=-1)


class _Grid:
    """The cells of one cycle that are not reserved."""

    def __init__(self, cycle: int, reserved: Sequence[Placement]) -> None:
        self.cycle, self._held = cycle, _held_channels(reserved)
        self._open = np.ones(cycle, bool)
        self._free = np.ones((cycle, self._held), bool)
        for own, cells in reserved:
            circle = gcd(own, cycle)
            for slot, channel in cells:
                column = self._open if channel == EVERY_CHANNEL else self._free[:, channel]
                column[slot % circle :: circle] = False
        self._free &= self._open[:, None]
        self.is_usable = self._open.mean() >= _LEAST_OPEN

    def channels_for(self, cells: int) -> int:
        beyond = max(0, cells - int(self._free.sum()))
        return self._held - (-beyond // max(1, int(self._open.sum())))

    def evenly(self, cells: int, channels: int) -> tuple[Ints, Ints]:
        """The slots and channels of that many free cells, in order."""
        more = np.repeat(self._open[:, None], channels - self._held, axis=1)
        free = np.flatnonzero(np.hstack([self._free, more]))
        return np.divmod(free[np.arange(cells) * len(free) // cells], channels)


def _in_cycle(
    wants: Wants, grid: _Grid, hops: int | None, most_channels: int, most_cells: int, stop: Stop
) -> Spread | None:
    cycle = grid.cycle
    tries, may_trade = wants.tries, np.bincount(wants.radios).max() > 1
    if may_trade:  # a mean just above a whole number of tries leaves no room for that
        tries = np.maximum(tries, np.floor(tries) * (1 + _TRADED_SLOTS / wants.windows))
    sends = np.ceil(cycle * tries / wants.windows).astype(np.int64)
    for number in range(_MOST_PASSES):
        cells = int(sends.sum())
        if (count := grid.channels_for(cells)) > most_channels or cells > most_cells or stop():
            return None
        starts = _Starts(sends, cycle, *grid.evenly(cells, count))
        if not starts.untangle(wants.radios, hops, count):
            return None
        if (starts.spans(np.ones_like(sends)) < wants.least_gaps[starts.owner]).any():
            return None
        if not (is_late := starts.are_late(wants)).any():
            break
        sends[is_late] += 1 + sends[is_late] * (number + 1) // 500
    else:
        return None
    shapes = [(cycle, size) for size in sends.tolist()]
    return Spread(count, lambda first: placements_of(shapes, starts.slots, first + starts.channels))


def _phases(sends: Ints) -> NDArray[np.float64]:
    """Between 0 and 1, and evenly staggered among the sources that transmit equally often."""
    order = np.argsort(sends, kind="stable")
    _, firsts, kind, sizes = np.unique(sends[order], True, True, True)
    phases = np.empty(len(sends))
    places = np.arange(len(sends)) - firsts[kind] + (0.5 + kind * _GOLDEN) % 1
    phases[order] = places / sizes[kind]
    return phases


class _Starts:
    """Transmission j is number `turn[j]` of the `sends` of source `owner[j]`."""

    def __init__(self, sends: Ints, cycle: int, slots: Ints, channels: Ints) -> None:
        self._sends, self._cycle = sends, cycle
        self.owner = owner = np.repeat(np.arange(len(sends)), sends)
        self._turn = np.arange(len(owner)) - (np.cumsum(sends) - sends)[owner]
        self._in_time = np.argsort((self._turn + _phases(sends)[owner]) / sends[owner])
        self._rank = np.empty_like(owner)
        self._rank[self._in_time] = np.arange(len(owner))
        self.slots, self.channels = slots[self._rank], channels[self._rank]

    def spans(self, ahead: Ints, of: Ints | None = None) -> Ints:
        """The slots from each transmission to the one of its source that is so many later."""
        times = self.slots if of is None else of
        laps, turn = np.divmod(self._turn + ahead[self.owner], self._sends[self.owner])
        spans: Ints = times[np.arange(len(turn)) - self._turn + turn] + laps * self._cycle - times
        return spans

    def untangle(self, radios: Ints, hops: int | None, channel_count: int) -> bool:
        """One that repeats a frequency or finds its radio busy trades cells with a neighbour."""
        count, random, fewest = len(self.slots), np.random.default_rng(0), len(self.slots)
        shared = np.flatnonzero((np.bincount(radios)[radios] > 1)[self.owner])
        radio = radios[self.owner[shared]] * self._cycle
        for number in range(_MOST_EXCHANGES):
            is_bad = np.zeros(count, bool)
            if hops:
                is_bad = self.spans(np.ones_like(radios), self.slots + self.channels) % hops == 0
            order = np.argsort(busy := radio + self.slots[shared], kind="stable")  # nearly sorted
            is_bad[shared[order[1:][np.diff(busy[order]) == 0]]] = True
            if not len(bad := np.flatnonzero(is_bad)) or len(bad) > 1.2 * fewest + 10:
                return not len(bad)
            fewest = min(fewest, len(bad))
            reach = channel_count * (1 + number // 12)
            near = self._rank[bad] + random.integers(-reach, reach + 1, len(bad))
            pairs = np.array([bad, self._in_time[near.clip(0, count - 1)]])
            pairs = pairs[:, (np.bincount(pairs.ravel())[pairs] == 1).all(axis=0)]
            for own in (self.slots, self.channels):
                own[pairs] = own[pairs[::-1]]
        return False

    def are_late(self, wants: Wants) -> NDArray[np.bool_]:
        """For k + f tries, every window must hold k, and a share f of them one more."""
        whole, windows = wants.tries.astype(np.int64), wants.windows[self.owner]
        broken = np.bincount(self.owner, self.spans(whole) > windows)
        without_more = np.bincount(self.owner, np.maximum(self.spans(whole + 1) - windows, 0))
        is_late: NDArray[np.bool_] = without_more > (whole + 1 - wants.tries) * self._cycle
        return is_late | (broken > 0)
