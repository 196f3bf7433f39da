"""Tries stretches of several lengths, and then shortens the switch that it has found."""

from heapq import heappop, heappush
from math import isqrt
from random import Random

from aoisched.changing.routing.board import MOST_CELLS, route_effort
from aoisched.changing.switching.first_fit import first_fit
from aoisched.changing.switching.handover import Changes, Handover
from aoisched.changing.switching.stretch import Stretch
from aoisched.control import Stop

# Nominal milliseconds. A request that is out of time still needs its switch, so it gets the least.
_LEAST_EFFORT = 40.0
_SHORTENING_EFFORT = 60.0
_FIRST_LENGTH = 4
_MOST_LIMITS = 64  # the longest stretch, in multiples of the longest limit
_PENALTY, _SHORTENING_PENALTY = 1.5, 4.0


def find_changes(
    handover: Handover, channels: int, effort: float, random: Random, stop: Stop
) -> Changes | None:
    """Changes to the first slots of the new schedule with which no source is late."""
    found = first_fit(handover, channels, {})
    if not isinstance(found, int):
        return found
    failed_at, spent = found, 0.0
    if not isinstance(found := first_fit(handover, channels, {}, borrows=True), int):
        return found
    longest = min(
        MOST_CELLS // (channels + handover.radio_count) - handover.longest_duration,
        _MOST_LIMITS * max(source.max_age for source in handover.sources),
    )
    # Both a longer stretch and a longer negotiation may help, so the cheaper one goes first.
    first = _FIRST_LENGTH * int(handover.durations.min())
    queue = [(0, first, 1)] if first <= longest else []
    while queue and (spent < _LEAST_EFFORT or (spent < effort and not stop())):
        _, length, patience = heappop(queue)
        some_wait = any(handover.deadlines(index)[-1] >= length for index in handover.late)
        has_room = False
        for serves_all in (False, True) if some_wait and failed_at < length else (True,):
            stretch = Stretch(handover, channels, length, serves_all)
            allowed = patience * _effort(handover, channels, length)
            if spent < _LEAST_EFFORT and allowed < 4 * _LEAST_EFFORT:
                changes = stretch.settled(_PENALTY, allowed, random, Stop())
            else:
                changes = stretch.settled(_PENALTY, min(allowed, effort), random, stop)
            spent, has_room = spent + stretch.spent, has_room or stretch.has_room
            if changes is not None:
                if not isinstance(found := first_fit(handover, channels, changes), int):
                    return found
                failed_at = max(failed_at, found)
        if patience == 1 and 2 * length <= longest:
            heappush(queue, (2 * length, 2 * length, 1))
        if has_room:
            heappush(queue, (16 * patience**2 * length, length, 3 * patience))
    return None


def shortened(
    handover: Handover, channels: int, changes: Changes, random: Random, stop: Stop
) -> Changes:
    """Bisects the length, and takes a switch if its length times its sources is smaller."""
    too_short, enough, spent = 0, length_of(changes), 0.0
    budget = _SHORTENING_EFFORT + len(handover.sources) / 20
    while enough - too_short > 1 + enough // 8 and spent < budget and not stop():
        length = max(too_short + 1, isqrt(max(too_short, 1) * enough))
        allowed = _effort(handover, channels, length)
        rows = channels + handover.radio_count
        if allowed > 8 * budget or (length + handover.longest_duration) * rows > MOST_CELLS:
            break
        stretch = Stretch(handover, channels, length, serves_all=True)
        found = stretch.settled(_SHORTENING_PENALTY, min(allowed, budget), random, stop)
        whole = 0 if found is None else first_fit(handover, channels, found)
        spent += stretch.spent
        if not isinstance(whole, int) and _size(whole) < _size(changes):
            changes, enough = whole, min(length, length_of(whole))
        else:
            too_short = length
    return changes


def length_of(changes: Changes) -> int:
    cells = [cells for change in changes.values() for cells in change if cells]
    return max([max(own)[0] + 1 for own in cells], default=0)


def _size(changes: Changes) -> int:
    return length_of(changes) * sum(any(change) for change in changes.values())


def _effort(handover: Handover, channels: int, length: int) -> float:
    """Enough for a few hundred routes, and for several of each late source."""
    routes = 400 + 8 * (len(handover.late) + len(handover.clashes))
    width = length + handover.longest_duration
    return routes * route_effort(channels, width) + len(handover.sources) / 200
