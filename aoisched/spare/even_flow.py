"""By default, the free cells of a schedule keep its transmissions apart.

A simple list is planned first and spread afterwards. For a long or varied one that would take as
much time as the planning, so it is planned on slots that lie apart from the start.
"""

from collections import Counter
from dataclasses import replace
from math import gcd

from aoisched.advice.trials import Trials
from aoisched.control import Reporter, Stop
from aoisched.model.bounds import Proof
from aoisched.model.problem import Problem
from aoisched.model.rules import Rule
from aoisched.model.schedule import LONGEST_TABLE, Placement, common_cycle
from aoisched.model.source import total_load
from aoisched.planning.outcome import Draft, Outcome, Planner
from aoisched.spare.spreading import spread_out

# Under these, planning on fewer slots costs little. The others only get their sources shifted.
_THINNING_RULES = (
    Rule.LOSSES | Rule.MIN_GAPS | Rule.DEVICES | Rule.MAX_CYCLE_LENGTH | Rule.EQUAL_GAPS
) | (Rule.FIXED_CHANNELS | Rule.WHOLE_DEVICES | Rule.RESERVED_CELLS)
_SHORT_LIST = 300
_LONGEST_SPREAD = 20_000
_LIGHT_LOAD = 0.25 + 1e-9
_LONGEST_PLAYED = 1_000_000
# In every so many slots, so many may be used. The first that has room is taken.
_PATTERNS = ((16, 1), (8, 1), (4, 1), (2, 1), (3, 2))
_EASY_LOAD = 0.8
_FEW_LIMITS = 6
_SHORT_GAP = 1_000
_MOST_ADDED_LOAD = 0.02


def plan_evenly(problem: Problem, plan: Planner, stop: Stop, reporter: Reporter) -> Outcome:
    """Plans a request without `keep`. A light list with many limits gets slots that lie apart."""
    variant = _with_slots_apart(problem)
    if not (variant and (outcome := _on_one_channel(variant, plan, stop))):
        return plan(problem, stop, reporter)
    if len(problem.sources) > _SHORT_LIST:
        return outcome._replace(flows_evenly=True)
    draft = spread_out(variant, Draft(*outcome.build(), 1))
    return outcome._replace(build=lambda: (draft.placements, draft.groups), flows_evenly=True)


def with_even_flow(problem: Problem, draft: Draft, plan: Planner, stop: Stop) -> Draft:
    """On one lightly loaded channel, at most two slots in a row are busy where that can be had."""
    sources = problem.sources
    if len(sources) > (_SHORT_LIST if stop() else _LONGEST_SPREAD):
        return draft
    if len(sources) > _SHORT_LIST:
        return draft if problem.rules in _THINNING_RULES else spread_out(problem, draft)
    is_light = draft.channel_count == 1 and problem.load <= _LIGHT_LOAD
    if not is_light or problem.rules not in _THINNING_RULES | Rule.EXACT_PERIODS:
        return spread_out(problem, draft)
    if _has_many_limits(problem) and not _may_have_three_in_a_row(draft.placements):
        return draft  # shifting could undo that
    draft = spread_out(problem, draft)
    if not _may_have_three_in_a_row(draft.placements):
        return draft
    stored = common_cycle((cycle for cycle, _ in draft.placements), LONGEST_TABLE)
    variant = _thinned(problem, *_PATTERNS[-1], stored=bool(stored))
    if not (outcome := _on_one_channel(variant, plan, stop)):
        return draft
    placements, groups = outcome.build()
    return spread_out(variant, draft._replace(placements=placements, groups=groups))


def _has_many_limits(problem: Problem) -> bool:
    return len({source.max_age for source in problem.sources}) > _FEW_LIMITS


def _with_slots_apart(problem: Problem) -> Problem | None:
    sources, options = problem.sources, problem.options
    is_long = len(sources) > _SHORT_LIST
    if (
        (options.algorithm, options.spare_capacity) != ("auto", "idle")
        or problem.rules not in _THINNING_RULES
        or not (is_long or _has_many_limits(problem))
        # Most long lists are heavy, and a look at the first sources shows it.
        or (
            total_load(sources[:_SHORT_LIST]) > _EASY_LOAD
            if is_long
            else problem.load > _LIGHT_LOAD
        )
    ):
        return None
    gaps = Counter([source.max_age // (source.tolerated_losses + 1) for source in sources])
    longest = options.max_cycle_length or max(gaps)
    # A table that can be stored is worth more than an even flow.
    stored = sum([count / min(gap, LONGEST_TABLE) for gap, count in gaps.items()]) <= 1
    longest = min(longest, LONGEST_TABLE) if stored else longest
    load = sum([count / min(gap, longest) for gap, count in gaps.items()])
    # Gaps are rounded down to whole periods, which matters only for the short ones.
    tight = [(gap, count) for gap, count in gaps.items() if gap < _SHORT_GAP]
    # A wide pattern leaves fewer periods to choose from, and a short list is spread anyway.
    for period, used in _PATTERNS if is_long else _PATTERNS[-2:]:
        if all(gap >= period for gap, _ in tight):
            more = sum([count / (gap - gap % period) - count / gap for gap, count in tight])
            is_cheap = more <= _MOST_ADDED_LOAD * load or (is_long and period <= 3)
            if is_cheap and (load + more) * period / used <= _EASY_LOAD:
                return _thinned(problem, period, used, stored)
    return None


def _thinned(problem: Problem, period: int, used: int, stored: bool) -> Problem:
    """Only the first `used` slots of every `period` are free."""
    options, longest = problem.options, problem.options.max_cycle_length
    idle = Placement(period, tuple((slot, 0) for slot in range(used, period)))
    return replace(
        problem,
        options=replace(
            options,
            reserved=(*options.reserved, idle),
            max_channels=1,
            max_cycle_length=min(longest or LONGEST_TABLE, LONGEST_TABLE) if stored else longest,
        ),
    )


def _on_one_channel(variant: Problem, plan: Planner, stop: Stop) -> Outcome | None:
    outcome = Trials(plan, stop).outcome(variant)
    fits = outcome.channel_count == 1
    return outcome._replace(bound=Proof(1, "load"), notes=()) if fits else None


def _may_have_three_in_a_row(placements: list[Placement]) -> bool:
    """A long cycle is folded, which can only add to the busy slots."""
    cycles = {cycle for cycle, _ in placements}
    length = common_cycle(cycles, _LONGEST_PLAYED) or gcd(*cycles)
    if length > _LONGEST_PLAYED:
        busy = {slot % length for _, cells in placements for slot, _ in cells}
        return any((slot + 1) % length in busy and (slot + 2) % length in busy for slot in busy)
    table = bytearray(length)
    marks = {cycle: bytearray(b"\1") * max(1, length // cycle) for cycle in cycles}
    for cycle, cells in placements:
        for slot, _ in cells:
            table[slot % length :: cycle] = marks[cycle]
    return b"\1\1\1" in table + (2 * table[:2])[:2]
