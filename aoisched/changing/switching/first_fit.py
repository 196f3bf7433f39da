"""Gives each source that would be late an extra transmission in the earliest idle cells.

The most urgent source chooses first. With one-slot transmissions, no other order serves more.
"""

from bisect import bisect_right
from heapq import heapreplace

from aoisched.changing.switching.handover import Change, Changes, Handover
from aoisched.changing.timing import Cell

_FIRST_WIDTH = 128
_MOST_CELLS = 64_000_000


def first_fit(handover: Handover, channels: int, given: Changes) -> Changes | int:
    """`given` with all that is still missing, or else the deadline that could not be met."""
    changes = {index: Change(set(c.added), set(c.removed)) for index, c in given.items()}
    for index, cells in handover.clashes.items():
        changes.setdefault(index, Change(set(), set())).removed.update(cells)
    waiting = sorted(
        (need[1], index)
        for index in handover.late | handover.clashes.keys()
        if (need := _need(handover, index, changes.get(index)))
    )
    widest = _MOST_CELLS // (channels + handover.radio_count)
    width = min(widest, _FIRST_WIDTH + len(waiting) // channels + 4 * handover.longest_duration)
    while waiting:
        idle, postponed = _Idle(handover, channels, width, changes), []
        for _, index in waiting:
            change = changes.setdefault(index, Change(set(), set()))
            while need := _need(handover, index, change):
                if cell := idle.take(index, *need):
                    change.added.add(cell)
                elif need[1] + handover.sources[index].duration <= width or width == widest:
                    return need[1]
                else:
                    postponed.append((need[1], index))
                    break
        waiting, width = sorted(postponed), min(widest, 4 * width)
    return changes


def _need(
    handover: Handover, index: int, change: Change | None
) -> tuple[int, int, list[int]] | None:
    """The first and last slot for the first start that is missing, and the source's own starts."""
    due, limit = handover.deadlines(index), handover.sources[index].max_age
    end = max([slot + 1 for cells in change or () for slot, _ in cells], default=0)
    slots = [slot for slot, _ in handover.cells_until(index, end, change)]
    slots += handover.following(index, end, len(due))
    for slot, deadline in zip(slots, due, strict=False):
        if slot > deadline:
            return max(0, min(slot - limit, deadline)), deadline, slots
    for slot, arrival in zip(slots, slots[len(due) :], strict=False):
        if arrival - slot > limit:
            return min(max(slot + 1, arrival - limit), slot + (limit + 1) // 2), slot + limit, slots
    return None


class _Idle:
    """The first `width` slots, with a byte for each cell, so that `find` looks for room."""

    def __init__(self, handover: Handover, channels: int, width: int, changes: Changes) -> None:
        self._handover, self._channels, self._width = handover, channels, width
        self._rows = [bytearray(row) for row in handover.busy(channels, width, 0, changes)]
        # For each duration, a heap of the channels with a slot before which they have no room.
        self._fronts: dict[int, list[Cell]] = {}

    def take(self, index: int, first: int, last: int, own: list[int]) -> Cell | None:
        duration, radio = self._handover.sources[index].duration, self._handover.radios[index]
        if duration > self._width:
            return None
        if duration not in self._fronts:
            self._fronts[duration] = [(0, channel) for channel in range(self._channels)]
        room, front = bytes(duration), self._fronts[duration]
        radios = [self._rows[self._channels + radio]] if radio >= 0 else []
        slot, channel = self._earliest(front, room, 0)
        first = max(first, self._handover.busy_until.get(index, 0))
        while slot <= min(last, self._width - duration):
            first = max(first, slot)
            at = bisect_right(own, first - duration)
            if at < len(own) and own[at] < first + duration:
                first = own[at] + duration
            for row in radios:
                first = self._find(row, room, first)
            if first == slot:
                for row in (self._rows[channel], *radios):
                    row[slot : slot + duration] = b"\1" * duration
                return slot, channel
            if front is self._fronts[duration]:
                front = front.copy()  # what this source must skip may suit the next one
            slot, channel = self._earliest(front, room, first)
        return None

    def _earliest(self, front: list[Cell], room: bytes, first: int) -> Cell:
        while True:
            slot, channel = front[0]
            if (found := self._find(self._rows[channel], room, max(slot, first))) == slot:
                return slot, channel
            heapreplace(front, (found, channel))

    def _find(self, row: bytearray, room: bytes, first: int) -> int:
        found = row.find(room, first)
        return self._width if found < 0 else found
