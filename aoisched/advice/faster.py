"""Looks for a shorter slot, or a higher bit rate, on which every limit fits as it was given."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import ceil, gcd, lcm

from aoisched.advice.rescaling import rescaled
from aoisched.formats.amounts import bit_rate_text, limit_seconds, slot_text
from aoisched.formats.faults import BadValue
from aoisched.formats.units import read_bit_rate, read_quantity, read_slot, time_text
from aoisched.limits import Limits
from aoisched.model.options import Options
from aoisched.model.problem import Problem

Fits = Callable[[Problem], bool]
Over = Callable[[], bool]

_MOST_SPEED_UP = 10**6
_FINEST_STEP = 1e-4
_ALIGNED_SLOTS = 12


def has_times(problem: Problem) -> bool:
    return any(map(limit_seconds, set(problem.as_given.get("max_age", ()))))


def has_sizes(problem: Problem) -> bool:
    texts = {problem.options.overhead, *problem.as_given.get("duration", ())}
    units = (read_quantity(text, ("time", "size"))[1] for text in texts if isinstance(text, str))
    return any(unit and unit.kind == "size" for unit in units)


def fitting_slot(
    problem: Problem, fits: Fits, overload: float, over: Over, limits: Limits
) -> str | None:
    """The longest slot that `fits` has accepted, as the text of the option."""
    assert problem.options.slot
    given = problem.options.slot.seconds
    texts = problem.as_given["max_age"]
    times = {text: seconds for text in set(texts) if (seconds := limit_seconds(text))}

    def options(text: str) -> Options:
        return replace(problem.options, slot=read_slot(text))

    @cache
    def accepts(text: str) -> bool:
        try:
            variant = rescaled(problem, options(text), limits)
        except BadValue:  # no slot may be that short
            return False
        return variant is not None and fits(variant)

    if problem.timed_options:
        # The cycle and the periods must stay whole numbers of slots.
        named = [getattr(problem.options, name) for name in problem.timed_options]
        whole = given * gcd(*(n for own in named for n in ([own] if isinstance(own, int) else own)))

        def dividing(factor: float) -> str:
            return _exact_text(whole / ceil(whole / given * Fraction(factor)))

        found = _least_factor(lambda factor: accepts(dividing(factor)), overload, over)
        return dividing(found) if found else None

    factor = _least_factor(lambda f: accepts(slot_text(given / Fraction(f))), overload, over)
    best = factor and slot_text(given / Fraction(factor))
    for seconds in _aligned_slots(list(times.values()), given):
        if over() or (best and seconds <= read_slot(best).seconds):
            break
        if accepts(text := time_text(seconds)):
            best = text
    if best and not over():
        # The same limits in slots last until one of them would become a slot shorter.
        seconds = read_slot(best).seconds
        longest = slot_text(min(time / (time // seconds) for time in times.values()))
        if read_slot(longest).seconds > seconds and accepts(longest):
            return longest
    return best or None


def fitting_bit_rate(
    problem: Problem, fits: Fits, overload: float, over: Over, limits: Limits
) -> str | None:
    """The lowest bit rate that `fits` has accepted, as the text of the option."""
    given = read_bit_rate(problem.options.bit_rate or "")

    @cache
    def accepts(text: str) -> bool:
        variant = rescaled(problem, replace(problem.options, bit_rate=text), limits)
        return variant is not None and fits(variant)

    factor = _least_factor(lambda f: accepts(bit_rate_text(given * Fraction(f))), overload, over)
    return bit_rate_text(given * Fraction(factor)) if factor else None


def _exact_text(seconds: Fraction) -> str:
    return text if read_slot(text := time_text(seconds)).seconds == seconds else f"{seconds} s"


def _least_factor(accepts: Callable[[float], bool], overload: float, over: Over) -> float | None:
    """Rounding can make a factor below `overload` enough, so that is only the first guess."""
    low, high, step = 1.0, max(1.0, overload) * 17 / 16, 1 / 8
    while not accepts(high):
        if over() or high > _MOST_SPEED_UP:
            return None
        low, high, step = high, high * (1 + step), 2 * step
    while high - low > low * _FINEST_STEP and not over():
        if accepts(middle := (low + high) / 2):
            high = middle
        else:
            low = middle
    return high


def _aligned_slots(times: list[Fraction], below: Fraction) -> Iterator[Fraction]:
    """Slots that divide every limit, longest first. They keep the limits' common factors."""
    common = times[0]
    for time in times:
        common = Fraction(
            gcd(common.numerator, time.numerator), lcm(common.denominator, time.denominator)
        )
        if common * _MOST_SPEED_UP < below:
            return
    first = common // below + 1
    yield from (common / parts for parts in range(first, first + _ALIGNED_SLOTS))
