"""Plans a request that has `keep`, and says so where keeping has a price."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from math import inf

from aoisched.changing.exchanging import moved_ids, with_most_in_place
from aoisched.changing.freeing import with_few_freed
from aoisched.changing.placing import Placing
from aoisched.control import Reporter, Stop
from aoisched.errors import DoesNotFit, TooLarge
from aoisched.formats.faults import shown
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.model.problem import Problem
from aoisched.model.proofs import RENAMED
from aoisched.model.schedule import Placement
from aoisched.model.wording import counted
from aoisched.planning.keeping import channels_of, staying
from aoisched.planning.outcome import Outcome, Planner

# Shares of the time that is left.
_FOR_KEEPING = 0.7
_BEFORE_MOVING = 0.25
_FOR_A_FRESH_PLAN = 0.45
_FOR_ROUTING = 0.75
# Nominal milliseconds.
_EFFORT_BEFORE_MOVING = 10.0
_EFFORT_FOR_A_NOTE = 1_000.0
_EFFORT_IF_IT_FITS = 5.0

_REPACK = "to let a few of the kept sources move"


def plan_change(
    problem: Problem,
    plan: Planner,
    stop: Stop,
    reporter: Reporter,
    limits: Limits = DEFAULT_LIMITS,
    at_last: Stop | None = None,
) -> Outcome:
    """Before `repack` refuses, keeping is tried until `at_last`, which may outlast `stop`."""
    if not (stay := staying(problem)):
        return plan(problem, stop, reporter)
    placing = Placing(problem, stay, limits)
    if problem.options.repack:
        return _repacked(problem, stay, placing, plan, stop, reporter, at_last or stop)
    most, cap = problem.options.max_channels, problem.options.most_channels or inf
    try:
        kept = placing.around_kept(plan, _share(stop, _FOR_KEEPING), reporter)
    except DoesNotFit as error:  # on any number of channels, as for the sources of one device
        if count := _fresh_count(problem, cap, plan, stop, _EFFORT_FOR_A_NOTE):
            error.detail += f" {_fits(count)}. Set repack {_REPACK}."
            error.args = (error.detail,)
        raise

    fits = kept.channel_count <= cap
    fewer = min(kept.channel_count - 1, cap)
    effort = _EFFORT_IF_IT_FITS if most and fits else _EFFORT_FOR_A_NOTE
    if fewer < placing.load_bound.channel_count or (fits and stop()):
        return kept
    if not (count := _fresh_count(problem, fewer, plan, stop, effort)):
        return kept
    price = f", but keep leads to {kept.channel_count}" if fits else ""
    how = "Set repack, with a lower max_channels," if most and fits else "Set repack"
    return kept._replace(notes=[*kept.notes, f"{_fits(count)}{price}. {how} {_REPACK}."])


def renaming(problem: Problem) -> list[str]:
    """A note, if new ids take the place of most running ones."""
    if not problem.keep:
        return []
    ids = {source.id for source in problem.sources}
    dropped = [old for old in problem.keep if old not in ids]
    added = [source.id for source in problem.sources if source.id not in problem.keep]
    if 2 * min(len(dropped), len(added)) <= len(problem.keep):
        return []
    return [
        f"{RENAMED}: {len(dropped):,} of {len(problem.keep):,}, such as {shown(dropped[0])}. The "
        f"list has new ids instead, such as {shown(added[0])}. A source keeps its cells only under "
        "the same id, so check where the ids come from."
    ]


def _fits(count: int) -> str:
    return f"A fresh plan fits on {counted(count, 'channel')}"


def _fresh_count(problem: Problem, most: float, plan: Planner, stop: Stop, effort: float) -> int:
    """The channels of a fresh plan, or 0 if none is found on `most`."""
    if max(channels_of(problem.options.reserved), default=0) < most:
        with suppress(DoesNotFit, TooLarge):
            enough = int(most) if problem.options.max_channels else None
            count = plan(_fresh(problem, enough), stop, Reporter(), effort).channel_count
            return count if count <= most else 0
    return 0


def _repacked(
    problem: Problem,
    stay: Mapping[str, Placement],
    placing: Placing,
    plan: Planner,
    stop: Stop,
    reporter: Reporter,
    at_last: Stop,
) -> Outcome:
    """The bounds that kept cells give do not hold here, so they are never reported."""
    most, bound, kept = problem.options.max_channels, placing.load_bound, None
    cap = problem.options.most_channels or inf
    with suppress(DoesNotFit):
        brief = _share(stop, _BEFORE_MOVING)
        kept = placing.around_kept(plan, brief, Reporter(), _EFFORT_BEFORE_MOVING)
    if most and not stop() and not (kept and kept.channel_count == bound.channel_count):
        with suppress(DoesNotFit, TooLarge):
            bound = plan(_fresh(problem, most), stop, Reporter(), 0).bound
    if kept:
        reporter(kept.channel_count, bound.channel_count)
        if kept.channel_count <= (most or bound.channel_count):
            return kept._replace(bound=bound, timed_out=False)
        if not most and stop() and kept.channel_count <= cap:
            return kept._replace(bound=bound, timed_out=True)

    # Where the channels are given, a fresh plan is needed only if routing fails.
    routes_first = most and most >= bound.channel_count
    if routes_first and (
        found := placing.with_few_moved(most or 0, bound, _share(stop, _FOR_ROUTING))
    ):
        return found
    within = _share(stop, _FOR_KEEPING if most else _FOR_A_FRESH_PLAN)

    def kept_in_full() -> Outcome | None:
        """Where no fresh plan is found, keeping may fit all the same."""
        if not kept or kept.bound.channel_count <= cap < kept.channel_count:
            with suppress(DoesNotFit):
                return plan(problem, at_last, Reporter())
        return kept

    try:
        fresh = plan(_fresh(problem, most), within, Reporter())
    except (DoesNotFit, TooLarge) as error:
        if not getattr(error, "proven", False) and (kept := kept_in_full()):
            return kept._replace(bound=bound)
        raise
    if fresh.bound.channel_count <= cap < fresh.channel_count:
        kept = kept_in_full()
    bound, channels = fresh.bound, most or fresh.channel_count
    if kept and kept.channel_count <= fresh.channel_count:
        found = kept
    elif fresh.channel_count > channels:
        found = fresh
    else:
        reporter(fresh.channel_count, bound.channel_count)
        found = (
            None if most else placing.with_few_moved(channels, bound, _share(stop, _FOR_ROUTING))
        )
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
    return replace(problem, options=options, keep={})


def _share(stop: Stop, share: float) -> Stop:
    return stop.within(share * stop.seconds_left)
