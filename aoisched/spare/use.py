"""Decides what the free cells of a schedule are used for."""

from math import inf

from aoisched.advice.trials import Trials
from aoisched.control import Stop
from aoisched.limits import Limits
from aoisched.model.collector import collector_paused
from aoisched.model.problem import Problem
from aoisched.model.rules import Rule
from aoisched.model.solution import Objective
from aoisched.planning.outcome import Draft, Planner
from aoisched.spare.even_flow import with_even_flow
from aoisched.spare.spreading import spread_out

# Under these, a schedule for tighter limits also suits the request. Exact periods are not such.
_TIGHTENING_RULES = (
    (Rule.LOSSES | Rule.DURATIONS | Rule.MIN_GAPS | Rule.DEVICES | Rule.LATE_SHARES)
    | (Rule.MAX_CYCLE_LENGTH | Rule.EXACT_CYCLE_LENGTH | Rule.EQUAL_GAPS | Rule.ALLOWED_PERIODS)
    | (Rule.FIXED_CHANNELS | Rule.WHOLE_DEVICES | Rule.HOPPING)
    | (Rule.RESERVED_CELLS | Rule.RESERVED_SLOTS | Rule.KEPT_CELLS)
)


def with_spare_capacity_used(
    asked: Problem, problem: Problem, draft: Draft, plan: Planner, stop: Stop, limits: Limits
) -> Draft:
    """`problem` has windows as its limits. With an aim, the draft gets an `objective`."""
    aim = problem.options.spare_capacity
    if aim == "idle":  # the paper's schedules stay as they are
        is_auto = problem.options.algorithm == "auto"
        return with_even_flow(problem, draft, plan, stop) if is_auto else draft

    # These load NumPy, which is slow to import.
    from aoisched.spare.best import Best
    from aoisched.spare.margin import widen_margin
    from aoisched.spare.mean_age import lower_mean_age

    with collector_paused():
        # With no time, only the bound is worked out. It holds under any rule.
        trials = Trials(plan, stop if problem.rules in _TIGHTENING_RULES else stop.within(0))
        best = Best(asked, problem, draft, trials, limits)
        bound = widen_margin(best) if aim == "margin" else lower_mean_age(best)
        draft = best.draft._replace(objective=Objective(inf, bound))  # the verifier has the value
        return draft if stop() else spread_out(problem, draft)
