"""Plans a request that has `keep`, and says so where keeping has a price."""

from collections.abc import Mapping
from dataclasses import replace

from aoisched.changing.exchanging import moved_ids, with_most_in_place
from aoisched.changing.freeing import with_few_freed
from aoisched.changing.keeping import staying
from aoisched.changing.placing import around_kept, with_few_moved
from aoisched.control import Reporter, Stop
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.planning.outcome import Outcome, Planner
from aoisched.problem import Problem
from aoisched.schedule import Placement
from aoisched.wording import counted

# Shares of the time that is left.
_FOR_KEEPING = 0.7
_BEFORE_MOVING = 0.25
_FOR_A_FRESH_PLAN = 0.45
_FOR_ROUTING = 0.6
# Nominal milliseconds.
_EFFORT_BEFORE_MOVING = 10.0
_EFFORT_FOR_A_NOTE = 1_000.0
_EFFORT_IF_IT_FITS = 5.0


def plan_change(
    problem: Problem, plan: Planner, stop: Stop, reporter: Reporter, limits: Limits = DEFAULT_LIMITS
) -> Outcome:
    if not (stay := staying(problem)):
        return plan(problem, stop, reporter)
    if problem.options.repack:
        return _repacked(problem, stay, plan, stop, reporter, limits)
    kept = around_kept(problem, stay, plan, _share(stop, _FOR_KEEPING), reporter, limits)
    return kept._replace(notes=[*kept.notes, *_price_of_keeping(problem, kept, plan, stop)])


def _price_of_keeping(problem: Problem, kept: Outcome, plan: Planner, stop: Stop) -> list[str]:
    count, most = kept.channel_count, problem.options.max_channels
    fewer = min(count - 1, most or count)
    if fewer < 1 or (kept.bound.reason == "load" and fewer < kept.bound.channel_count):
        return []
    if any(channel >= fewer for _, cells in problem.options.reserved for _, channel in cells):
        return []
    fits = not most or count <= most
    effort = _EFFORT_IF_IT_FITS if most and fits else _EFFORT_FOR_A_NOTE
    fresh = plan(_fresh(problem, fewer if most else None), stop, Reporter(), effort)
    if fresh.channel_count > fewer:
        return []
    found = f"A fresh plan fits on {counted(fresh.channel_count, 'channel')}"
    if not fits:
        return [f"{found}. Set repack to let a few of the kept sources move."]
    how = "Set repack, with a lower max_channels," if most else "Set repack"
    return [f"{found}, but keep leads to {count}. {how} to let a few of the kept sources move."]


def _repacked(
    problem: Problem,
    stay: Mapping[str, Placement],
    plan: Planner,
    stop: Stop,
    reporter: Reporter,
    limits: Limits,
) -> Outcome:
    """The bounds that kept cells give do not hold here, so they are never reported."""
    most, brief = problem.options.max_channels, _share(stop, _BEFORE_MOVING)
    best = around_kept(problem, stay, plan, brief, Reporter(), limits, _EFFORT_BEFORE_MOVING)
    bound = best.bound
    if bound.reason != "load":
        bound = plan(_fresh(problem, most), stop, Reporter(), 0).bound
    reporter(best.channel_count, bound.channel_count)
    if best.channel_count <= (most or bound.channel_count):
        return best._replace(bound=bound, timed_out=False)

    def routed(channels: int, share: float) -> Outcome | None:
        return with_few_moved(problem, stay, channels, bound, _share(stop, share), limits)

    # Where the channels are given, a fresh plan is needed only if routing fails.
    if most and most >= bound.channel_count and (found := routed(most, _FOR_A_FRESH_PLAN)):
        return found
    within = _share(stop, _FOR_KEEPING if most else _FOR_A_FRESH_PLAN)
    fresh = plan(_fresh(problem, most), within, reporter if most else Reporter())
    bound, channels = fresh.bound, most or fresh.channel_count
    if fresh.channel_count > channels or best.channel_count <= channels:
        fewest = min(best, fresh, key=lambda outcome: outcome.channel_count)
        return fewest._replace(bound=bound, timed_out=fresh.timed_out)
    reporter(fresh.channel_count, bound.channel_count)
    found = None if most else routed(channels, _FOR_ROUTING)
    found = found or _in_place(
        problem, with_few_freed(problem, stay, channels, plan, stop) or fresh
    )
    return found._replace(bound=bound, timed_out=fresh.timed_out)


def _in_place(problem: Problem, outcome: Outcome) -> Outcome:
    placements, groups = outcome.build()
    dealt = with_most_in_place(problem, placements)
    return outcome._replace(build=lambda: (dealt, groups), moved=moved_ids(problem, dealt))


def _fresh(problem: Problem, max_channels: int | None) -> Problem:
    options = replace(problem.options, max_channels=max_channels, repack=False, switch_slot=None)
    return replace(problem, options=options, keep=None)


def _share(stop: Stop, share: float) -> Stop:
    return stop.within(share * stop.seconds_left)
