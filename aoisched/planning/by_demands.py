"""Runs `auto` on a problem with durations, least gaps, exact periods or devices."""

from math import inf

from aoisched.control import Reporter, Stop
from aoisched.limits import Limits
from aoisched.planning.outcome import Outcome
from aoisched.problem import Problem


def has_demands(problem: Problem) -> bool:
    """Whether a limit alone does not describe a source."""
    fields = problem.source_fields & {"duration", "min_gap", "device"}
    return bool(fields) or problem.options.exact_periods


def plan_by_demands(
    problem: Problem, stop: Stop, reporter: Reporter, limits: Limits, effort: float = inf
) -> Outcome:
    raise NotImplementedError
