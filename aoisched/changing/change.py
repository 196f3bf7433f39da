"""Plans a request that has `keep`."""

from aoisched.control import Reporter, Stop
from aoisched.planning.outcome import Outcome, Planner
from aoisched.problem import Problem


def plan_change(problem: Problem, plan: Planner, stop: Stop, reporter: Reporter) -> Outcome:
    return plan(problem, stop, reporter)
