"""Says why no switch can start, and from which later slot one can."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from aoisched.changing.switching.handover import under_way
from aoisched.changing.timing import Course, Deadlines, telling
from aoisched.control import Stop
from aoisched.model.problem import Problem
from aoisched.model.rules import Rule
from aoisched.model.schedule import EVERY_CHANNEL, Placement
from aoisched.model.source import Source
from aoisched.model.wording import counted
from aoisched.planning.keeping import staying

_SLOTS_TRIED, _LEAST_LOOKS = 50, 2_000
_STARTS_FOLLOWED = 100


class Obstacle(NamedTuple):
    """What rules out every switch, and the later slots that are most likely to be free of it."""

    cause: str
    later: list[int]


def reserved_under_way(problem: Problem) -> Iterator[Obstacle]:
    start, reserved = problem.options.switch_slot or 0, problem.options.reserved
    for old in under_way(problem) if reserved else ():
        slots = [
            (slot - start) % cycle
            for cycle, cells in reserved
            for slot, channel in cells
            if channel in (old.channel, EVERY_CHANNEL)
        ]
        if start + old.first >= 0 and (ahead := min(slots, default=old.end)) < old.end:
            yield Obstacle(
                f"source {old.name!r} has begun a transmission that takes the reserved channel "
                f"{old.channel} in slot {start + ahead}",
                [start + old.end],
            )


def why_no_switch(problem: Problem, stop: Stop) -> str:
    options, start = problem.options, problem.options.switch_slot or 0
    moving = _moving(problem)
    if obstacle := _obstacle(problem, moving):
        later = _later_slot(problem, moving, obstacle, stop)
        advice = f"a switch_slot of {later}" if later else "another switch_slot"
        return (
            f"No switch can start in slot {start}: {obstacle.cause}. Try {advice}, or make the "
            "change in smaller steps."
        )
    if options.most_channels:
        where = f" on {counted(options.most_channels, 'channel')}"
    elif Rule.DEVICES in problem.rules:
        where = " for these devices"
    else:
        where = " between the reserved slots" if options.reserved_slots else ""
    deadlines = (Deadlines(problem, source) for source in moving)
    unsure = [start + due.old[due.unsure - 1] + 1 for due in deadlines if due.unsure > 0]
    return (
        f"A new schedule was found, but no switch to it{where} from slot {start}, though one may "
        "exist. Try another switch_slot or a longer time_limit, or make the change in smaller "
        "steps."
    ) + (f" The last switch makes this one harder until slot {max(unsure)}." if unsure else "")


def _moving(problem: Problem) -> list[Source]:
    stay = staying(problem)
    return [s for s in problem.sources if s.id in problem.previous and s.id not in stay]


def _obstacle(problem: Problem, moving: list[Source]) -> Obstacle | None:
    return next(chain(reserved_under_way(problem), _too_busy(problem, moving)), None)


def _too_busy(problem: Problem, moving: list[Source]) -> Iterator[Obstacle]:
    """Sources that miss a deadline even if they send without a pause."""
    start = problem.options.switch_slot or 0
    closed = [
        Course(Placement(cycle, tuple((slot, 0) for slot, _ in cells)), start)
        for cycle, cells in problem.options.reserved_slots
    ]
    for source in moving:
        due, duration = Deadlines(problem, source), source.duration
        free = max(0, due.old[-1] + problem.previous[source.id].duration)
        parts = telling(due.count, [due.old], 0, due.unsure)
        earliest = [(number, free + number * duration) for number in chain(*parts)]
        for number in range(min(due.count, _STARTS_FOLLOWED) if closed else 0):
            while (shut := min(c[c.number_from(free)] for c in closed)) < free + duration:
                if (free := shut + 1) > due[number]:
                    break
            earliest.append((number, free))
            free += duration
        if missed := [number for number, slot in earliest if slot > due[number]]:
            what = "the reserved slots do" if closed else "its new duration does"
            numbers = [*range(_SLOTS_TRIED), *range(due.count - 1, due.count + _SLOTS_TRIED)]
            yield Obstacle(
                f"source {source.id!r} must start {counted(missed[0] + 1, 'transmission')} by slot "
                f"{start + due[missed[0]]}, which {what} not allow on any number of channels",
                [start + due.old[number] + 1 for number in numbers],
            )


def _later_slot(
    problem: Problem, moving: list[Source], obstacle: Obstacle, stop: Stop
) -> int | None:
    following = range(obstacle.later[0], obstacle.later[0] + _SLOTS_TRIED)
    for tried, slot in enumerate(dict.fromkeys([*obstacle.later, *following])):
        if stop() and tried * len(problem.sources) > _LEAST_LOOKS:
            break
        options = replace(problem.options, switch_slot=slot)
        if not _obstacle(replace(problem, options=options), moving):
            return slot
    return None
