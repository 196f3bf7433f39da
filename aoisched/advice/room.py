"""How much room a verified schedule leaves."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, fsum
from typing import Any

from aoisched.errors import AoischedError
from aoisched.formats.amounts import limit_seconds, safe_float
from aoisched.formats.scale import Scale
from aoisched.formats.units import SLOTS, read_quantity
from aoisched.model.problem import Problem
from aoisched.model.solution import Objective, Solution
from aoisched.verifier.ages import longest_wait

# The bound on the mean age is lowered by about this much to allow for rounding errors.
_SAME_NUMBER = 1e-11


def room_left(problem: Problem, result: Solution) -> dict[str, Any]:
    """The result's `objective`, `longest_slot_seconds` and `lowest_bits_per_second`."""
    room: dict[str, Any] = {}
    if result.objective:
        room["objective"] = _as_verified(result, result.objective.lower_bound)
    if slot := problem.options.slot:
        if longest := _longest_slot(problem.as_given.get("max_age", ()), result):
            room["longest_slot_seconds"] = safe_float(longest, up=False)
        if problem.options.bit_rate and (lowest := _lowest_bit_rate(problem, slot.seconds)):
            room["lowest_bits_per_second"] = safe_float(lowest, up=True)
    return room


def _as_verified(result: Solution, bound: float) -> Objective:
    """The value comes from the verifier's own ages, and may not refute the bound."""
    pairs = list(zip(result.sources, result.verification.sources, strict=True))
    if result.options.spare_capacity == "margin":
        value = max([(ages.peak_age or 0) / source.max_age for source, ages in pairs])
        same = value == bound
    else:
        total = fsum([source.weight * (ages.mean_age or 0) for source, ages in pairs])
        value = total / fsum([source.weight for source in result.sources])
        same = abs(value - bound) <= _SAME_NUMBER * value
    if bound > value and not same:
        raise AoischedError(f"A valid schedule with the value {value} refutes the bound {bound}.")
    return Objective(value, value if same else bound)


def _longest_slot(texts: Sequence[str | None], result: Solution) -> Fraction | None:
    """A longer slot only adds to the time for durations and least gaps, so the limits decide."""
    waits: dict[str | None, int] = {}
    for text, source, (cycle, cells) in zip(texts, result.sources, result.placements, strict=False):
        if len(cells) == 1:
            wait = cycle * (source.tolerated_losses + 1)
        else:
            wait, _ = longest_wait(sorted(at for at, _ in cells), cycle, source.tolerated_losses)
        if wait > waits.get(text, 0):
            waits[text] = wait
    slots = (seconds / wait for text, wait in waits.items() if (seconds := limit_seconds(text)))
    return min(slots, default=None)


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
