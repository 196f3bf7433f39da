"""How much room a verified schedule leaves."""

from aoisched.problem import Problem
from aoisched.result import Result


def room_left(problem: Problem, result: Result) -> dict[str, float | None]:
    """The result's `longest_slot_seconds` and `lowest_bits_per_second`."""
    return {}
