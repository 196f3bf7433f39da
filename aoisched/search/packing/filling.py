"""One greedy pass that fills channels with whole sources."""

from collections.abc import Iterator
from math import inf, lcm
from random import Random
from typing import NamedTuple

import numpy as np

from aoisched.schedule import Placement
from aoisched.search.compiled import Ints
from aoisched.search.cycles import divisors
from aoisched.search.occupancy import Occupancy
from aoisched.search.packing.stock import Lanes, Stock
from aoisched.search.seating import shortest

_DIVISORS_TRIED = 16
_MOST_CELLS_OF_A_COPY = 64


class Size(NamedTuple):
    """A source needs `times` lanes with periods of `limit` at most."""

    limit: int
    times: int


class Served(NamedTuple):
    """On each of `channels`, `number` sources take turns on the lanes."""

    channels: range
    number: int
    cycle: int
    lanes: list[Lanes]

    @property
    def cells(self) -> int:
        each = sum(len(slots) * (self.cycle // period) for period, slots in self.lanes)
        return len(self.channels) * each

    def placements(self) -> Iterator[Placement]:
        cells = sorted((slot, 0) for lanes in self.lanes for slot in lanes.dealt(self.cycle))
        for turn in range(self.number):
            cycle, own = shortest(Placement(self.cycle, tuple(cells[turn :: self.number])))
            for channel in self.channels:
                yield Placement(cycle, tuple([(slot, channel) for slot, _ in own]))


class Filling:
    """Opens channels freely up to `budget`, and beyond it only for a source that fits nowhere."""

    def __init__(
        self, occupancy: Occupancy, stock: Stock, cycle: int | None, budget: int, random: Random
    ) -> None:
        self._stock, self._cycle, self._budget, self._random = stock, cycle, budget, random
        self._held = sorted(occupancy.used_channels, reverse=True)
        self._next_channel = 0
        self._tolerance = 0.3 * 0.005 ** random.random()
        self.channel_count = occupancy.channel_count
        self.served: dict[Size, list[Served]] = {}

    def serve(self, size: Size, number: int) -> Iterator[float]:
        """Takes the lanes that waste least, or new channels where those waste too much."""
        stock, served = self._stock, self.served.setdefault(size, [])
        tolerance = self._tolerance * 2 * self._random.random()
        scattered: list[int] = []
        while number:
            own, lanes, batches = stock.table
            periods = self._longest_multiples(own, size.limit)
            copies = lanes * (periods // own)
            enough = np.bincount(batches, copies, len(stock.channels)) >= size.times
            enough[scattered] = False
            # Of equally good lanes the thinnest go first, since thick ones suit more limits.
            waste = 1 - (periods + 1e-3 * own / size.limit) / size.limit
            waste[(copies == 0) | ~enough[batches]] = inf
            row = int(waste.argmin()) if len(waste) else -1
            least = waste[row] if row >= 0 else inf
            if least == inf or (least > tolerance and self._next_channel < self._budget):
                found = self._on_new_channels(size, number, least == inf)
            elif copies[row] >= size.times:
                found = self._on_row(row, int(periods[row]), int(copies[row]), size.times, number)
            else:
                rows = sorted(stock.rows[batches[row]], key=waste.__getitem__)
                parts = [(at, int(periods[at]), int(copies[at])) for at in rows if copies[at]]
                if not (joined := self._on_rows(parts, size.times, number)):
                    scattered.append(int(batches[row]))
                    continue
                found = joined
            served.append(found)
            number -= found.number * len(found.channels)
            yield 0.04 + len(own) / 40_000

    def _longest_multiples(self, periods: Ints, limit: int) -> Ints:
        if not self._cycle:
            return limit // periods * periods
        allowed = divisors(self._cycle)
        allowed = allowed[allowed <= limit][-_DIVISORS_TRIED:, None]
        longest: Ints = (allowed * (allowed % periods == 0)).max(axis=0, initial=0)
        return np.maximum(longest, periods * (periods <= limit))

    def _on_new_channels(self, size: Size, number: int, must: bool) -> Served:
        while self._held and self._held[-1] == self._next_channel:
            self._next_channel = self._held.pop() + 1
        first = self._next_channel
        end = first + max(1, number // (size.limit // size.times))
        end = min(end, self._held[-1] if self._held else end)
        self._next_channel = end = end if must else min(end, max(self._budget, first + 1))
        self.channel_count = max(self.channel_count, end)
        (row,) = self._stock.rows[self._stock.open(range(first, end), [Lanes(1, range(1))])]
        return self._on_row(row, size.limit, size.limit, size.times, number)

    def _on_row(self, row: int, period: int, copies: int, times: int, number: int) -> Served:
        each = min(number, copies // times)
        channels = self._stock.narrowed(row, number // each)
        return Served(channels, each, period, self._stock.take(row, period, each * times))

    def _on_rows(self, parts: list[tuple[int, int, int]], times: int, number: int) -> Served | None:
        """One source on several (row, period, copies) of a batch, unless its cycle is too long."""
        taken, cycle = [], 1
        for row, period, copies in parts:
            if times:
                taken.append((row, period, min(times, copies)))
                times, cycle = max(0, times - copies), lcm(cycle, period)
        if cycle > _MOST_CELLS_OF_A_COPY * taken[0][1]:
            return None
        channels = self._stock.narrowed(taken[0][0], number)
        return Served(channels, 1, cycle, [own for p in taken for own in self._stock.take(*p)])
