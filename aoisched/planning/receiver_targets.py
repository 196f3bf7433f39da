"""Plans for targets on the late share, with no search of its own.

Tighter limits meet a target, so any planner can serve them. But they ask for more than the target
does, so what is proven for them says nothing about the request.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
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
from aoisched.model.source import Source
from aoisched.model.tries import DOUBT
from aoisched.planning.kept import Kept
from aoisched.planning.option_bounds import option_bound
from aoisched.planning.outcome import Outcome, Planner
from aoisched.planning.receiver import copied
from aoisched.planning.receiver_evenly import plan_even_gaps, plan_short_cycle
from aoisched.planning.stating import stated

_Tightening = Callable[[Source, Options], Source]

_MOST_SOURCES_FOR_MORE = 2_000  # a longer list is not planned again for a proof or a neater table
_BRIEF_EFFORT_MS = 20.0
_EVEN_GAPS_SHARE = 0.5  # of the time that is left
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
        tight = _restated(problem, kept, _with_longest_gap)  # with equal gaps, nothing is lost
        found = plan(tight, stop, reporter, effort)
        least, reason = found.bound
        if reason == "load" and least > ceil(problem.load - 1e-9):
            reason = "equal_gaps"
        return found._replace(bound=Proof(least, reason), moved=kept.moved)
    if all(_meets_target(source, options, source.tolerated_losses + 1) for source in kept.others):
        found = plan(_restated(problem, kept, _loosened), stop, reporter, effort)
        return found._replace(moved=kept.moved)

    if options.time_limit is None:
        stop = stop.within(
            max(_LEAST_SECONDS, stop.seconds_left - _SECONDS_A_SOURCE * len(kept.others))
        )
    bound = _bound(problem, kept, limits)
    if effort == inf and len(problem.sources) <= _MOST_SOURCES_FOR_MORE:
        bound = _with_proofs_of_limits(_restated(problem, kept, _loosened), bound, plan, stop)
    least = bound.channel_count
    short = plan_short_cycle(problem, range(least, least + _CHANNELS_TRIED), _share(stop, 0.25))
    best = _best(problem, plan, short, bound, stop, reporter, limits, effort)
    return best._replace(bound=bound, moved=kept.moved, timed_out=best.timed_out or stop())


def _best(
    problem: Problem,
    plan: Planner,
    even: Outcome | None,
    bound: Proof,
    stop: Stop,
    reporter: Reporter,
    limits: Limits,
    effort: float,
) -> Outcome:
    """The best of `even`, even gaps and whole gaps."""
    least = bound.channel_count
    enough = max(least, problem.options.max_channels or 0)
    if not even or even.channel_count > enough:
        found = plan_even_gaps(
            problem,
            lambda part, within: _tightly(part, plan, within, Reporter(), effort),
            enough,
            _share(stop, _EVEN_GAPS_SHARE),
            limits,
            effort,
        )
        even = min(filter(None, (even, found)), key=lambda own: own.channel_count, default=None)
    if not even:
        seen = Reporter(lambda now: reporter(now.channel_count, least))
        try:
            return _tightly(problem, plan, stop, seen, effort)
        except DoesNotFit as error:
            raise _unproven(error, bound) from None

    channels = even.channel_count
    reporter(channels, least)
    if not _whole_gaps_may_match(problem, channels):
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
        seen = Reporter(lambda now: reporter(min(channels, now.channel_count), least))
        if (whole := _tightly(problem, plan, stop, seen, effort)).channel_count <= channels:
            return whole
    return even


def _tightly(
    problem: Problem, plan: Planner, stop: Stop, reporter: Reporter, effort: float
) -> Outcome:
    """Short gaps are cheaper. But more tries in each window can get around an obstacle."""
    kept = Kept(problem)
    # A long list is planned faster with limits alone.
    first = _tightened if len(kept.others) <= _MOST_SOURCES_FOR_MORE else _with_longest_gap
    try:
        return plan(_restated(problem, kept, first), stop, reporter, effort)
    except DoesNotFit:
        others = [_with_whole_tries(source, problem.options) for source in kept.others]
        if any((s.tolerated_losses + 1) * max(s.duration, s.min_gap) > s.max_age for s in others):
            raise
        return plan(_restated(problem, kept, _with_whole_tries), stop, reporter, effort)


@collector_paused()
def _restated(problem: Problem, kept: Kept, change: _Tightening) -> Problem:
    """Without targets. A source that stays is known to meet its own, and keeps its limit."""
    stay, options = kept.placements, problem.options
    sources = [(_loosened if s.id in stay else change)(s, options) for s in problem.sources]
    return replace(problem, sources=sources, keep=None if problem.keep is None else stay)


def _loosened(source: Source, _: Options) -> Source:
    plain = copied(source)
    plain.loss_rate = plain.max_late_share = None
    return plain


def _with_longest_gap(source: Source, options: Options) -> Source:
    plain = _loosened(source, options)
    if source.max_late_share:
        plain.max_age, plain.tolerated_losses = receiver.longest_gap(source, options), 0
    return plain


def _with_whole_tries(source: Source, options: Options) -> Source:
    plain, tries = _loosened(source, options), ceil(receiver.tries(source, options))
    plain.tolerated_losses = tries - 1 if _meets_target(source, options, tries) else tries
    return plain


def _tightened(source: Source, options: Options) -> Source:
    """Whole tries leave more freedom than their longest gap, so they win a tie."""
    by_gap, by_tries = _with_longest_gap(source, options), _with_whole_tries(source, options)
    return (
        by_tries
        if by_tries.max_age // (by_tries.tolerated_losses + 1) >= by_gap.max_age
        else by_gap
    )


def _meets_target(source: Source, options: Options, tries: int) -> bool:
    return receiver.is_frequent_enough(source, options, tries, source.max_age)


def _whole_gaps_may_match(problem: Problem, channels: int) -> bool:
    """On a short list, a tie goes to whole gaps, which make the neater table."""
    options = problem.options
    least = ceil_of_sum([(s.duration, receiver.longest_gap(s, options)) for s in problem.sources])
    return least < channels + (len(problem.sources) <= _MOST_SOURCES_FOR_MORE)


def _bound(problem: Problem, kept: Kept, limits: Limits) -> Proof:
    """From the rate that each source is proven to need."""
    by_load = Proof(ceil(problem.load * (1 - DOUBT)), "load")
    if problem.rules in _ONLY_LOAD:
        return by_load
    rates = replace(problem, sources=[_as_rate(s, problem.options) for s in problem.sources])
    by_options = option_bound(stated(rates, kept.placements, limits).task)
    return max(by_load, by_options, key=lambda proof: proof.channel_count)


def _as_rate(source: Source, options: Options) -> Source:
    """Many tries in a long window. That is no rule of the source: only their ratio may be used."""
    plain, scale = _loosened(source, options), max(1, _LONG_WINDOW // source.max_age)
    tries = int(receiver.tries(source, options) * (1 - DOUBT) * scale)
    plain.max_age *= scale
    plain.tolerated_losses = max(tries, (source.tolerated_losses + 1) * scale) - 1
    return plain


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


def _unproven(error: DoesNotFit, bound: Proof) -> DoesNotFit:
    return DoesNotFit(
        "No schedule was found that meets every max_late_share, though one may exist. The targets "
        f"were tried as shorter limits, with this outcome: {error.detail}",
        lower_bound=bound.channel_count,
    )
