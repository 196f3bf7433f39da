"""How much room a verified schedule leaves."""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from itertools import repeat
from math import ceil, fsum
from typing import Any

from aoisched.errors import AoischedError
from aoisched.formats.amounts import limit_seconds, safe_float
from aoisched.formats.scale import Scale
from aoisched.formats.units import SLOTS, read_quantity
from aoisched.model.options import Options
from aoisched.model.problem import Problem
from aoisched.model.receiver import delay, loss_rate, max_late_share, tries, window
from aoisched.model.rules import Rule
from aoisched.model.solution import Objective, Solution
from aoisched.model.source import Source
from aoisched.verifier.ages import gaps_after, longest_wait
from aoisched.verifier.lateness import lateness

# The bound on the mean age is lowered by about this much to allow for rounding errors.
_SAME_NUMBER = 1e-11
_MOST_STEPS = 30


def room_left(problem: Problem, result: Solution) -> dict[str, Any]:
    """The result's `objective`, `longest_slot_seconds` and `lowest_bits_per_second`."""
    room: dict[str, Any] = {}
    if result.objective:
        room["objective"] = _as_verified(result, result.objective.lower_bound)
    if slot := problem.options.slot:
        # A cycle or a period that was given as a time would be another number of slots.
        if not problem.timed_options and (longest := _longest_slot(problem, result)):
            room["longest_slot_seconds"] = safe_float(longest, up=False)
        if problem.options.bit_rate and (lowest := _lowest_bit_rate(problem, slot.seconds)):
            room["lowest_bits_per_second"] = safe_float(lowest, up=True)
    return room


def _as_verified(result: Solution, bound: float) -> Objective:
    """The value comes from the verifier's own ages, and may not refute the bound."""
    pairs = list(zip(result.sources, result.verification.sources, strict=True))
    if result.options.spare_capacity == "margin":
        peaks = [(ages.peak_age or 0) + delay(source, result.options) for source, ages in pairs]
        value = max([peak / source.max_age for peak, (source, _) in zip(peaks, pairs, strict=True)])
        same = value == bound
    else:
        total = fsum([source.weight * (ages.mean_age or 0) for source, ages in pairs])
        value = total / fsum([source.weight for source in result.sources])
        same = abs(value - bound) <= _SAME_NUMBER * value
    if bound > value and not same:
        raise AoischedError(f"A valid schedule with the value {value} refutes the bound {bound}.")
    return Objective(value, value if same else bound)


def _longest_slot(problem: Problem, result: Solution) -> Fraction | None:
    """A longer slot only adds to the time for durations and least gaps, so the limits decide."""
    options, given = problem.options, problem.as_given
    has_more = problem.rules & (Rule.WINDOWS | Rule.LATE_SHARES)
    timers = given.get("sample_period") or repeat(None)
    # By the limit, the sample period and its slots: the slots of the limit that the table needs.
    needs: dict[tuple[str | None, str | None, int], int] = {}
    listed = zip(given.get("max_age", ()), timers, result.sources, result.placements, strict=False)
    for text, timer, source, (cycle, cells) in listed:
        if len(cells) == 1:
            wait = cycle * (source.tolerated_losses + 1)
        else:
            wait, _ = longest_wait(sorted(at for at, _ in cells), cycle, source.tolerated_losses)
        if has_more:
            wait = _least_window(source, options, cycle, cells, wait) + delay(source, options)
        if wait > needs.get(key := (text, timer, source.sample_period), 0):
            needs[key] = wait
    slots = (
        _last_slot(seconds, wait, limit_seconds(timer), timer_slots)
        for (text, timer, timer_slots), wait in needs.items()
        if (seconds := limit_seconds(text))
    )
    return min(slots, default=None)


def _least_window(
    source: Source, options: Options, cycle: int, cells: Sequence[tuple[int, int]], least: int
) -> int:
    """The shortest window, from `least` on, in which these cells meet the source's target."""
    if not (target := max_late_share(source, options)):
        return least
    gaps, rate = gaps_after(sorted(at for at, _ in cells), cycle), loss_rate(source, options) or 0.0
    # No window that holds fewer transmissions on average can do.
    least = max(least, int(tries(source, options) * cycle / len(cells)))
    windows = range(least, window(source, options))
    return min(
        windows.stop,
        least
        + bisect_left(
            windows, True, key=lambda slots: lateness(gaps, cycle, slots, rate, target) <= target
        ),
    )


def _last_slot(limit: Fraction, slots: int, timer: Fraction | None, timer_slots: int) -> Fraction:
    """As the slot grows, a sample period takes fewer slots, and so lets it grow a little more."""
    for _ in range(_MOST_STEPS if timer else 0):
        if not (saved := timer_slots - ceil((timer or 0) * slots / limit)):
            break
        slots, timer_slots = slots - saved, timer_slots - saved
    return limit / slots


def _lowest_bit_rate(problem: Problem, slot: Fraction) -> Fraction:
    """Each transmission's bits must fit the part of its slots that nothing else takes."""
    options = problem.options
    extra_bits, extra_seconds = _bits_and_seconds(options.overhead, slot)
    overhead_slots = ceil(Scale(options).overhead)
    texts = problem.as_given.get("duration") or [None] * len(problem.sources)
    lowest = Fraction(0)
    for text, slots in set(zip(texts, [s.duration for s in problem.sources], strict=True)):
        given = text or slots - overhead_slots
        bits, seconds = _bits_and_seconds(given, slot)
        if bits + extra_bits:
            lowest = max(lowest, (bits + extra_bits) / (slots * slot - seconds - extra_seconds))
    return lowest


def _bits_and_seconds(amount: int | str, slot: Fraction) -> tuple[Fraction, Fraction]:
    """One of the two is 0."""
    if isinstance(amount, int):
        return Fraction(0), amount * slot
    number, unit = read_quantity(amount, ("time", "size"))
    assert unit
    size = Fraction(*number) * (slot if unit is SLOTS else unit.size)
    return (size, Fraction(0)) if unit.kind == "size" else (Fraction(0), size)
