"""How much room a verified schedule leaves."""

from bisect import bisect_left
from collections import defaultdict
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
from aoisched.model.receiver import delay, loss_rate, max_late_share
from aoisched.model.schedule import Placement
from aoisched.model.solution import Objective, Solution
from aoisched.model.source import Source
from aoisched.verifier.ages import gaps_after, longest_wait, start_slots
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
    given, sources = problem.as_given, result.sources
    timers = given.get("sample_period") or repeat(None)
    alike = defaultdict(list)
    for index, (text, timer) in enumerate(zip(given.get("max_age", ()), timers, strict=False)):
        alike[text, timer, sources[index].sample_period].append(index)
    # A table needs at most the whole limit, so most kinds cannot lower what was found before.
    kinds = [
        (seconds / sources[own[0]].max_age, seconds, timer, timer_slots, own)
        for (text, timer, timer_slots), own in alike.items()
        if (seconds := limit_seconds(text))
    ]
    longest = None
    for at_least, seconds, timer, timer_slots, own in kinds:
        if longest and at_least >= longest:
            continue
        slots = 0
        for index in own:
            slots = _least_limit(sources[index], result.placements[index], result.options, slots)
            if slots == sources[index].max_age:
                break
        slot = _last_slot(seconds, slots, limit_seconds(timer), timer_slots)
        longest = min(longest or slot, slot)
    return longest


def _least_limit(source: Source, placement: Placement, options: Options, least: int) -> int:
    """The shortest `max_age`, from `least` on, for which these cells serve the source."""
    (cycle, cells), losses, added = placement, source.tolerated_losses, delay(source, options)
    if len(cells) == 1:  # most sources, and far quicker
        least = max(least, cycle * (losses + 1) + added)
    else:
        least = max(least, longest_wait(start_slots(placement), cycle, losses)[0] + added)
    if not (target := max_late_share(source, options)):
        return least
    gaps, rate = gaps_after(start_slots(placement), cycle), loss_rate(source, options) or 0.0

    def serves(limit: int) -> bool:
        return lateness(gaps, cycle, limit - added, rate, target) <= target

    if serves(least):
        return least
    return least + bisect_left(range(least, source.max_age), True, key=serves)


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
