"""Runs `auto` on a problem with durations, least gaps, exact periods or devices."""

from math import inf

from aoisched.control import Reporter, Stop
from aoisched.limits import Limits
from aoisched.model.problem import Problem
from aoisched.planning.outcome import Outcome


def has_demands(problem: Problem) -> bool:
    """Whether a limit alone does not describe a source."""
    fields = problem.source_fields
    if problem.options.exact_periods or "duration" in fields:
        return True
    if "min_gap" in fields and any(source.min_gap > 1 for source in problem.sources):
        return True
    if "device" not in fields:
        return False
    devices = [source.device for source in problem.sources if source.device is not None]
    return len(set(devices)) < len(devices)


def plan_by_demands(
    problem: Problem, stop: Stop, reporter: Reporter, limits: Limits, effort: float = inf
) -> Outcome:
    """With a finite `effort`, in nominal milliseconds, only the channel count is worked on.

    Raises:
        DoesNotFit: No schedule was found on any number of channels.
    """
    from aoisched.planning.demand_search import search_demands  # NumPy is slow to import

    return search_demands(problem, stop, reporter, limits, effort)
