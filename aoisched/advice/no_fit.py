"""The answer to a request that does not fit its `max_channels`."""

from collections.abc import Sequence
from dataclasses import replace

from aoisched.advice.loosening import loosened
from aoisched.control import Reporter, Stop
from aoisched.errors import DoesNotFit
from aoisched.limits import Limits
from aoisched.planning.outcome import Outcome, Planner
from aoisched.problem import Problem
from aoisched.proofs import proof_text
from aoisched.source import total_load

# One trial of loosened limits: counted work for `auto`, a share of the time for the others.
_TRIAL_EFFORT_MS = 3.0
_TRIAL_SHARE = 0.05


def does_not_fit(
    problem: Problem, outcome: Outcome, plan: Planner, stop: Stop, limits: Limits
) -> DoesNotFit:
    channels, load = problem.options.max_channels or 0, total_load(problem.sources)

    def fits(max_ages: Sequence[int]) -> bool:
        # A trial is the start of the search that the loosened request would get, so it will fit.
        pairs = zip(problem.sources, max_ages, strict=True)
        trial = replace(problem, sources=[s._replace(max_age=max_age) for s, max_age in pairs])
        share = 1 if problem.options.algorithm == "auto" else _TRIAL_SHARE
        brief = stop.within(share * problem.time_limit)
        return plan(trial, brief, Reporter(), _TRIAL_EFFORT_MS).channel_count <= channels

    bound, reason = outcome.bound
    if proven := bound > channels:
        why = proof_text(reason, load)
        detail = f"These sources need at least {bound} channels, since {why}."
    else:
        detail = (
            f"No schedule on so few channels was found, though one may exist. The best has "
            f"{outcome.channel_count}."
        )
    max_ages = [source.max_age for source in problem.sources]
    return DoesNotFit(
        " ".join([f"max_channels is {channels}.", detail, *outcome.notes]),
        proven=proven,
        lower_bound=bound,
        best_channel_count=outcome.channel_count,
        suggestion=loosened(max_ages, fits, load / channels, limits.max_age, stop),
    )
