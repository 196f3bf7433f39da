"""By default, the free cells of a schedule keep its transmissions apart."""

from dataclasses import replace
from math import gcd

from aoisched.control import Reporter, Stop
from aoisched.errors import DoesNotFit, TooLarge
from aoisched.planning.outcome import Draft, Planner
from aoisched.problem import Problem
from aoisched.schedule import LONGEST_TABLE, Placement, common_cycle
from aoisched.source import total_load
from aoisched.spare.spreading import spread_out

_MOST_SOURCES = 20_000
_LIGHT_LOAD = 0.25 + 1e-9
_LONGEST_PLAYED = 1_000_000
_EVERY_THIRD_SLOT = Placement(3, ((2, 0),))
_EFFORT_MS = 3.0


def with_even_flow(problem: Problem, draft: Draft, plan: Planner, stop: Stop) -> Draft:
    """On one lightly loaded channel, at most two slots in a row are busy where that can be had."""
    if len(problem.sources) > _MOST_SOURCES:
        return draft
    draft = spread_out(problem, draft)
    if (
        draft.channel_count > 1
        or "duration" in problem.source_fields
        or total_load(problem.sources) > _LIGHT_LOAD
        or not _may_have_three_in_a_row(draft.placements)
    ):
        return draft
    return _with_every_third_slot_idle(problem, draft, plan, stop)


def _may_have_three_in_a_row(placements: list[Placement]) -> bool:
    """A long cycle is folded, which can only add to the busy slots."""
    cycles = {cycle for cycle, _ in placements}
    length = common_cycle(cycles, _LONGEST_PLAYED) or gcd(*cycles)
    if length > _LONGEST_PLAYED:
        busy = {slot % length for _, cells in placements for slot, _ in cells}
        return any((slot + 1) % length in busy and (slot + 2) % length in busy for slot in busy)
    table = bytearray(length)
    for cycle, cells in placements:
        step = min(cycle, length)
        for slot, _ in cells:
            table[slot % step :: step] = b"\1" * (length // step)
    return b"\1\1\1" in table + (2 * table[:2])[:2]


def _with_every_third_slot_idle(problem: Problem, draft: Draft, plan: Planner, stop: Stop) -> Draft:
    """The draft stays if the other schedule would cost a channel, or a table that can be stored."""
    options = problem.options
    reserved = (*options.reserved, _EVERY_THIRD_SLOT)
    longest = options.max_cycle_length
    if common_cycle((cycle for cycle, _ in draft.placements), LONGEST_TABLE):
        longest = min(longest or LONGEST_TABLE, LONGEST_TABLE)
    options = replace(options, reserved=reserved, max_channels=1, max_cycle_length=longest)
    variant = replace(problem, options=options)
    try:
        outcome = plan(variant, stop, Reporter(), _EFFORT_MS)
    except (DoesNotFit, TooLarge):
        return draft
    if outcome.channel_count > 1:
        return draft
    placements, groups = outcome.build()
    return spread_out(variant, draft._replace(placements=placements, groups=groups))
