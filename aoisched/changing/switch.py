"""Leads from the running schedule to the new one."""

from math import inf
from random import Random
from typing import TYPE_CHECKING

from aoisched.bounds import ceil_of_sum
from aoisched.changing.exchanging import moved_ids, with_most_in_time
from aoisched.control import Stop
from aoisched.errors import DoesNotFit
from aoisched.planning.outcome import Draft, Planner
from aoisched.problem import Problem
from aoisched.schedule import Placement
from aoisched.source import load_fraction
from aoisched.wording import counted

if TYPE_CHECKING:
    from aoisched.changing.switching.handover import Changes, Handover

# Without `max_channels`: the time, and the nominal milliseconds, before a channel is added.
_SHARE_BEFORE_MORE_CHANNELS = 0.8
_EFFORT_BEFORE_MORE_CHANNELS = 5_000.0


def with_switch(problem: Problem, draft: Draft, plan: Planner, stop: Stop) -> Draft:
    """The last step of every request that has `keep`."""
    if problem.options.switch_slot is None:
        return draft._replace(notes=[*draft.notes, *_uncovered(problem, draft)])
    # These need NumPy, which is slow to import.
    from aoisched.changing.switching.handover import Handover
    from aoisched.changing.switching.listing import written

    placements = with_most_in_time(problem, draft.placements)
    handover = Handover(problem, placements)
    _refuse_reserved_under_way(handover, draft)
    usual = max(draft.channel_count, _channel_count(list((problem.keep or {}).values())))
    usual = min(usual, problem.options.max_channels or usual)
    switch, settled = written(handover, _changes(handover, draft, usual, stop), usual)

    notes = list(draft.notes)
    if switch.channel_count > usual and not problem.options.max_channels:
        notes.append(
            f"The switch needs {switch.channel_count} channels, since none was found on {usual}."
        )
    if settled > switch.end:
        notes.append(
            f"Until slot {settled}, the ages still depend on this switch. For another switch "
            "before that slot, give this whole result as keep, or set running_since in its entries."
        )
    moved = moved_ids(problem, placements)
    return draft._replace(placements=placements, moved=moved, notes=notes, switch=switch)


def _uncovered(problem: Problem, draft: Draft) -> list[str]:
    notes = []
    if draft.moved:
        notes.append(
            f"This change moves {counted(len(draft.moved), 'source')}, and the switch to the new "
            "schedule is not covered: a source that moves can exceed its limit once. Set "
            "switch_slot to get a switch that keeps every limit."
        )
    if problem.running_since:
        notes.append(
            f"The switch to the schedule in keep lasts until slot "
            f"{max(problem.running_since.values())}. Do not start this schedule before that slot."
        )
    return notes


def _changes(handover: "Handover", draft: Draft, usual: int, stop: Stop) -> "Changes":
    from aoisched.changing.switching.search import find_changes, shortened

    options = handover.problem.options
    random = Random(f"{options.seed or 0} switch")
    # With a channel for each of them, only devices can keep these sources from their slots.
    plenty = usual + len(handover.late) + len(handover.clashes)
    if options.max_channels:
        channels = min(options.max_channels, plenty)
        changes = find_changes(handover, channels, inf, random, stop)
    else:
        channels, brief = usual, stop.within(_SHARE_BEFORE_MORE_CHANNELS * stop.seconds_left)
        changes = find_changes(handover, channels, _EFFORT_BEFORE_MORE_CHANNELS, random, brief)
        while changes is None and channels < plenty:
            channels = min(plenty, channels + max(1, channels - usual))
            effort = _EFFORT_BEFORE_MORE_CHANNELS / (1 if channels == plenty else 20)
            changes = find_changes(handover, channels, effort, random, stop)
    if changes is None:
        where = (
            f"on {counted(channels, 'channel')}" if options.max_channels else "for these devices"
        )
        raise _no_switch(
            handover.problem,
            draft,
            f"A new schedule was found, but no switch to it {where} from slot {handover.start}, "
            "though one may exist. Try another switch_slot or a longer time_limit, or make the "
            "change in smaller steps.",
        )
    return shortened(handover, channels, changes, random, stop)


def _refuse_reserved_under_way(handover: "Handover", draft: Draft) -> None:
    for old in handover.under_way:
        for cycle, cells in (
            handover.problem.options.reserved if handover.start >= -old.first else ()
        ):
            for slot, channel in cells:
                if channel == old.channel and (ahead := (slot - handover.start) % cycle) < old.end:
                    raise _no_switch(
                        handover.problem,
                        draft,
                        f"No switch can start in slot {handover.start}: source {old.name!r} has "
                        f"begun a transmission that takes the reserved channel {channel} in slot "
                        f"{handover.start + ahead}. Try a switch_slot of "
                        f"{handover.start + old.end}.",
                    )


def _no_switch(problem: Problem, draft: Draft, detail: str) -> DoesNotFit:
    bound = ceil_of_sum([load_fraction(source) for source in problem.sources])
    return DoesNotFit(detail, lower_bound=bound, best_channel_count=draft.channel_count)


def _channel_count(placements: list[Placement]) -> int:
    return max([channel + 1 for _, cells in placements for _, channel in cells], default=0)
