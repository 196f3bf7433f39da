"""Runs `auto` on a problem, with its planning options."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf

from aoisched.changing.keeping import staying
from aoisched.control import Reporter, Stop
from aoisched.layout import Layout
from aoisched.limits import Limits
from aoisched.planning.losses import copies_by_limit, joined_copies
from aoisched.planning.option_bounds import Needs, option_bound
from aoisched.planning.outcome import Outcome, dealt
from aoisched.problem import Problem
from aoisched.schedule import Group, Placement
from aoisched.search.auto import Search
from aoisched.search.occupancy import Occupancy
from aoisched.search.task import Candidate, Task
from aoisched.source import Source

_MOST_COPIES = 20_000
_MOST_JOINED_CELLS = 200_000


def plan_by_search(
    problem: Problem, stop: Stop, reporter: Reporter, limits: Limits, effort: float = inf
) -> Outcome:
    """With a finite `effort`, in nominal milliseconds, only the channel count is worked on."""
    options = problem.options
    kept = staying(problem)
    new = [s for s in problem.sources if s.id not in kept] if kept else problem.sources
    moved = None if problem.keep is None else [s.id for s in new if s.id in problem.keep]
    # Gaps of this length hold enough transmissions in every window, whatever is lost.
    gaps = [max_age // (losses + 1) for _, max_age, losses in new]
    task = Task(
        Counter(gaps),
        Occupancy(list(kept.values()), options.reserved),
        options.max_cycle_length,
        options.equal_gaps,
        options.fixed_channels,
        limits.max_transmissions - sum(len(p.transmissions) for p in kept.values()),
    )
    needs = _needs(new)
    bound = option_bound(_needs(problem.sources) if kept else needs, needs, task)

    def with_kept(
        placements: list[Placement], groups: list[Group]
    ) -> tuple[list[Placement], list[Group]]:
        if not kept:
            return placements, groups
        fresh = iter(placements)
        channels = {channel for p in kept.values() for _, channel in p.transmissions}
        whole = [kept.get(source.id) or next(fresh) for source in problem.sources]
        return whole, [Group("kept", tuple(sorted(channels))), *groups]

    if not new:
        return Outcome(task.occupancy.channel_count, bound, False, lambda: with_kept([], []), moved)

    deals: list[tuple[Task, Callable[[Layout], list[Placement]]]] = []
    # Two transmissions in every 6 slots may lie 2 and 4 apart, so only copies prove anything.
    if not options.equal_gaps and any(times > 1 for times, _ in needs):
        task = replace(task, proves=False)
        deals += _as_copies(task, new)
    deals.insert(0, (task, lambda layout: dealt(layout, gaps)))
    search = Search([task for task, _ in deals], bound, options.seed or 0, stop, reporter)
    search.run(options.max_channels, effort)
    timed_out = stop()
    if effort == inf and search.channel_count <= (options.max_channels or inf):
        search.tidy()

    def build() -> tuple[list[Placement], list[Group]]:
        layout = search.best.build()
        deal = next(deal for task, deal in deals if task is search.task)
        return with_kept(deal(layout), layout.groups)

    return Outcome(search.channel_count, search.bound, timed_out, build, moved)


def _needs(sources: Sequence[Source]) -> Needs:
    return Counter([(losses + 1, max_age) for _, max_age, losses in sources])


def _as_copies(
    task: Task, sources: Sequence[Source]
) -> list[tuple[Task, Callable[[Layout], list[Placement]]]]:
    """The same problem without a limit on single gaps, unless it is too large."""
    if sum(losses + 1 for _, _, losses in sources) > _MOST_COPIES:
        return []
    copies = copies_by_limit(sources)
    counts = {limit: sum(numbers) for limit, numbers in copies.items()}

    def deal(layout: Layout) -> list[Placement]:
        most_cells = min(task.max_transmissions, _MOST_JOINED_CELLS)
        return joined_copies(layout, sources, task.fixed_channels, most_cells)

    def usable(candidate: Candidate) -> bool:
        placements = deal(candidate.build())
        return bool(placements) and all(map(task.allows, placements))

    return [(replace(task, counts=counts, copies=copies, proves=True, usable=usable), deal)]
