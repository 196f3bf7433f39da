"""Leads from the running schedule to the new one."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from math import inf

from aoisched.changing.exchanging import moved_ids
from aoisched.changing.placing import Placing
from aoisched.changing.switching.handover import Handover, under_way
from aoisched.changing.switching.listing import written
from aoisched.control import Reporter, Stop
from aoisched.errors import DoesNotFit, InvalidRequest, TooLarge
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.model.bounds import ceil_of_sum
from aoisched.model.problem import Problem
from aoisched.model.rules import Rule
from aoisched.model.schedule import EVERY_CHANNEL, Group
from aoisched.model.source import load_fraction
from aoisched.model.wording import counted
from aoisched.planning.keeping import channels_of, staying
from aoisched.planning.outcome import Draft, Planner

_OBEYS = (
    # These hold throughout the switch.
    Rule.LOSSES
    | Rule.DURATIONS
    | Rule.DEVICES
    | Rule.RESERVED_CELLS
    | Rule.RESERVED_SLOTS
    # A source that would break one of these is listed, which frees it.
    | Rule.MIN_GAPS
    | Rule.EQUAL_GAPS
    | Rule.EXACT_PERIODS
    | Rule.FIXED_CHANNELS
    | Rule.ALLOWED_PERIODS
    | Rule.HOPPING
    | Rule.WHOLE_DEVICES
    # These speak only of the repeating schedule.
    | Rule.MAX_CYCLE_LENGTH
    | Rule.EXACT_CYCLE_LENGTH
    | Rule.KEPT_CELLS
    | Rule.LATE_SHARES
)
_LISTED_PER_SECOND = 200_000  # of the time limit; more would take longer than that to write
_STARTS_TRIED, _LEAST_LOOKS = 50, 2_000


def with_switch(
    problem: Problem,
    draft: Draft,
    plan: Planner,
    stop: Stop,
    limits: Limits = DEFAULT_LIMITS,
    shaped: Callable[[Draft], Draft] = lambda draft: draft,
) -> Draft:
    """The last step of every request that has `keep`.

    If no switch to a repacked draft is found, it plans again without `repack`. `shaped` then does
    to that draft what was done to the first.
    """
    options = problem.options
    if options.switch_slot is None:
        return draft._replace(notes=[*draft.notes, *_uncovered(problem, draft)])
    if unknown := [rule.name for rule in problem.rules if rule not in _OBEYS]:
        fault = f"cannot be given: no switch can be planned under the rule {unknown[0]}"
        raise InvalidRequest(
            f"switch_slot {fault}.", [{"pointer": "/switch_slot", "detail": fault}]
        )
    _refuse_reserved_under_way(problem, draft)
    share = 1.0
    if options.repack and (
        options.most_channels or problem.rules & (Rule.DEVICES | Rule.RESERVED_SLOTS)
    ):
        share = 0.9 if staying(problem).keys().isdisjoint(draft.moved or ()) else 0.5
    with suppress(TooLarge):  # the source with too many losses may not have to move
        if found := _switched(problem, draft, stop.within(share * stop.seconds_left), limits):
            return found
    if options.repack and (stay := staying(problem)):
        with suppress(DoesNotFit):
            placing = Placing(problem, stay, limits)
            kept = placing.around_kept(plan, stop.within(stop.seconds_left / 2), Reporter())
            unmoved = Draft(*kept.build(), kept.channel_count, kept.moved, kept.notes)
            fits = kept.channel_count <= (options.most_channels or inf)
            if fits and (found := _switched(problem, shaped(unmoved), stop, limits)):
                note = "The schedule is not repacked, since no switch to such a one was found."
                return found._replace(notes=[*found.notes, note])
    raise _no_switch(problem, draft, _why_no_switch(problem, draft, stop))


def _switched(problem: Problem, draft: Draft, stop: Stop, limits: Limits) -> Draft | None:
    from aoisched.changing.switching.search import find_switch  # NumPy is slow to import

    options = problem.options
    usual = max([draft.channel_count - 1, *channels_of((problem.keep or {}).values())]) + 1
    usual = min(usual, options.most_channels or usual)
    if not (fit := find_switch(problem, draft.placements, usual, stop)):
        return None
    placements, groups, notes = list(fit.handover.placements), draft.groups, list(draft.notes)
    moved = moved_ids(problem, placements)
    if len(moved) == len(problem.previous.keys() & fit.handover.index_of.keys()):
        groups = [Group("shifted", g.channels) if g.method == "kept" else g for g in groups]
    if added := sorted(set(channels_of(placements)) - set(channels_of(draft.placements))):
        count = max(draft.channel_count, added[-1] + 1)
        groups, usual = [*groups, Group("shifted", tuple(added))], max(usual, count)
        draft = draft._replace(channel_count=count, objective=None)
        notes.append("A source has a channel to itself, since no switch to other cells was found.")
    most = min(limits.max_transmissions, _LISTED_PER_SECOND * max(1, problem.time_limit))
    if not (listing := written(fit.handover, fit.courses, usual, most)):
        return None
    switch, settled = listing
    if switch.channel_count > usual and not options.max_channels:
        notes.append(
            f"The switch needs {switch.channel_count} channels, since none was found on {usual}."
        )
    if settled > switch.end:
        is_blocked = switch.next_start != switch.end
        notes.append(
            f"Until slot {settled}, the ages still depend on this switch. For another switch "
            "before that slot, give this whole result as keep, or set running_since in its entries."
            + (f" None can start before slot {switch.next_start}." if is_blocked else "")
        )
    return draft._replace(
        placements=placements, groups=groups, moved=moved, notes=notes, switch=switch
    )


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


def _refuse_reserved_under_way(problem: Problem, draft: Draft) -> None:
    start, reserved = problem.options.switch_slot or 0, problem.options.reserved
    for old in under_way(problem) if reserved else ():
        slots = [
            (slot - start) % cycle
            for cycle, cells in reserved
            for slot, channel in cells
            if channel in (old.channel, EVERY_CHANNEL)
        ]
        if start + old.first >= 0 and (ahead := min(slots, default=old.end)) < old.end:
            raise _no_switch(
                problem,
                draft,
                f"No switch can start in slot {start}: source {old.name!r} has begun a "
                f"transmission that takes the reserved channel {old.channel} in slot "
                f"{start + ahead}. Try a switch_slot of {start + old.end}.",
            )


def _why_no_switch(problem: Problem, draft: Draft, stop: Stop) -> str:
    options = problem.options
    handover = Handover(problem, draft.placements)
    if too_busy := [index for index in handover.moved if not handover.can_be_in_time(index)]:
        due, later = handover.due(too_busy[0]), _slot_in_time(handover, too_busy[0], stop)
        advice = f"a switch_slot of {later}" if later else "another switch_slot"
        return (
            f"No switch can start in slot {handover.start}: source "
            f"{problem.sources[too_busy[0]].id!r} must start {counted(due.count, 'transmission')} "
            f"by slot {handover.start + due[due.count - 1]}, which its new duration does not allow "
            f"on any number of channels. Try {advice}, or make the change in smaller steps."
        )
    if options.most_channels:
        where = f" on {counted(options.most_channels, 'channel')}"
    elif Rule.DEVICES in problem.rules:
        where = " for these devices"
    else:
        where = " between the reserved slots" if options.reserved_slots else ""
    return (
        f"A new schedule was found, but no switch to it{where} from slot {options.switch_slot}, "
        "though one may exist. Try another switch_slot or a longer time_limit, or make the change "
        "in smaller steps."
    )


def _slot_in_time(handover: Handover, index: int, stop: Stop) -> int | None:
    """A later slot from which all can be in time. The best are just after the source's starts."""
    problem, due = handover.problem, handover.due(index)
    numbers = [*range(_STARTS_TRIED), *range(due.count - 1, due.count + _STARTS_TRIED)]
    for tried, number in enumerate(dict.fromkeys(numbers)):
        if stop() and tried * len(problem.sources) > _LEAST_LOOKS:
            break
        slot = handover.start + due.old[number] + 1
        options = replace(problem.options, switch_slot=slot)
        later = Handover(replace(problem, options=options), handover.placements)
        if all(map(later.can_be_in_time, later.moved)):
            return slot
    return None


def _no_switch(problem: Problem, draft: Draft, detail: str) -> DoesNotFit:
    bound = ceil_of_sum([load_fraction(source) for source in problem.sources])
    return DoesNotFit(detail, lower_bound=bound, best_channel_count=draft.channel_count)
