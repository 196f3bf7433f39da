"""Places sources among those that stay, by routing where that is affordable."""

from collections.abc import Iterable, Mapping
from math import fsum, inf

from aoisched.bounds import Proof
from aoisched.changing.exchanging import moved_ids
from aoisched.control import Reporter, Stop
from aoisched.limits import Limits
from aoisched.planning.outcome import Outcome, Planner
from aoisched.problem import Problem
from aoisched.schedule import Group, Placement

_MOST_SOURCES = 5_000
_COUNTS_TRIED = 3
# Nominal milliseconds.
_FIRST_EFFORT = 1.0
_PLACING_EFFORT, _PLACING_EFFORT_PER_SOURCE = 6.0, 0.25
_MOVING_EFFORT_PER_SECOND = 600.0
# Routed sources may take this many times the cells of the planner's, since the cycle stays short.
_TOLERATED_WASTE = 1.1


def around_kept(
    problem: Problem,
    stay: Mapping[str, Placement],
    plan: Planner,
    stop: Stop,
    reporter: Reporter,
    limits: Limits,
    effort: float = inf,
) -> Outcome:
    """Moves none of `stay`.

    The planner takes any free lane. Routing keeps the common cycle and spreads the idle cells
    evenly, so that the next source finds room too.
    """
    if not len(stay) < len(problem.sources) <= _MOST_SOURCES:
        return plan(problem, stop, reporter, effort)
    first = plan(problem, stop, Reporter(), _FIRST_EFFORT)
    bound, most = first.bound, problem.options.max_channels
    highest = min(first.channel_count, most or first.channel_count)
    allowed = _PLACING_EFFORT + _PLACING_EFFORT_PER_SOURCE * len(problem.sources)
    routed = None
    for channels in range(max(bound.channel_count, highest + 1 - _COUNTS_TRIED), highest + 1):
        if routed := _routed(problem, stay, channels, False, bound, allowed, stop, limits):
            break
    if routed and routed.channel_count == first.channel_count:
        rates = [_rate(problem, stay, outcome.build()[0]) for outcome in (routed, first)]
        routed = routed if rates[0] <= _TOLERATED_WASTE * rates[1] else None
    if routed and routed.channel_count <= (most or bound.channel_count):
        return routed
    planned = plan(problem, stop, reporter, effort)
    if routed and routed.channel_count <= planned.channel_count:
        return routed._replace(bound=planned.bound, timed_out=planned.timed_out)
    return planned


def with_few_moved(
    problem: Problem,
    stay: Mapping[str, Placement],
    channels: int,
    bound: Proof,
    stop: Stop,
    limits: Limits,
) -> Outcome | None:
    if len(problem.sources) > _MOST_SOURCES:
        return None
    effort = _MOVING_EFFORT_PER_SECOND * problem.time_limit
    return _routed(problem, stay, channels, True, bound, effort, stop, limits)


def _routed(
    problem: Problem,
    stay: Mapping[str, Placement],
    channels: int,
    may_move: bool,
    bound: Proof,
    effort: float,
    stop: Stop,
    limits: Limits,
) -> Outcome | None:
    from aoisched.changing.rerouting import rerouted  # NumPy is slow to import

    placements = rerouted(problem, stay, channels, may_move, effort, stop)
    if not placements or sum(len(cells) for _, cells in placements) > limits.max_transmissions:
        return None
    placed = list(zip(problem.sources, placements, strict=True))
    kept = _channels(p for source, p in placed if stay.get(source.id) == p)
    others = _channels(p for source, p in placed if stay.get(source.id) != p)
    groups = [Group(name, own) for name, own in (("kept", kept), ("fixed_cycle", others)) if own]
    count = 1 + max(kept + others + _channels(problem.options.reserved))
    return Outcome(
        count, bound, False, lambda: (placements, groups), moved_ids(problem, placements)
    )


def _channels(placements: Iterable[Placement]) -> tuple[int, ...]:
    return tuple(sorted({channel for _, cells in placements for _, channel in cells}))


def _rate(problem: Problem, stay: Mapping[str, Placement], placements: list[Placement]) -> float:
    """The share of a channel that the sources outside `stay` take."""
    placed = zip(problem.sources, placements, strict=True)
    return fsum(s.duration * len(cells) / cycle for s, (cycle, cells) in placed if s.id not in stay)
