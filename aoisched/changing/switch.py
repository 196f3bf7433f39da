"""Leads from the running schedule to the new one."""

from collections.abc import Callable
from contextlib import suppress
from math import inf

from aoisched.changing.exchanging import moved_ids
from aoisched.changing.placing import Placing
from aoisched.changing.switching.listing import written
from aoisched.changing.switching.refusal import reserved_under_way, why_no_switch
from aoisched.control import Reporter, Stop
from aoisched.errors import DoesNotFit, InvalidRequest, TooLarge
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.model import receiver
from aoisched.model.bounds import ceil_of_sum
from aoisched.model.problem import Problem
from aoisched.model.rules import Rule
from aoisched.model.schedule import Group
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
    if any(reserved_under_way(problem)):
        raise _no_switch(problem, draft, stop)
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
    raise _no_switch(problem, draft, stop)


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


def _no_switch(problem: Problem, draft: Draft, stop: Stop) -> DoesNotFit:
    bound = ceil_of_sum([receiver.least_load(s, problem.options) for s in problem.sources])
    detail = why_no_switch(problem, stop)
    return DoesNotFit(detail, lower_bound=bound, best_channel_count=draft.channel_count)
