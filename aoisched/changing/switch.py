"""Leads from the running schedule to the new one."""

from aoisched.changing.exchanging import moved_ids
from aoisched.control import Stop
from aoisched.errors import DoesNotFit
from aoisched.model.bounds import ceil_of_sum
from aoisched.model.problem import Problem
from aoisched.model.schedule import Group, Placement
from aoisched.model.source import load_fraction
from aoisched.model.wording import counted
from aoisched.planning.outcome import Draft, Planner


def with_switch(problem: Problem, draft: Draft, plan: Planner, stop: Stop) -> Draft:
    """The last step of every request that has `keep`."""
    if problem.options.switch_slot is None:
        return draft._replace(notes=[*draft.notes, *_uncovered(problem, draft)])
    # These need NumPy, which is slow to import.
    from aoisched.changing.switching.attempts import find_switch
    from aoisched.changing.switching.listing import written

    _refuse_reserved_under_way(problem, draft)
    most = problem.options.max_channels
    usual = max(draft.channel_count, _channel_count(list((problem.keep or {}).values())))
    usual = min(usual, most or usual)
    if not (found := find_switch(problem, draft.placements, usual, stop)):
        where = f"on {counted(most, 'channel')}" if most else "for these devices"
        raise _no_switch(
            problem,
            draft,
            f"A new schedule was found, but no switch to it {where} from slot "
            f"{problem.options.switch_slot}, though one may exist. Try another switch_slot or a "
            "longer time_limit, or make the change in smaller steps.",
        )
    switch, settled = written(*found, usual)
    placements = list(found[0].placements)

    notes = list(draft.notes)
    if switch.channel_count > usual and not most:
        notes.append(
            f"The switch needs {switch.channel_count} channels, since none was found on {usual}."
        )
    if settled > switch.end:
        notes.append(
            f"Until slot {settled}, the ages still depend on this switch. For another switch "
            "before that slot, give this whole result as keep, or set running_since in its entries."
        )
    moved = moved_ids(problem, placements)
    groups = draft.groups
    if len(moved) == len(problem.previous.keys() & found[0].index_of.keys()):
        groups = [Group("shifted", g.channels) if g.method == "kept" else g for g in groups]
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
    from aoisched.changing.switching.handover import under_way

    start, reserved = problem.options.switch_slot or 0, problem.options.reserved
    for old in under_way(problem) if reserved else ():
        slots = [
            (slot - start) % cycle
            for cycle, cells in reserved
            for slot, c in cells
            if c == old.channel
        ]
        if start + old.first >= 0 and (ahead := min(slots, default=old.end)) < old.end:
            raise _no_switch(
                problem,
                draft,
                f"No switch can start in slot {start}: source {old.name!r} has begun a "
                f"transmission that takes the reserved channel {old.channel} in slot "
                f"{start + ahead}. Try a switch_slot of {start + old.end}.",
            )


def _no_switch(problem: Problem, draft: Draft, detail: str) -> DoesNotFit:
    bound = ceil_of_sum([load_fraction(source) for source in problem.sources])
    return DoesNotFit(detail, lower_bound=bound, best_channel_count=draft.channel_count)


def _channel_count(placements: list[Placement]) -> int:
    return max([channel + 1 for _, cells in placements for _, channel in cells], default=0)
