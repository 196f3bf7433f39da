"""Looks for a much shorter table on as many channels."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from math import fsum

from aoisched.advice.rescaling import is_refused
from aoisched.control import Stop
from aoisched.errors import DoesNotFit, InvalidRequest, TooLarge
from aoisched.limits import Limits
from aoisched.model.problem import Problem
from aoisched.model.rules import Rule
from aoisched.model.solution import Solution
from aoisched.model.source import load_fraction

# Under these, the cycle is free to choose.
_RULES = (
    (Rule.LOSSES | Rule.DURATIONS | Rule.MIN_GAPS | Rule.DEVICES | Rule.WINDOWS | Rule.LATE_SHARES)
    | (Rule.EQUAL_GAPS | Rule.ALLOWED_PERIODS | Rule.FIXED_CHANNELS | Rule.WHOLE_DEVICES)
    | (Rule.HOPPING | Rule.RESERVED_CELLS | Rule.RESERVED_SLOTS)
)
_SHORT_ENOUGH = 256
_MUCH = 4
_LENGTHS = (10, 20, 50, 100, 200, 500, 1_000, 2_000, 5_000, 10_000)
_MOST_SOURCES = 2_000
_MOST_TRIALS = 3


def shorter_table(
    result: Solution, solve: Callable[..., Solution], limits: Limits
) -> tuple[int, int] | None:
    """A `max_cycle_length` that costs no channel, and the cycle that it gives.

    It tries only first schedules, which take milliseconds, so None proves nothing.
    """
    options, cycle = result.options, result.cycle_length or 2**53
    has_own_shape = options.spare_capacity != "idle" or result.moved is not None
    if cycle <= _SHORT_ENOUGH or len(result.sources) > _MOST_SOURCES or has_own_shape:
        return None
    if options.algorithm != "auto" or Problem(result.sources, options).rules not in _RULES:
        return None
    at_once = Stop()
    at_once.cancel()
    lengths = [n for n in _LENGTHS if n * _MUCH <= cycle and _has_room(result, n)]
    for length in lengths[:_MOST_TRIALS]:
        shorter = replace(options, max_cycle_length=length, max_channels=None)
        with suppress(DoesNotFit, InvalidRequest, TooLarge):
            if is_refused(variant := Problem(result.sources, shorter)):
                continue
            trial = solve(variant, stop=at_once, limits=limits)
            if trial.channel_count <= result.channel_count and trial.cycle_length:
                return length, trial.cycle_length
    return None


def _has_room(result: Solution, cycle: int) -> bool:
    """Every source transmits at least once in the cycle."""
    shares = [
        max(slots / window, source.duration / cycle)
        for source in result.sources
        for slots, window in [load_fraction(source)]
    ]
    longest = max(max(source.duration, source.min_gap) for source in result.sources)
    return longest <= cycle and fsum(shares) <= result.channel_count
