"""One greedy pass that fills channels with whole sources."""

from collections.abc import Iterator
from math import inf, lcm
from typing import NamedTuple

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.engine.cycles import divisors
from aoisched.engine.held import Held
from aoisched.engine.seating import shortest
from aoisched.methods.packing.choices import Choices, Habit, Size
from aoisched.methods.packing.stock import EVERY_SLOT, Lanes, Pace, Stock
from aoisched.model.schedule import Placement

_WHOLE = Lanes(1, range(1))
_DIVISORS_TRIED = 16
_MOST_CELLS_OF_A_COPY = 64


class Served(NamedTuple):
    """On each of `channels`, `number` sources take turns on the lanes."""

    channels: range
    number: int
    length: int  # the steps of the pace after which the turns repeat
    lanes: list[Lanes]
    pace: Pace = EVERY_SLOT

    @property
    def cycle(self) -> int:
        return self.pace.slot(lcm(self.length, self.pace.steps))

    @property
    def cells(self) -> int:
        steps = lcm(self.length, self.pace.steps)
        return len(self.channels) * sum(len(own) * (steps // period) for period, own in self.lanes)

    def placements(self) -> Iterator[Placement]:
        length, whole = lcm(self.length, self.pace.steps), self.cycle
        steps = sorted(step for lanes in self.lanes for step in lanes.dealt(length))
        cells = [(self.pace.slot(step), 0) for step in steps]
        for turn in range(self.number):
            cycle, own = shortest(Placement(whole, tuple(cells[turn :: self.number])))
            for channel in self.channels:
                yield Placement(cycle, tuple([(slot, channel) for slot, _ in own]))


class Filling:
    """Serves one size after another, the tightest first."""

    def __init__(self, held: Held, longest: int, choices: Choices) -> None:
        self._choices, self._cycle, self._budget = choices, choices.cycle, choices.budget
        self._stock = Stock(held.rooms(longest, choices.cycle, choices.largest_first))
        self._held = sorted(held.used_channels, reverse=True)
        self._next_channel = 0
        self.channel_count = held.channel_count
        self.served: dict[Size, list[Served]] = {}

    def serve(self, size: Size, number: int) -> Iterator[float]:
        """Takes the lanes that waste least, or new channels where those waste too much."""
        stock, served = self._stock, self.served.setdefault(size, [])
        habit = self._choices.habits.get(size, self._choices.usual)
        scattered: list[int] = []
        while number:
            own, lanes, batches, steps, slots = stock.table
            periods = self._longest_multiples(own, size.limit * steps // slots, steps)
            copies = lanes * (periods // own)
            enough = np.bincount(batches, copies, len(stock.channels)) >= size.times
            enough[scattered] = False
            # Of equally good lanes the thinnest go first, since thick ones suit more limits.
            waste = 1 - (periods + 1e-3 * own / size.limit) * slots / steps / size.limit
            waste[(copies == 0) | ~enough[batches]] = inf
            row = int(waste.argmin()) if len(waste) else -1
            least = waste[row] if row >= 0 else inf
            if least == inf or (least > habit.tolerance and self._next_channel < self._budget):
                found = self._on_new_channels(size, number, habit, least == inf)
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

    def _longest_multiples(self, periods: Ints, limits: Ints, steps: Ints) -> Ints:
        """In a cycle, a period must divide it, or the steps that a slower pace takes in it."""
        longest: Ints = limits // periods * periods
        if not self._cycle:
            return longest
        longest *= steps % np.maximum(longest, 1) == 0
        allowed = divisors(self._cycle)
        allowed = allowed[allowed <= limits.max(initial=0)][-_DIVISORS_TRIED:, None]
        plain = (allowed * (allowed % periods == 0)).max(axis=0, initial=0)
        longest = np.where(steps > 1, longest, plain)
        return np.maximum(longest, periods * (periods <= limits))

    def _on_new_channels(self, size: Size, number: int, habit: Habit, must: bool) -> Served:
        while self._held and self._held[-1] == self._next_channel:
            self._next_channel = self._held.pop() + 1
        first = self._next_channel
        seats, pace = size.limit, EVERY_SLOT
        if self._cycle:
            sends = -(-self._cycle // size.limit)
            seats = self._cycle // sends
            pace = Pace(seats * sends, self._cycle) if self._cycle % seats else EVERY_SLOT
        each = min(number, max(1, seats // size.times - habit.fewer))
        end = first + number // each
        end = min(end, self._held[-1] if self._held else end)
        self._next_channel = end = end if must else min(end, max(self._budget, first + 1))
        self.channel_count = max(self.channel_count, end)
        rest = Pace(size.limit - each * size.times, size.limit)
        if not self._cycle and rest.steps > 1 and size.limit <= habit.longest_pace:
            # The cells that are left suit the most limits when they are spread evenly.
            self._stock.open(range(first, end), [_WHOLE], rest)
            used = set(range(size.limit)) - set(map(rest.slot, range(rest.steps)))
            lanes = [Lanes(size.limit, range(slot, slot + 1)) for slot in used]
            return Served(range(first, end), each, size.limit, lanes)
        (row,) = self._stock.rows[self._stock.open(range(first, end), [_WHOLE], pace)]
        return self._on_row(row, seats, each * size.times, size.times, number)

    def _on_row(self, row: int, period: int, copies: int, times: int, number: int) -> Served:
        each = min(number, copies // times)
        channels = self._stock.narrowed(row, number // each)
        pace = self._stock.pace_of(row)
        return Served(channels, each, period, self._stock.take(row, period, each * times), pace)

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
        pace = self._stock.pace_of(taken[0][0])
        lanes = [own for part in taken for own in self._stock.take(*part)]
        return Served(channels, 1, cycle, lanes, pace)
