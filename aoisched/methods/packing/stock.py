"""The free lanes of all channels. Channels that are filled alike are handled as one batch."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.engine.held import Room

_SMALL_PRIMES = (2, 3, 5, 7, 11, 13)


class Lanes(NamedTuple):
    """A lane of `period` that starts in each of `slots`."""

    period: int
    slots: range

    def dealt(self, period: int) -> Iterator[int]:
        """The first slots of the lanes of a multiple of their period."""
        return (slot for first in self.slots for slot in range(first, period, self.period))

    def cut(self, period: int, amount: int) -> tuple[list["Lanes"], list["Lanes"]]:
        """What makes `amount` lanes of `period`, and the rest in lanes as thick as possible."""
        own, slots = self
        used, left = [], []
        while amount:
            parts = period // own
            whole, amount = divmod(amount, parts)
            used.append(Lanes(own, slots[:whole]))
            left.append(Lanes(own, slots[whole + bool(amount) :]))
            if amount:
                prime = next((prime for prime in _SMALL_PRIMES if parts % prime == 0), parts)
                own, slots = own * prime, range(slots[whole], own * prime, own)
        return used, [lanes for lanes in left if lanes.slots]


class Pace(NamedTuple):
    """`steps` slots, spread evenly over every `slots`. Lanes may count these as their slots."""

    steps: int = 1
    slots: int = 1

    def slot(self, step: int) -> int:
        return step * self.slots // self.steps


EVERY_SLOT = Pace()


class Stock:
    """Each row holds lanes that are free on every channel of one batch."""

    def __init__(self, rooms: list[Room]) -> None:
        self.channels: list[range] = []  # of each batch
        self.paces: list[Pace] = []  # of each batch
        self.rows: list[list[int]] = []  # of each batch
        self.lanes: list[Lanes] = []  # of each row
        self._table = np.zeros((5, 64), np.int64)
        self._unused: list[int] = []
        for channel, own in groupby(rooms, lambda room: room.channel):
            self.open(range(channel, channel + 1), [run for room in own for run in _runs(room)])

    @property
    def table(self) -> Ints:
        """The period, the number of lanes, the batch and the two parts of the pace of each row."""
        return self._table[:, : len(self.lanes)]

    def open(self, channels: range, free: list[Lanes], pace: Pace = EVERY_SLOT) -> int:
        """Adds a batch, and gives its number."""
        self.channels.append(channels)
        self.paces.append(pace)
        self.rows.append([])
        for lanes in free:
            self._add(len(self.rows) - 1, lanes)
        return len(self.rows) - 1

    def narrowed(self, row: int, most: int) -> range:
        """The channels of the row's batch, after those beyond `most` have become another batch."""
        batch = int(self._table[2, row])
        if rest := self.channels[batch][most:]:
            self.open(rest, [self.lanes[own] for own in self.rows[batch]], self.paces[batch])
            self.channels[batch] = self.channels[batch][:most]
        return self.channels[batch]

    def pace_of(self, row: int) -> Pace:
        return self.paces[int(self._table[2, row])]

    def take(self, row: int, period: int, amount: int) -> list[Lanes]:
        """Takes out of the row what makes `amount` lanes of `period`."""
        batch = int(self._table[2, row])
        used, left = self.lanes[row].cut(period, amount)
        self._table[1, row] = 0
        self.rows[batch].remove(row)
        self._unused.append(row)
        for lanes in left:
            self._add(batch, lanes)
        return used

    def _add(self, batch: int, lanes: Lanes) -> None:
        if not self._unused:
            self._unused.append(len(self.lanes))
            self.lanes.append(lanes)
            if len(self.lanes) > self._table.shape[1]:
                self._table = np.hstack((self._table, self._table))
        row = self._unused.pop()
        self.lanes[row] = lanes
        self._table[:, row] = lanes.period, len(lanes.slots), batch, *self.paces[batch]
        self.rows[batch].append(row)


def _runs(room: Room) -> Iterator[Lanes]:
    period = room.period * room.parts
    slots, first = range(room.slot, period, room.period), 0
    for held in (*sorted(room.held), room.parts):
        if first < held:
            yield Lanes(period, slots[first:held])
        first = held + 1
