"""The answer to a request that does not fit, with the changes that would make it fit."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from math import inf
from operator import attrgetter
from typing import Any

from aoisched.advice.faster import Fits, Over, fitting_bit_rate, fitting_slot, has_sizes, has_times
from aoisched.advice.loosening import Loosening
from aoisched.advice.trials import Trials
from aoisched.advice.words import faster_sentences
from aoisched.changing.change import plan_change
from aoisched.changing.switch import with_switch
from aoisched.control import Reporter, Stop
from aoisched.errors import DoesNotFit
from aoisched.formats.amounts import limit_text, safe_float
from aoisched.limits import Limits
from aoisched.model.problem import Problem
from aoisched.model.proofs import proof_text
from aoisched.model.source import SOURCE_FIELDS, Source, total_load
from aoisched.planning.keeping import staying
from aoisched.planning.outcome import Draft, Outcome, Planner

# The share of the time limit in which a suggestion must also have its switch.
_SWITCH_SHARE = 0.1
# One trial and the writing of its suggestion cannot be cut short. They take about this long.
_SECONDS_A_SOURCE = 15e-6
_SECONDS_TO_SPARE, _MOST_KEPT_BACK = 0.05, 0.1
# `_replace` would take several times as long.
_other_fields = attrgetter(*list(SOURCE_FIELDS)[2:])


def does_not_fit(
    problem: Problem, outcome: Outcome, plan: Planner, stop: Stop, limits: Limits
) -> DoesNotFit:
    """The error for an outcome that exceeds `max_channels`."""
    channels = problem.options.max_channels or 0
    bound, reason = outcome.bound
    if proven := bound > channels:
        why = proof_text(reason, total_load(problem.sources))
        detail = f"These sources need at least {bound} channels, since {why}."
    else:
        detail = (
            f"No schedule on so few channels was found, though one may exist. The best has "
            f"{outcome.channel_count}."
        )
    error = DoesNotFit(
        " ".join([f"max_channels is {channels}.", detail, *outcome.notes]),
        proven=proven,
        lower_bound=bound,
        best_channel_count=outcome.channel_count,
    )
    return advised(error, problem, plan, stop, limits)


def advised(
    error: DoesNotFit, problem: Problem, plan: Planner, stop: Stop, limits: Limits
) -> DoesNotFit:
    """`error`, with the limits, the slot and the bit rate that were seen to fit."""
    kept_back = min(_SECONDS_A_SOURCE * len(problem.sources) - _SECONDS_TO_SPARE, _MOST_KEPT_BACK)
    if stop.seconds_left < kept_back:
        return error
    stop = stop.within(stop.seconds_left - max(0, kept_back))
    options, trials = problem.options, Trials(plan, stop)
    channels = options.max_channels or inf
    overload = total_load(problem.sources) / channels

    def fits(variant: Problem) -> bool:
        if total_load(variant.sources) > channels + 1e-6:
            return False
        # With `repack`, a fresh plan is the last resort, so whatever fits afresh fits.
        fresh = replace(variant, keep=None, options=replace(variant.options, repack=False))
        with trials.measuring():
            outcomes = map(trials.outcome, [variant, fresh] if options.repack else [variant])
            fitting = any(outcome and outcome.channel_count <= channels for outcome in outcomes)
        if fitting and options.switch_slot is not None:
            return _can_switch(
                variant, plan, stop.within(_SWITCH_SHARE * problem.time_limit), limits
            )
        return fitting

    searches = {}
    if options.switch_slot is None:  # a switch has the same slots before it and after it
        if has_times(problem):
            searches["slot"] = fitting_slot
        if has_sizes(problem):
            searches["bit_rate"] = fitting_bit_rate
    enough = stop.within(stop.seconds_left / (1 + len(searches)))
    error.suggestion = _loosened(problem, fits, overload, trials.over, enough, limits)
    changes = error.suggestion and _changes(problem, error.suggestion)
    faster = {}
    for done, (name, search) in enumerate(searches.items()):
        with trials.sharing(1 / (len(searches) - done)):
            if not trials.over() and (
                found := search(problem, fits, overload, trials.over, limits)
            ):
                faster[name] = found
    if changes:
        error.advice = {"changes": changes} | faster
    else:  # programs read `max_ages` from every suggestion, so there is none without them
        error.detail = " ".join([error.detail, *faster_sentences(faster)])
        error.args = (error.detail,)
    return error


def _can_switch(variant: Problem, plan: Planner, stop: Stop, limits: Limits) -> bool:
    try:
        outcome = plan_change(variant, plan, stop, Reporter(), limits)
        if outcome.channel_count > (variant.options.max_channels or inf):
            return False
        draft = Draft(*outcome.build(), outcome.channel_count, outcome.moved)
        return with_switch(variant, draft, plan, stop).switch is not None
    except DoesNotFit:
        return False


def _loosened(
    problem: Problem, fits: Fits, overload: float, over: Over, enough: Stop, limits: Limits
) -> list[int] | None:
    """A source that stays in its cells would hold them under a looser limit too."""
    sources, stay = problem.sources, staying(problem)
    moving = [index for index, source in enumerate(sources) if source.id not in stay]
    choices: list[Sequence[int]] = [moving] if moving else []
    if problem.options.repack and stay:
        choices.append(range(len(sources)))

    def with_limits(indices: Sequence[int], max_ages: Sequence[int]) -> list[Source]:
        changed = list(sources)
        for index, max_age in zip(indices, max_ages, strict=True):
            if max_age != sources[index].max_age:
                changed[index] = Source(sources[index].id, max_age, *_other_fields(sources[index]))
        return changed

    def accepts(indices: Sequence[int], max_ages: Sequence[int]) -> bool:
        return fits(replace(problem, sources=with_limits(indices, max_ages)))

    for indices in choices:
        chosen = [sources[index] for index in indices]
        loosening = Loosening(chosen, partial(accepts, indices), over, enough, limits.max_age)
        if max_ages := loosening.least(overload, problem.options.exact_periods):
            return [source.max_age for source in with_limits(indices, max_ages)]
    return None


def _changes(problem: Problem, suggestion: Sequence[int]) -> list[dict[str, Any]]:
    slot = problem.options.slot

    @cache
    def change(max_age: int, suggested: int, text: str | None) -> dict[str, Any]:
        amounts: dict[str, Any] = {"max_age": max_age, "suggested": suggested}
        if slot:
            amounts["max_age_seconds"] = max_age * slot.seconds.numerator / slot.seconds.denominator
            amounts["suggested_seconds"] = safe_float(suggested * slot.seconds, up=True)
        if slot and text:
            amounts["max_age_text"] = text
            amounts["suggested_text"] = limit_text(suggested, slot.seconds, text)
        return amounts

    texts = problem.as_given.get("max_age") or [None] * len(suggestion)
    return [
        {"id": source.id} | change(source.max_age, suggested, text)
        for source, suggested, text in zip(problem.sources, suggestion, texts, strict=True)
        if suggested != source.max_age
    ]
