"""Writes the switch down: which sources it lists, and what they transmit."""

from itertools import chain
from math import inf

from aoisched.changing.switching.handover import Courses, Handover, length_of
from aoisched.changing.timing import Course, telling
from aoisched.model.schedule import Switch


def written(
    handover: Handover, courses: Courses, channel_count: int, most: float
) -> tuple[Switch, int] | None:
    """The switch, and the slot from which the past looks as if the new schedule had always run.

    There is none if it would list more than `most` transmissions.
    """
    problem, start, length = handover.problem, handover.start, length_of(courses)
    listed = {index for index, course in courses.items() if course.end}
    moved, settled, next_start = set(handover.moved), length, length
    for index, source in enumerate(handover.sources):
        is_unsure = source.id in problem.running_since
        if _shows_what_never_began(handover, index) or (
            index in moved and _breaks_its_rhythm(handover, index)
        ):
            listed.add(index)
        if (is_unsure or index in moved or index in listed) and (due := handover.due(index)).count:
            course = courses.get(index) or handover.course(index)
            if _is_older_than_it_seems(handover, index, course, length):
                settled = max(settled, course[course.count_before(length) + due.count - 1] + 1)
                if index not in moved:  # the next switch learns of it from `moved` or this list
                    listed.add(index)

    sources = {}
    for index in sorted(listed):
        source, course = handover.sources[index], courses.get(index) or handover.course(index)
        cells = []
        if source.id in problem.previous:  # an added source is silent
            if (most := most - course.count_before(length)) < 0:
                return None
            cells = course.spell_out(length)
        sources[source.id] = [(start + slot, channel) for slot, channel in cells]
        for slot, channel in cells:
            channel_count = max(channel_count, channel + 1)
            next_start = max(next_start, slot + source.duration)
    for old in handover.under_way:
        if start + old.first >= 0 and not _is_still_shown(handover, old.name):
            next_start = max(next_start, old.end)
    switch = Switch(start, start + length, channel_count, sources, start + next_start)
    return switch, start + max(settled, next_start)


def _is_still_shown(handover: Handover, name: str) -> bool:
    """Whether the next switch can tell the source's last old transmission from the new schedule."""
    problem, index = handover.problem, handover.index_of.get(name)
    if index is None or handover.placements[index] != (problem.keep or {})[name]:
        return False
    now, before = handover.sources[index], problem.previous[name]
    return now.duration >= before.duration and before.device in (None, now.device)


def _shows_what_never_began(handover: Handover, index: int) -> bool:
    """Whether a table of the new schedule has a transmission at the start that is not on air."""
    problem, source = handover.problem, handover.sources[index]
    if source.duration == 1 or (last := handover.course(index)[-1]) <= -source.duration:
        return False
    return (
        (problem.keep or {}).get(source.id) != handover.placements[index]
        or problem.previous[source.id].duration < source.duration
        or handover.start + last < problem.running_since.get(source.id, -inf)
    )


def _breaks_its_rhythm(handover: Handover, index: int) -> bool:
    """Only a listed source may have an unusual gap, leave its channel or repeat a frequency."""
    problem, source, course = handover.problem, handover.sources[index], handover.course(index)
    options, least = problem.options, max(source.min_gap, problem.previous[source.id].min_gap)
    last, old_channel = handover.due(index).old.regular(-1)
    first, channel = course.regular(0)
    is_regular = options.equal_gaps or options.exact_periods or bool(options.allowed_periods)
    is_fixed = options.fixed_channels or options.one_channel_per_device
    hops = options.hopping_length
    if handover.start + last < problem.running_since.get(source.id, -inf):
        return bool(least > 1 or is_regular or is_fixed or hops)
    return (
        first - last < least
        or (is_regular and first - last != course[1] - first)
        or (is_fixed and channel != old_channel)
        or bool(hops and (first + channel - last - old_channel) % hops == 0)
    )


def _is_older_than_it_seems(handover: Handover, index: int, course: Course, length: int) -> bool:
    """Whether, at the end, its last starts lie before those that its new cells would have had."""
    due, made, seeming = (
        handover.due(index),
        course.count_before(length),
        course.number_from(length),
    )
    if made < due.unsure:
        return True
    return any(
        (course[made - 1 - back] if back < made else due.old[made - 1 - back])
        < course.regular(seeming - 1 - back)[0]
        for back in chain(*telling(due.count, (due.old, course), made))
    )
