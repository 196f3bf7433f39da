"""Writes the switch down: which sources it lists, and what they transmit."""

from math import inf

from aoisched.changing.switching.handover import Changes, Handover
from aoisched.changing.switching.search import length_of
from aoisched.changing.timing import around
from aoisched.model.schedule import Switch


def written(handover: Handover, changes: Changes, channel_count: int) -> tuple[Switch, int]:
    """The switch, and the slot from which the past looks as if the new schedule had always run."""
    start, length, keep = handover.start, length_of(changes), handover.problem.keep or {}
    listed = {index for index, change in changes.items() if any(change)}
    moved = set(handover.moved)
    added = {index for index, source in enumerate(handover.sources) if source.id not in keep}
    listed.update(index for index in moved | added if _seems_under_way(handover, index))
    listed.update(index for index in moved if _breaks_its_rhythm(handover, index))

    settled = length
    unsure = {handover.index_of.get(name, -1) for name in handover.problem.running_since} - {-1}
    for index in (listed | moved | unsure) - added:
        if _is_older_than_it_seems(handover, index, changes, length):
            last = handover.following(index, length, len(handover.deadlines(index)))[-1]
            settled = max(settled, last + 1)
            if index not in moved:  # the next switch learns of it from `moved` or from this list
                listed.add(index)
    for old in handover.under_way:
        if handover.index_of.get(old.name, -1) in {-1} | moved:
            settled = max(settled, old.end)

    sources = {}
    for index in sorted(listed):
        source = handover.sources[index]
        cells = [] if index in added else handover.cells_until(index, length, changes.get(index))
        sources[source.id] = [(start + slot, channel) for slot, channel in cells]
        for slot, channel in cells:
            channel_count = max(channel_count, channel + 1)
            settled = max(settled, slot + source.duration)
    return Switch(start, start + length, channel_count, sources), start + settled


def _seems_under_way(handover: Handover, index: int) -> bool:
    """A table of the new schedule would show the end of a transmission that never began."""
    duration = handover.sources[index].duration
    return (
        duration > 1 and around(handover.placements[index], handover.start, 1, 0)[0][0] > -duration
    )


def _breaks_its_rhythm(handover: Handover, index: int) -> bool:
    """Only a listed source may have an unusual gap, or leave a fixed channel."""
    problem, source = handover.problem, handover.sources[index]
    options, least = problem.options, max(source.min_gap, problem.previous[source.id].min_gap)
    ((last, old_channel),) = around((problem.keep or {})[source.id], handover.start, 1, 0)
    (first, channel), (second, _) = around(handover.placements[index], handover.start, 0, 2)
    is_regular = options.equal_gaps or options.exact_periods
    if handover.start + last < problem.running_since.get(source.id, -inf):
        return bool(least > 1 or is_regular or options.fixed_channels)
    return (
        first - last < least
        or (is_regular and first - last != second - first)
        or (options.fixed_channels and channel != old_channel)
    )


def _is_older_than_it_seems(handover: Handover, index: int, changes: Changes, length: int) -> bool:
    """Whether, at the end, its last starts lie before those that its new cells would have had."""
    problem, name = handover.problem, handover.sources[index].id
    counted = len(handover.deadlines(index))
    since = problem.running_since.get(name, -inf) - handover.start
    before = around((problem.keep or {})[name], handover.start, counted, 0)
    real = [slot if slot >= since else -inf for slot, _ in before]
    real += [slot for slot, _ in handover.cells_until(index, length, changes.get(index))]
    seeming = around(handover.placements[index], handover.start + length, counted, 0)
    return any(own < length + slot for own, (slot, _) in zip(real[-counted:], seeming, strict=True))
