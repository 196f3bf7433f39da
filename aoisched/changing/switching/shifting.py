"""What is shifted in time is as good as before, and may be easier to switch to."""

from collections.abc import Iterator, Sequence
from itertools import count
from random import Random

from aoisched.changing.switching.handover import Handover
from aoisched.model.rules import Rule
from aoisched.model.schedule import Placement, common_cycle
from aoisched.planning.keeping import GAP_RULES

# A source without a device keeps these wherever it begins, on any channel that it has to itself.
_ONE_SOURCE_OBEYS = (
    GAP_RULES | Rule.DURATIONS | Rule.DEVICES | Rule.WHOLE_DEVICES | Rule.FIXED_CHANNELS
) | (Rule.MAX_CYCLE_LENGTH | Rule.RESERVED_CELLS | Rule.KEPT_CELLS)
_WHOLE_SCHEDULE_OBEYS = _ONE_SOURCE_OBEYS | Rule.RESERVED_SLOTS | Rule.HOPPING
_MOST_LOOKS = 4_000
_MOST_SHIFTS = 200


def shifted_schedules(handover: Handover, random: Random) -> Iterator[list[Placement]]:
    """Those with the fewest late sources come first. Reserved cells stay where they are."""
    problem, placements = handover.problem, handover.placements
    step = common_cycle(cycle for cycle, _ in problem.options.reserved)
    tries = min(_MOST_SHIFTS, _MOST_LOOKS // len(placements))
    if not step or not tries or problem.rules not in _WHOLE_SCHEDULE_OBEYS:
        return
    due = [
        (handover.course(index), handover.due(index)[0])
        for index in range(len(placements))
        if handover.due(index).count
    ]

    def late(shift: int) -> int:
        return sum(own[own.number_from(-shift)] + shift > last for own, last in due)

    laps = range(1, common_cycle(cycle for cycle, _ in placements) or 2**53)
    shifts = [0, *(lap * step for lap in random.sample(laps, min(tries, len(laps))))]
    for shift in sorted(shifts, key=late):
        yield [_shifted(placement, shift) for placement in placements]


def set_apart(handover: Handover, indices: Sequence[int]) -> list[Placement] | None:
    """Each of these sources gets a channel to itself, and begins there as soon as it can.

    That serves one which is too busy to catch up with any other cells.
    """
    problem, placements = handover.problem, list(handover.placements)
    may = indices and all(map(handover.may_be_set_apart, indices))
    if not may or problem.rules not in _ONE_SOURCE_OBEYS:
        return None
    streams, taken_until = handover.streams, handover.taken_until
    used = streams.keys() | taken_until.keys()
    unused = (channel for channel in count() if channel not in used)
    for index in indices:
        course = handover.course(index)
        first, channel = course.regular(0)
        is_alone = all(owner == index for *_, owner in streams[channel])
        if not is_alone or course.number_from(taken_until.get(channel, 0)) > _MOST_LOOKS:
            channel = next(unused)
        cycle, cells = _shifted(placements[index], handover.free_from(index) - first)
        placements[index] = Placement(cycle, tuple((slot, channel) for slot, _ in cells))
    return placements


def _shifted(placement: Placement, shift: int) -> Placement:
    cycle, cells = placement
    return Placement(cycle, tuple(sorted(((slot + shift) % cycle, row) for slot, row in cells)))
