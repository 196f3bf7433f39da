"""Runs `auto` on a problem, with its planning options."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from math import inf

from aoisched.control import Reporter, Stop
from aoisched.engine.occupancy import Occupancy
from aoisched.engine.task import Task
from aoisched.limits import Limits
from aoisched.methods.lanes.plain import PlainLayout
from aoisched.model.layout import Layout
from aoisched.model.problem import Problem
from aoisched.model.schedule import Group, Placement
from aoisched.model.source import Source
from aoisched.planning.auto import Search
from aoisched.planning.kept import Kept
from aoisched.planning.option_bounds import Needs, option_bound
from aoisched.planning.outcome import Outcome, dealt
from aoisched.planning.restating import Statement, around_reservations, as_copies


def plan_by_search(
    problem: Problem, stop: Stop, reporter: Reporter, limits: Limits, effort: float = inf
) -> Outcome:
    """With a finite `effort`, in nominal milliseconds, only the channel count is worked on."""
    options = problem.options
    split = Kept(problem)
    kept, new = split.placements, split.others
    # Gaps of this length hold enough transmissions in every window, whatever is lost.
    if has_losses := "tolerated_losses" in problem.source_fields:
        gaps = [source.max_age // (source.tolerated_losses + 1) for source in new]
    else:
        gaps = [source.max_age for source in new]
    task = Task(
        Counter(gaps),
        Occupancy(list(kept.values()), options.reserved),
        options.max_cycle_length,
        options.equal_gaps,
        options.fixed_channels,
        limits.max_transmissions - sum(len(p.transmissions) for p in kept.values()),
    )
    needs = _needs(new) if has_losses else {(1, gap): n for gap, n in task.counts.items()}
    bound = option_bound(_needs(problem.sources) if kept else needs, needs, task)
    if not new:
        return Outcome(
            task.occupancy.channel_count, bound, False, lambda: split.joined([], []), split.moved
        )

    # Two transmissions in every 6 slots may lie 2 and 4 apart, so only copies prove anything.
    if uneven := has_losses and not options.equal_gaps and any(times > 1 for times, _ in needs):
        task = replace(task, proves=False)
    deals = [Statement(task, lambda layout: _dealt(layout, gaps))]
    search = Search([task], bound, options.seed or 0, stop, reporter)
    if search.channel_count > max(bound.channel_count, options.max_channels or 0):
        if uneven:
            deals += as_copies(task, new)
        if options.reserved and not kept:
            deals += around_reservations(task, gaps, options.reserved)
        for other, _ in deals[1:]:
            search.add(other)
    timed_out = search.run_and_tidy(options.max_channels, effort)

    def build() -> tuple[list[Placement], list[Group]]:
        layout = search.best.build()
        deal = next(deal for task, deal in deals if task is search.task)
        return split.joined(deal(layout), layout.groups)

    return Outcome(search.channel_count, search.bound, timed_out, build, split.moved)


def _dealt(layout: Layout, gaps: Sequence[int]) -> list[Placement]:
    return layout.dealt(gaps) if isinstance(layout, PlainLayout) else dealt(layout, gaps)


def _needs(sources: Sequence[Source]) -> Needs:
    return Counter([(source.tolerated_losses + 1, source.max_age) for source in sources])
