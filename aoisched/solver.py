"""The one path from a request to a verified result."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from math import inf
from operator import attrgetter
from typing import Any

from aoisched.advice.no_fit import cost_of_rules, does_not_fit
from aoisched.advice.room import room_left
from aoisched.changing.change import plan_change, renaming
from aoisched.changing.switch import with_switch
from aoisched.control import Progress, Reporter, Stop
from aoisched.errors import AoischedError, DoesNotFit, TooLarge
from aoisched.formats.lists.words import with_reading
from aoisched.formats.request.document import problem_from_document
from aoisched.formats.values import is_object
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.model.collector import collector_paused
from aoisched.model.options import Options
from aoisched.model.problem import Problem
from aoisched.model.report import Report
from aoisched.model.rules import Rule
from aoisched.model.schedule import LONGEST_REPORTED_CYCLE
from aoisched.model.solution import StopReason
from aoisched.planning.by_paper import plan_by_paper
from aoisched.planning.keeping import refuse_collisions
from aoisched.planning.outcome import Draft, Outcome
from aoisched.planning.receiver import doubts, windowed
from aoisched.request import Request, request_document
from aoisched.result import Result
from aoisched.spare.even_flow import plan_evenly
from aoisched.spare.use import with_spare_capacity_used
from aoisched.verifier import verify_schedule
from aoisched.verifier.switch import switch_violations

# The share of the time that the steps before may take, so that a later step has the rest.
_BEFORE_ADVICE, _BEFORE_LAST_ADVICE = 0.75, 0.9
_BEFORE_SPARE_CAPACITY = 0.5
_BEFORE_SWITCH = 0.8
# For each source, to read and verify a switch. It is of no use once its slot has gone by.
_SECONDS_TO_FINISH = 1e-4
_TOO_BRIEF_TO_COLLECT = 0.5  # seconds; one full garbage collection can take a tenth of a second


def warm_up() -> None:
    """Loads and compiles all that any request may need. Slow once, and free afterwards."""
    from aoisched.planning.warm_up import compile_kernels

    compile_kernels()


def solve(
    request: Problem | Mapping[str, Any],
    *,
    stop: Stop | None = None,
    progress: Callable[[Progress], None] | None = None,
    limits: Limits = DEFAULT_LIMITS,
    **fields: object,
) -> Result:
    """Find a schedule on as few channels as the time allows, and verify it.

    Args:
        request: A `Request`, or the document that the service takes, such as
            `{"max_ages": [2, 4, 6]}`.
        stop: Can end the search early. The best schedule so far is then returned.
        progress: Is called as the search goes on.
        limits: Caps on the size of the request and of its answer.
        **fields: Any option of a request, such as `max_channels=2`. They override those in
            `request`.

    Returns:
        The verified schedule, with a lower bound on the channels of any schedule.

    Raises:
        InvalidRequest: A value, or a combination of values, is wrong.
        TooLarge: The request or its schedule exceeds a cap.
        DoesNotFit: No schedule was found within `max_channels`, or for the sources of one device.
    """
    problem = _problem(request, fields, limits)
    options = problem.options
    if options.time_limit is None:
        options = replace(options, time_limit=problem.time_limit)
    refuse_collisions(problem, limits)
    if options.algorithm == "auto":
        _refuse_overflow(problem)
        if limits.max_age > LONGEST_REPORTED_CYCLE:  # for advice
            limits = replace(limits, max_age=LONGEST_REPORTED_CYCLE)
        _load_search()

    with collector_paused() if problem.time_limit <= _TOO_BRIEF_TO_COLLECT else nullcontext():
        reporter = Reporter(progress)
        stop = (stop or Stop()).within(problem.time_limit)
        outcome, draft, cancelled = _drafted(problem, stop, reporter, limits)
        seconds = reporter.elapsed_seconds

    bound, stop_reason = outcome.bound, _stop_reason(problem, outcome, draft, cancelled)
    del outcome  # it holds the arrays of the search
    report = _verified(problem, draft, limits)
    if bound.channel_count > draft.channel_count:
        raise AoischedError(f"A valid schedule refutes the bound {bound}.")
    result = Result(
        channel_count=draft.channel_count,
        lower_bound=bound.channel_count,
        bound_reason=bound.reason,
        load=problem.load,
        stop_reason=stop_reason,
        solve_seconds=seconds,
        options=options,
        sources=problem.sources,
        placements=draft.placements,
        groups=draft.groups,
        verification=report,
        moved=draft.moved,
        switch=draft.switch,
        objective=draft.objective,
        notes=list(draft.notes) or None,
    )
    result = with_reading(result, problem.reading)
    room: dict[str, Any] = room_left(problem, result)
    return replace(result, **room) if room else result


def _drafted(
    asked: Problem, stop: Stop, reporter: Reporter, limits: Limits
) -> tuple[Outcome, Draft, bool]:
    """The steps that share the time limit. The last value says whether the search was cancelled."""
    problem = windowed(asked)
    options = problem.options
    before_switch = 1.0
    if options.switch_slot is not None:
        at_the_end = min(0.1, len(problem.sources) * _SECONDS_TO_FINISH / problem.time_limit)
        stop = stop.within((1 - at_the_end) * problem.time_limit)
        before_switch = _BEFORE_SWITCH - at_the_end
    shaping = stop.within(before_switch * problem.time_limit)
    searching = stop.within(before_switch * _search_share(options) * problem.time_limit)
    plan = partial(_plan, limits=limits)
    try:
        if problem.keep is None:
            outcome = plan_evenly(problem, plan, searching, reporter)
        else:
            at_last = stop.within(min(before_switch, _BEFORE_LAST_ADVICE) * problem.time_limit)
            outcome = plan_change(problem, plan, searching, reporter, limits, at_last)
    except DoesNotFit as error:  # the sources of one device
        raise does_not_fit(asked, error, plan, stop, limits) from None
    reporter(outcome.channel_count, outcome.bound.channel_count)
    if outcome.channel_count > (options.most_channels or inf):
        raise does_not_fit(asked, outcome, plan, stop, limits)
    cancelled = stop.cancelled
    with collector_paused():
        notes = renaming(problem)
        notes += [*doubts(asked), *cost_of_rules(asked, outcome, plan, shaping), *outcome.notes]
        draft = Draft(*outcome.build(), outcome.channel_count, outcome.moved, notes)

    def shaped(draft: Draft) -> Draft:
        return with_spare_capacity_used(asked, problem, draft, plan, shaping, limits)

    if not outcome.flows_evenly:
        draft = shaped(draft)
    if problem.keep is not None:
        draft = with_switch(problem, draft, plan, stop, limits, shaped)
    return outcome, draft, cancelled


def _refuse_overflow(problem: Problem) -> None:
    """The kernels work in 64 bits, whatever caps a user sets. No other field exceeds `max_age`."""
    if max([source.max_age for source in problem.sources], default=0) > LONGEST_REPORTED_CYCLE:
        source = max(problem.sources, key=attrgetter("max_age"))
        raise TooLarge(
            f"The max_age of {source.id!r} is {source.max_age:,} slots, but the search takes at "
            f"most {LONGEST_REPORTED_CYCLE:,}."
        )


def _load_search() -> None:
    """Imports NumPy before the clock starts. Numba and HiGHS wait until a method needs them."""
    import aoisched.planning.by_search  # noqa: F401
    from aoisched.engine.compiled import renew_patience

    renew_patience()


def _problem(
    request: Problem | Mapping[str, Any], fields: Mapping[str, object], limits: Limits
) -> Problem:
    if isinstance(request, Problem) and not fields:
        return request
    reading = request.reading if isinstance(request, Request) else None
    document = request_document(request, fields) if is_object(request) else request
    return problem_from_document(document, limits, reading=reading)


def _search_share(options: Options) -> float:
    if options.spare_capacity != "idle":
        return _BEFORE_SPARE_CAPACITY
    return _BEFORE_ADVICE if options.most_channels else 1


def _plan(
    problem: Problem, stop: Stop, reporter: Reporter, effort: float = inf, *, limits: Limits
) -> Outcome:
    if problem.options.algorithm != "auto":
        return plan_by_paper(problem, stop, reporter)
    if Rule.LATE_SHARES in problem.rules:
        from aoisched.planning.receiver_targets import plan_for_targets

        plan = partial(_plan, limits=limits)
        return plan_for_targets(problem, plan, stop, reporter, limits, effort)
    from aoisched.planning.by_search import plan_by_search  # NumPy is slow to import

    return plan_by_search(problem, stop, reporter, limits, effort)


def _verified(problem: Problem, draft: Draft, limits: Limits) -> Report:
    """A schedule that breaks a rule is a fault of ours, and is never returned."""
    sources, placements = problem.sources, draft.placements
    if (cells := sum([len(p.transmissions) for p in placements])) > limits.max_transmissions:
        raise TooLarge(
            f"The schedule has {cells:,} transmissions, but a result may hold at most "
            f"{limits.max_transmissions:,}."
        )
    # The verifier also holds the schedule to the channel count that the result will claim.
    most = min(draft.channel_count, problem.options.max_channels or draft.channel_count)
    report = verify_schedule(
        sources, placements, replace(problem.options, max_channels=most), limits
    )
    violations = report.violations
    if draft.switch and not violations:
        old = [(problem.previous[name], kept) for name, kept in (problem.keep or {}).items()]
        violations = switch_violations(
            old, sources, placements, draft.switch, problem.options, limits, problem.running_since
        )
    if violations:
        raise AoischedError(f"The schedule failed verification: {violations[0].detail}")
    return report


def _stop_reason(problem: Problem, outcome: Outcome, draft: Draft, cancelled: bool) -> StopReason:
    if draft.channel_count == outcome.bound.channel_count:
        return "optimal"
    if cancelled:
        return "cancelled"
    if problem.options.max_channels:
        return "fits"
    return "time_limit" if outcome.timed_out else "completed"
