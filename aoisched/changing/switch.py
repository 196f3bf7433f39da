"""Leads from the running schedule to the new one."""

from aoisched.control import Stop
from aoisched.planning.outcome import Draft, Planner
from aoisched.problem import Problem


def with_switch(problem: Problem, draft: Draft, plan: Planner, stop: Stop) -> Draft:
    """The last step of every request that has `keep`."""
    return draft
