"""Plans for targets on the late share, with no search of its own.

Tighter limits meet a target, so any planner can serve them. But they ask for more than the target
does, so what is proven for them says nothing about the request.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import repeat
from math import ceil, inf

from aoisched.control import Reporter, Stop
from aoisched.errors import DoesNotFit, TooLarge
from aoisched.limits import Limits
from aoisched.model import receiver
from aoisched.model.bounds import Proof, ceil_of_sum
from aoisched.model.collector import collector_paused
from aoisched.model.options import Options
from aoisched.model.problem import Problem
from aoisched.model.rules import Rule
from aoisched.model.source import Source, with_columns
from aoisched.model.tries import DOUBT
from aoisched.planning.keeping import staying
from aoisched.planning.kept import Kept
from aoisched.planning.option_bounds import option_bound
from aoisched.planning.outcome import Outcome, Planner
from aoisched.planning.receiver_evenly import plan_even_gaps, plan_short_cycle
from aoisched.planning.stating import stated

_Limit = tuple[int, int]  # a max_age and its tolerated_losses

_MOST_SOURCES_FOR_MORE = 2_000  # a longer list is not planned again for a proof or a neater table
_BRIEF_EFFORT_MS = 20.0
_EVEN_GAPS_SHARE, _WHOLE_TRIES_SHARE = 0.5, 0.4  # of the time that is left
# The default time limit also covers reading, verifying and writing, which targets make slower.
_SECONDS_A_SOURCE, _LEAST_SECONDS = 7e-5, 3.0
_LONG_WINDOW = 10**9
_CHANNELS_TRIED = 3  # from the bound up, in short cycles
# These change nothing in a bound that follows from rates.
_ONLY_LOAD = Rule.LATE_SHARES | Rule.LOSSES | Rule.DURATIONS | Rule.MIN_GAPS | Rule.DEVICES


def plan_for_targets(
    problem: Problem, plan: Planner, stop: Stop, reporter: Reporter, limits: Limits, effort: float
) -> Outcome:
    """`plan` never sees a target. The result has no more channels than it finds for whole gaps."""
    options, kept = problem.options, Kept(problem)
    if options.equal_gaps or options.allowed_periods or options.exact_periods:
        # With equal gaps, the tighter limits ask for exactly what the targets do.
        found = plan(_restated(problem, _longest_gap), stop, reporter, effort)
        least, reason = found.bound
        if reason == "load" and least > ceil(problem.load - 1e-9):
            reason = "allowed_periods" if options.allowed_periods else "equal_gaps"
        return found._replace(bound=Proof(least, reason), moved=kept.moved)
    if all(_meets_target(source, options, source.tolerated_losses + 1) for source in kept.others):
        found = plan(_restated(problem, _own_limit), stop, reporter, effort)
        return found._replace(moved=kept.moved)

    if options.time_limit is None:
        stop = stop.within(
            max(_LEAST_SECONDS, stop.seconds_left - _SECONDS_A_SOURCE * len(kept.others))
        )
    bound = _bound(problem, limits)
    if effort == inf and len(problem.sources) <= _MOST_SOURCES_FOR_MORE:
        bound = _with_proofs_of_limits(_restated(problem, _own_limit), bound, plan, stop)
    try:
        best = _best(problem, plan, bound.channel_count, stop, reporter, limits, effort)
    except DoesNotFit:
        raise DoesNotFit(
            "No schedule was found that meets every max_late_share, though one may exist. Try a "
            "longer time_limit, or loosen the targets.",
            lower_bound=bound.channel_count,
        ) from None
    return best._replace(bound=bound, moved=kept.moved, timed_out=best.timed_out or stop())


def _best(
    problem: Problem,
    plan: Planner,
    least: int,
    stop: Stop,
    reporter: Reporter,
    limits: Limits,
    effort: float,
) -> Outcome:
    """The best of a short cycle, even gaps and tighter limits. None has fewer than `least`."""

    def plan_rest(part: Problem, within: Stop) -> Outcome:
        return _tightly(part, plan, within, Reporter(), effort)

    enough = max(least, problem.options.max_channels or 0)
    even = plan_short_cycle(problem, range(least, least + _CHANNELS_TRIED), _share(stop, 0.25))
    if not even or even.channel_count > enough:
        within = _share(stop, _EVEN_GAPS_SHARE)
        even = _fewest(even, plan_even_gaps(problem, plan_rest, enough, within, limits, effort))
    counts: list[int] = []

    def report(channel_count: int) -> None:
        counts[:] = [min([*counts, channel_count])]
        reporter(counts[0], least)

    seen = Reporter(lambda now: report(now.channel_count))
    if not even:
        return _tightly(problem, plan, stop, seen, effort)
    report(channels := even.channel_count)
    # On a short list, a tie goes to whole gaps, which make the neater table.
    loads = [(s.duration, receiver.longest_gap(s, problem.options)) for s in problem.sources]
    if ceil_of_sum(loads) >= channels + (len(loads) <= _MOST_SOURCES_FOR_MORE):
        return even
    with suppress(DoesNotFit, TooLarge):
        if channels <= enough:  # only a neater table is left to gain, and only if that is easy
            problem = replace(problem, options=replace(problem.options, max_channels=channels))
            if (
                effort < inf
                or _tightly(problem, plan, stop, Reporter(), _BRIEF_EFFORT_MS).channel_count
                > channels
            ):
                return even
        if (whole := _tightly(problem, plan, stop, seen, effort)).channel_count <= channels:
            return whole
    return even


def _fewest(*outcomes: Outcome | None) -> Outcome | None:
    return min(filter(None, outcomes), key=lambda found: found.channel_count, default=None)


def _tightly(
    problem: Problem, plan: Planner, stop: Stop, reporter: Reporter, effort: float
) -> Outcome:
    """Whole tries leave more freedom, but whole gaps are easier to plan. Either may win."""
    options, by_gaps, found = problem.options, _restated(problem, _longest_gap), None
    if len(problem.sources) - len(staying(problem)) <= _MOST_SOURCES_FOR_MORE:
        with suppress(DoesNotFit):
            if (by_tries := _restated(problem, _tries_if_as_good)).sources != by_gaps.sources:
                found = plan(by_tries, _share(stop, _WHOLE_TRIES_SHARE), reporter, effort)
    enough = max(ceil(by_gaps.load - 1e-9), options.max_channels or 0)
    if found and found.channel_count <= enough:
        return found
    try:
        whole = plan(by_gaps, stop, reporter, effort)
    except DoesNotFit:
        if found:
            return found
        # More tries in each window can get around an obstacle.
        by_tries = _restated(problem, _whole_tries)
        if any(
            (source.tolerated_losses + 1) * max(source.duration, source.min_gap) > source.max_age
            for source in by_tries.sources
        ):
            raise
        return plan(by_tries, stop, reporter, effort)
    return _fewest(found, whole) or whole


@collector_paused()
def _restated(problem: Problem, change: Callable[[Source, Options], _Limit]) -> Problem:
    """Without targets. A source that stays is known to meet its own, and keeps its limit."""
    stay, options, sources = staying(problem), problem.options, problem.sources
    ages, losses = zip(
        *[(_own_limit if s.id in stay else change)(s, options) for s in sources], strict=True
    )
    none = repeat(None)
    plain = with_columns(
        sources, max_age=ages, tolerated_losses=losses, loss_rate=none, max_late_share=none
    )
    return replace(problem, sources=plain, keep=None if problem.keep is None else stay)


def _own_limit(source: Source, _: Options) -> _Limit:
    return source.max_age, source.tolerated_losses


def _longest_gap(source: Source, options: Options) -> _Limit:
    if not source.max_late_share:
        return _own_limit(source, options)
    return receiver.longest_gap(source, options), 0


def _whole_tries(source: Source, options: Options) -> _Limit:
    tries = ceil(receiver.tries(source, options))
    return source.max_age, tries - 1 if _meets_target(source, options, tries) else tries


def _tries_if_as_good(source: Source, options: Options) -> _Limit:
    by_gap, (window, losses) = _longest_gap(source, options), _whole_tries(source, options)
    return (window, losses) if window // (losses + 1) >= by_gap[0] else by_gap


def _rate(source: Source, options: Options) -> _Limit:
    """Many tries in a long window. That is no rule of the source: only their ratio may be used."""
    scale = max(1, _LONG_WINDOW // source.max_age)
    tries = int(receiver.tries(source, options) * (1 - DOUBT) * scale)
    return source.max_age * scale, max(tries, (source.tolerated_losses + 1) * scale) - 1


def _meets_target(source: Source, options: Options, tries: int) -> bool:
    return receiver.is_frequent_enough(source, options, tries, source.max_age)


def _bound(problem: Problem, limits: Limits) -> Proof:
    """From the rate that each source is proven to need."""
    by_load = Proof(ceil(problem.load * (1 - DOUBT)), "load")
    if problem.rules in _ONLY_LOAD:
        return by_load
    by_options = option_bound(stated(_restated(problem, _rate), staying(problem), limits).task)
    return max(by_load, by_options, key=lambda proof: proof.channel_count)


def _share(stop: Stop, share: float) -> Stop:
    return stop.within(share * stop.seconds_left)


def _with_proofs_of_limits(loose: Problem, bound: Proof, plan: Planner, stop: Stop) -> Proof:
    """The limits hold whatever the targets are, so their proofs do too."""
    try:
        proof = plan(loose, _share(stop, 0.1), Reporter(), _BRIEF_EFFORT_MS).bound
    except (DoesNotFit, TooLarge) as error:
        if isinstance(error, DoesNotFit) and error.proven:
            raise
        return bound
    return proof if proof.channel_count > bound.channel_count else bound
