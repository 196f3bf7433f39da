"""The one path from a request to a verified result."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from math import fsum, inf
from typing import Any

from aoisched.collector import collector_paused
from aoisched.control import Progress, Reporter, Stop
from aoisched.errors import AoischedError, DoesNotFit, TooLarge
from aoisched.formats.request.document import problem_from_document
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.planning.by_paper import plan_by_paper
from aoisched.planning.keeping import refuse_collisions
from aoisched.planning.outcome import Outcome
from aoisched.planning.suggestion import loosened
from aoisched.problem import Problem
from aoisched.result import Result, StopReason
from aoisched.verifier import verify_schedule

# With `max_channels`, the rest of the time is saved for finding limits that do fit.
_SEARCH_SHARE = 0.75
# One trial of loosened limits: counted work for `auto`, a share of the time for the others.
_TRIAL_EFFORT_MS = 3.0
_TRIAL_SHARE = 0.05

_PROOFS = {
    "load": "their load is {load:.6g}",
    "held_cells": "kept and reserved cells leave too little room",
    "equal_gaps": "equal gaps raise their load",
    "cycle_length": "no cycle within max_cycle_length holds their transmissions on fewer",
    "idle_rate": "the tightest sources leave too few cells for the rest",
    "exhaustive_search": "an exhaustive search found no schedule on fewer",
}


def warm_up() -> None:
    """Loads and compiles all that `auto` needs. Slow once, and free afterwards."""
    import aoisched.planning.by_search  # noqa: F401
    from aoisched.search.warm_up import compile_kernels

    compile_kernels()


def solve(
    request: Problem | Mapping[str, Any],
    *,
    stop: Stop | None = None,
    progress: Callable[[Progress], None] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Result:
    """The best schedule that the request's algorithm finds in its time, verified.

    `request` is the document that the service takes, such as `{"max_ages": [2, 4, 6]}`. `stop`
    can end the search early, and `progress` hears how it goes. Raises `InvalidRequest`,
    `TooLarge` or, with `max_channels`, `DoesNotFit`.
    """
    problem = request if isinstance(request, Problem) else problem_from_document(request, limits)
    options = replace(problem.options, time_limit=problem.time_limit)
    refuse_collisions(problem, limits)
    if options.algorithm == "auto":
        warm_up()

    reporter = Reporter(progress)
    stop = (stop or Stop()).within(problem.time_limit)
    share = _SEARCH_SHARE if options.max_channels else 1
    outcome = _plan(problem, stop.within(share * problem.time_limit), reporter, limits)
    load = fsum([(losses + 1) / max_age for _, max_age, losses in problem.sources])
    reporter(outcome.channel_count, outcome.bound.channel_count)
    if options.max_channels and outcome.channel_count > options.max_channels:
        raise _does_not_fit(problem, options.max_channels, outcome, load, stop, limits)
    stop_reason = _stop_reason(problem, outcome, stop)
    with collector_paused():
        placements, groups = outcome.build()
    seconds = reporter.elapsed_seconds

    if (cells := sum([len(p.transmissions) for p in placements])) > limits.max_transmissions:
        raise TooLarge(
            f"The schedule has {cells:,} transmissions, but a result may hold at most "
            f"{limits.max_transmissions:,}."
        )
    # The verifier also holds the schedule to the channel count that the result will claim.
    claimed = replace(options, max_channels=outcome.channel_count)
    report = verify_schedule(problem.sources, placements, claimed, limits)
    if not report.valid:
        raise AoischedError(f"The schedule failed verification: {report.violations[0].detail}")
    if outcome.bound.channel_count > outcome.channel_count:
        raise AoischedError(f"A valid schedule refutes the bound {outcome.bound}.")
    return Result(
        channel_count=outcome.channel_count,
        lower_bound=outcome.bound.channel_count,
        bound_reason=outcome.bound.reason,
        load=load,
        stop_reason=stop_reason,
        solve_seconds=seconds,
        options=options,
        sources=problem.sources,
        placements=placements,
        groups=groups,
        verification=report,
        moved=outcome.moved,
    )


def _plan(
    problem: Problem, stop: Stop, reporter: Reporter, limits: Limits, effort: float = inf
) -> Outcome:
    if problem.options.algorithm != "auto":
        return plan_by_paper(problem, stop, reporter)
    from aoisched.planning.by_search import plan_by_search  # Numba is slow to import

    return plan_by_search(problem, stop, reporter, limits, effort)


def _stop_reason(problem: Problem, outcome: Outcome, stop: Stop) -> StopReason:
    if outcome.channel_count == outcome.bound.channel_count:
        return "optimal"
    if stop.cancelled:
        return "cancelled"
    if problem.options.max_channels:
        return "fits"
    return "time_limit" if outcome.timed_out else "completed"


def _does_not_fit(
    problem: Problem, channels: int, outcome: Outcome, load: float, stop: Stop, limits: Limits
) -> DoesNotFit:
    def fits(max_ages: Sequence[int]) -> bool:
        # A trial is the start of the search that the loosened request would get, so it will fit.
        pairs = zip(problem.sources, max_ages, strict=True)
        trial = replace(problem, sources=[s._replace(max_age=max_age) for s, max_age in pairs])
        share = 1 if problem.options.algorithm == "auto" else _TRIAL_SHARE
        brief = stop.within(share * problem.time_limit)
        return _plan(trial, brief, Reporter(), limits, _TRIAL_EFFORT_MS).channel_count <= channels

    bound, reason = outcome.bound
    if proven := bound > channels:
        why = _PROOFS[reason].format(load=load)
        detail = f"These sources need at least {bound} channels, since {why}."
    else:
        detail = (
            f"No schedule on so few channels was found, though one may exist. The best has "
            f"{outcome.channel_count}."
        )
    max_ages = [source.max_age for source in problem.sources]
    return DoesNotFit(
        f"max_channels is {channels}. {detail}",
        proven=proven,
        lower_bound=bound,
        best_channel_count=outcome.channel_count,
        suggestion=loosened(max_ages, fits, load / channels, limits.max_age, stop),
    )
