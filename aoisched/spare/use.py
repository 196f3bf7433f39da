"""Decides what the free cells of a schedule are used for."""

from aoisched.control import Stop
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.model.collector import collector_paused
from aoisched.model.problem import Problem
from aoisched.planning.outcome import Draft, Planner
from aoisched.spare.even_flow import with_even_flow
from aoisched.spare.spreading import spread_out


def with_spare_capacity_used(
    problem: Problem, draft: Draft, plan: Planner, stop: Stop, limits: Limits = DEFAULT_LIMITS
) -> Draft:
    """With `margin` or `mean_age`, the draft that is returned has an `objective`."""
    options = problem.options
    # The paper's schedules stay as they are, and new sources sit where they leave the most room.
    may_spread = options.algorithm == "auto" and not problem.keep
    if options.spare_capacity == "idle":
        return with_even_flow(problem, draft, plan, stop) if may_spread else draft

    # These load NumPy, which is slow to import.
    from aoisched.spare.best import Best
    from aoisched.spare.margin import widen_margin
    from aoisched.spare.mean_age import lower_mean_age

    with collector_paused():
        best = Best(problem, draft, plan, stop, limits)
        improve = widen_margin if options.spare_capacity == "margin" else lower_mean_age
        draft = best.finished(improve(best))
        return spread_out(problem, draft) if may_spread and not stop() else draft
