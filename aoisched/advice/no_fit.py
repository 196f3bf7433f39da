"""The answer to a request that does not fit, with the changes that would make it fit."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from math import ceil, inf
from typing import Any

from aoisched.advice.faster import Fits, Over, fitting_bit_rate, fitting_slot, has_sizes, has_times
from aoisched.advice.loosening import Loosening
from aoisched.advice.rescaling import is_refused
from aoisched.advice.trials import NEVER, Trials
from aoisched.advice.words import faster_sentences
from aoisched.changing.change import plan_change
from aoisched.changing.switch import with_switch
from aoisched.control import Reporter, Stop
from aoisched.errors import DoesNotFit
from aoisched.formats.amounts import limit_text, safe_float
from aoisched.formats.request.placements import highest_channel
from aoisched.limits import Limits
from aoisched.model.problem import Problem
from aoisched.model.proofs import WHILE_KEPT, proof_text
from aoisched.model.rules import Rule
from aoisched.model.source import total_load, with_columns
from aoisched.model.wording import counted
from aoisched.planning.keeping import staying
from aoisched.planning.outcome import Draft, Outcome, Planner
from aoisched.planning.receiver import windowed

# The share of the time limit in which a suggestion must also have its switch.
_SWITCH_SHARE = 0.1
# One trial and the writing of its suggestion cannot be cut short. They take about this long.
_SECONDS_A_SOURCE = 15e-6
_SECONDS_TO_SPARE, _MOST_KEPT_BACK = 0.05, 0.1
# The share of the time that is left, and the longest list, for trials that look for the cause.
_CAUSE_SHARE, _MOST_TRIED = 0.25, 20_000
_PLENTY = 2**31
_FOR_A_RADIO = "Loosen their limits, or give some of them another device."
_ALWAYS_IN_THE_LOAD = Rule.LOSSES | Rule.KEPT_CELLS


def does_not_fit(
    asked: Problem, found: Outcome | DoesNotFit, plan: Planner, stop: Stop, limits: Limits
) -> DoesNotFit:
    """The error for too many channels, or for no schedule at all. It names the cause first."""
    from aoisched.advice.causes import Causes  # NumPy is slow to import

    causes, channels = Causes(asked), asked.options.most_channels or 0
    cap = f"max_channels is {channels}."
    if asked.options.channel_cap == "hopping_length":
        cap = f"hopping_length is {channels}, so there are at most {channels} channels."
    if isinstance(found, DoesNotFit):
        proof = partial(DoesNotFit, proven=True, lower_bound=found.lower_bound)
        if cause := causes.of_cycle():
            error = proof(cause)
        elif cause := causes.of_radios():
            error = proof(f"{cause} {found.detail if found.proven else _FOR_A_RADIO}")
        elif channels and not found.proven and (cause := causes.counted(channels)):
            error = proof(f"{cause} {cap}", lower_bound=max(found.lower_bound, channels + 1))
        else:
            fits = _fitting(asked, NEVER - 1, plan, stop)
            cause = causes.of_device(found) or causes.tried(NEVER - 1, fits, found.proven)
            error = _reworded(found, cause, found.detail)
        return _advised(error, asked, plan, stop, limits)
    bound, reason = found.bound
    if proven := bound > channels:
        rests_on_keep = asked.keep and not asked.options.repack and bound - 1 > asked.load - 1e-9
        need = f"{bound} channels {WHILE_KEPT}" if rests_on_keep else f"{bound} channels"
        why = f"These sources need at least {need}, since {proof_text(reason, asked.load)}."
    else:
        why = (
            f"No schedule on so few channels was found, though one may exist. The best has "
            f"{found.channel_count}."
        )
    cause = (
        causes.counted(channels)
        or causes.tried(channels, _fitting(asked, channels, plan, stop), proven)
        or causes.by_proof(channels, reason if proven else None)
    )
    error = DoesNotFit(
        " ".join([cause, cap, why, *found.notes]),
        proven=proven,
        lower_bound=bound,
        best_channel_count=found.channel_count,
    )
    return _advised(error, asked, plan, stop, limits)


def cost_of_rules(asked: Problem, outcome: Outcome, plan: Planner, stop: Stop) -> list[str]:
    """A note on the cause, if rules are proven to take more channels than the plain load does."""
    bound = outcome.bound.channel_count
    # Channels that a reservation names count anyway.
    named = 1 + max(map(highest_channel, asked.options.reserved), default=0)
    if bound <= max(1, named) or asked.rules in _ALWAYS_IN_THE_LOAD:
        return []
    has_own_load = asked.rules & (Rule.WINDOWS | Rule.LATE_SHARES)
    if bound <= (plain := ceil((total_load(asked.sources) if has_own_load else asked.load) - 1e-7)):
        return []
    from aoisched.advice.causes import Causes

    causes, plain = Causes(asked), max(1, plain)
    cause = causes.counted(few := bound - 1)
    if not cause and not asked.keep:  # a change has its own note, and must be quick
        cause = causes.tried(few, _fitting(asked, few, plan, stop), proven=True)
    if not cause and plain < few:
        cause = causes.counted(few := plain)
    verb = "is" if few == 1 else "are"
    return [f"{cause} So {counted(few, 'channel')} {verb} too few."] if cause else []


def _fitting(asked: Problem, channels: int, plan: Planner, stop: Stop) -> Fits:
    trials = Trials(plan, stop.within(_CAUSE_SHARE * stop.seconds_left))

    def fits(variant: Problem) -> bool:
        if len(asked.sources) > _MOST_TRIED or trials.over():
            return False
        options = replace(variant.options, max_channels=min(channels, _PLENTY))
        with trials.measuring():
            return (
                trials.outcome(windowed(replace(variant, options=options))).channel_count
                <= channels
            )

    return fits


def _reworded(error: DoesNotFit, *sentences: str | None) -> DoesNotFit:
    error.detail = " ".join(filter(None, sentences))
    error.args = (error.detail,)
    return error


def _advised(
    error: DoesNotFit, problem: Problem, plan: Planner, stop: Stop, limits: Limits
) -> DoesNotFit:
    """`error`, with the limits, the slot and the bit rate that were seen to fit."""
    kept_back = min(_SECONDS_A_SOURCE * len(problem.sources) - _SECONDS_TO_SPARE, _MOST_KEPT_BACK)
    if stop.seconds_left < kept_back:
        return error
    stop = stop.within(stop.seconds_left - max(0, kept_back))
    options, trials = problem.options, Trials(plan, stop)
    channels = options.most_channels or NEVER - 1
    overload = total_load(problem.sources) / channels

    def fits(variant: Problem) -> bool:
        if (variant := windowed(variant)).load > channels + 1e-6:
            return False
        # With `repack`, a fresh plan is the last resort, so whatever fits afresh fits.
        fresh = replace(variant, keep=None, options=replace(variant.options, repack=False))
        with trials.measuring():
            outcomes = map(trials.outcome, [variant, fresh] if options.repack else [variant])
            fitting = any(outcome.channel_count <= channels for outcome in outcomes)
            if not fitting or options.switch_slot is None:
                return fitting
            within = stop.within(_SWITCH_SHARE * problem.time_limit)
            return not stop() and _can_switch(variant, plan, within, limits)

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
        _reworded(error, error.detail, *faster_sentences(faster))
    return error


def _can_switch(variant: Problem, plan: Planner, stop: Stop, limits: Limits) -> bool:
    try:
        outcome = plan_change(variant, plan, stop, Reporter(), limits)
        if outcome.channel_count > (variant.options.most_channels or inf):
            return False
        draft = Draft(*outcome.build(), outcome.channel_count, outcome.moved)
        return with_switch(variant, draft, plan, stop).switch is not None
    except DoesNotFit:
        return False


def _loosened(
    problem: Problem, fits: Fits, overload: float, over: Over, enough: Stop, limits: Limits
) -> list[int] | None:
    """A source that stays in its cells would hold them under a looser limit too."""
    sources, stay = problem.sources, staying(windowed(problem))
    moving = [index for index, source in enumerate(sources) if source.id not in stay]
    choices: list[Sequence[int]] = [moving] if moving else []
    if problem.options.repack and stay:
        choices.append(range(len(sources)))

    def with_limits(indices: Sequence[int], max_ages: Sequence[int]) -> list[int]:
        changed = [source.max_age for source in sources]
        for index, max_age in zip(indices, max_ages, strict=True):
            changed[index] = max_age
        return changed

    def accepts(indices: Sequence[int], max_ages: Sequence[int]) -> bool:
        looser = with_columns(sources, max_age=with_limits(indices, max_ages))
        variant = replace(problem, sources=looser)
        # A longer limit allows all that a shorter one does, unless it is the period.
        return not (exact and is_refused(variant)) and fits(variant)

    exact, allowed = problem.options.exact_periods, _allowed_limits(problem, limits)
    for indices in choices:
        chosen = [sources[index] for index in indices]
        loosening = Loosening(chosen, partial(accepts, indices), over, enough, allowed)
        if max_ages := loosening.least(overload, exact):
            return with_limits(indices, max_ages)
    return None


def _allowed_limits(problem: Problem, limits: Limits) -> Sequence[int]:
    from aoisched.advice.gaps import listed_periods

    periods = listed_periods(problem.options) if problem.options.exact_periods else None
    return range(limits.max_age + 1) if periods is None else list(map(int, periods))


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
