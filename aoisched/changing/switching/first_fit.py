"""Gives each source that would be late an extra transmission in the earliest idle cells.

The most urgent source chooses first. With one-slot transmissions, no other order serves more.
"""

from heapq import heappop, heappush
from itertools import islice
from math import inf

from aoisched.changing.switching.handover import Change, Changes, Handover
from aoisched.changing.switching.idle import Idle, Need
from aoisched.changing.timing import Cell

_FIRST_WIDTH = 128
_MOST_CELLS = 64_000_000
_LENDERS_TRIED = 100


def first_fit(
    handover: Handover, channels: int, given: Changes, borrows: bool = False
) -> Changes | int:
    """`given` with all that is still missing, or else the deadline that could not be met.

    With `borrows`, a source that finds no idle cell takes the first start of one that can wait.
    """
    changes = {index: Change(set(c.added), set(c.removed)) for index, c in given.items()}
    for index, cells in handover.clashes.items():
        changes.setdefault(index, Change(set(), set())).removed.update(cells)
    waiting = sorted(
        (need.last, index)
        for index in handover.late | handover.clashes.keys()
        if (need := _need(handover, index, changes.get(index)))
    )
    lenders = _lenders(handover) if borrows else {}
    widest = _MOST_CELLS // (channels + handover.radio_count)
    width = min(widest, _FIRST_WIDTH + len(waiting) // channels + 4 * handover.longest_duration)
    while waiting:
        idle, postponed = Idle(handover, channels, width, changes), []
        while waiting:
            _, index = heappop(waiting)
            change = changes.setdefault(index, Change(set(), set()))
            while need := _need(handover, index, change):
                if cell := idle.take(index, need):
                    change.added.add(cell)
                    continue
                if need.last + 2 * handover.longest_duration > width and width < widest:
                    postponed.append((need.last, index))
                    break
                if (lender := _borrow(idle, lenders, changes, index, need)) is None:
                    return need.last
                if due := handover.deadlines(lender):
                    heappush(waiting, (due[0], lender))
        waiting, width = sorted(postponed), min(widest, 4 * width)
    return changes


def _lenders(handover: Handover) -> dict[int, tuple[float, Cell]]:
    """For each source: until when it can do without its first start, and that start.

    Those that can wait longest come first. Added sources can wait for ever.
    """
    found = []
    for index in range(len(handover.sources)):
        first, second = handover.next_cells(index, 2)
        due = handover.deadlines(index)
        found.append(
            (inf if not due or (len(due) == 1 and second[0] <= due[0]) else due[0], first, index)
        )
    return {index: (until, cell) for until, cell, index in sorted(found, reverse=True)}


def _borrow(
    idle: Idle,
    lenders: dict[int, tuple[float, Cell]],
    changes: dict[int, Change],
    index: int,
    need: Need,
) -> int | None:
    """The source that has given up its first start, if one could."""
    suitable = (
        (other, cell)
        for other, (until, cell) in lenders.items()
        if cell[0] <= need.last < until and other != index
        if other not in changes or cell not in changes[other].removed
    )
    for other, cell in islice(suitable, _LENDERS_TRIED):
        if found := idle.take_from(other, cell, index, need):
            changes[index].added.add(found)
            changes.setdefault(other, Change(set(), set())).removed.add(cell)
            del lenders[other]
            return other
    return None


def _need(handover: Handover, index: int, change: Change | None) -> Need | None:
    """The first start that the source lacks."""
    due, limit = handover.deadlines(index), handover.sources[index].max_age
    end = max([slot + 1 for cells in change or () for slot, _ in cells], default=0)
    slots = [slot for slot, _ in handover.cells_until(index, end, change)]
    slots += handover.following(index, end, len(due))
    for slot, deadline in zip(slots, due, strict=False):
        if slot > deadline:
            return Need(max(0, min(slot - limit, deadline)), deadline, slots)
    for slot, arrival in zip(slots, slots[len(due) :], strict=False):
        if arrival - slot > limit:
            first = min(max(slot + 1, arrival - limit), slot + (limit + 1) // 2)
            return Need(first, slot + limit, slots)
    return None
