"""The idle cells at the beginning of the new schedule."""

from bisect import bisect_right
from heapq import heapify, heapreplace
from typing import NamedTuple

from aoisched.changing.switching.handover import Changes, Handover
from aoisched.changing.timing import Cell


class Need(NamedTuple):
    """A source must start once more from slot `first` to slot `last`, beside its `own` starts."""

    first: int
    last: int
    own: list[int]


class Idle:
    """The first `width` slots, with a byte for each cell, so that `find` looks for room."""

    def __init__(self, handover: Handover, channels: int, width: int, changes: Changes) -> None:
        self._handover, self._channels, self._width = handover, channels, width
        self._rows = [bytearray(row) for row in handover.busy(channels, width, 0, changes)]
        # For each duration, a heap of the channels with a slot before which they have no room.
        self._fronts: dict[int, list[Cell]] = {}

    def take(self, index: int, need: Need) -> Cell | None:
        """The earliest room for the source."""
        duration = self._handover.sources[index].duration
        if duration not in self._fronts:
            self._fronts[duration] = [(0, channel) for channel in range(self._channels)]
        return self._take(index, need, self._fronts[duration])

    def take_from(self, other: int, cell: Cell, index: int, need: Need) -> Cell | None:
        """The room that `other` leaves if it drops its start in `cell`. Otherwise it keeps it."""
        slot, channel = cell
        end = slot + self._handover.sources[other].duration
        if end > self._width:
            return None
        self._mark(other, cell, b"\0")
        duration = self._handover.sources[index].duration
        near = need._replace(last=min(need.last, end - 1))
        if not (found := self._take(index, near, [(max(0, slot - duration + 1), channel)])):
            self._mark(other, cell, b"\1")
            return None
        for length, front in self._fronts.items():
            opened = max(0, slot - length + 1)
            front[:] = [(min(at, opened) if own == channel else at, own) for at, own in front]
            heapify(front)
        return found

    def _take(self, index: int, need: Need, front: list[Cell]) -> Cell | None:
        duration, radio = self._handover.sources[index].duration, self._handover.radios[index]
        if duration > self._width:
            return None
        room, own, shared = bytes(duration), need.own, front
        slot, channel = self._earliest(front, room, 0)
        first = max(need.first, self._handover.busy_until.get(index, 0))
        while slot <= min(need.last, self._width - duration):
            first = max(first, slot)
            at = bisect_right(own, first - duration)
            if at < len(own) and own[at] < first + duration:
                first = own[at] + duration
            if radio >= 0:
                first = self._find(self._channels + radio, room, first)
            if first == slot:
                self._mark(index, (slot, channel), b"\1")
                return slot, channel
            if front is shared:
                front = front.copy()  # what this source must skip may suit the next one
            slot, channel = self._earliest(front, room, first)
        return None

    def _earliest(self, front: list[Cell], room: bytes, first: int) -> Cell:
        while True:
            slot, channel = front[0]
            if (found := self._find(channel, room, max(slot, first))) == slot:
                return slot, channel
            heapreplace(front, (found, channel))

    def _find(self, row: int, room: bytes, first: int) -> int:
        found = self._rows[row].find(room, first)
        return self._width if found < 0 else found

    def _mark(self, index: int, cell: Cell, byte: bytes) -> None:
        duration, radio = self._handover.sources[index].duration, self._handover.radios[index]
        slot, channel = cell
        for row in (channel, self._channels + radio) if radio >= 0 else (channel,):
            self._rows[row][slot : slot + duration] = byte * duration
