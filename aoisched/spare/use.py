"""Decides what the free cells of a schedule are used for."""

from aoisched.control import Stop
from aoisched.planning.outcome import Draft, Planner
from aoisched.problem import Problem


def with_spare_capacity_used(problem: Problem, draft: Draft, plan: Planner, stop: Stop) -> Draft:
    return draft
