"""A schedule that is shifted in time as a whole is as good as before, but easier to switch to."""

from collections.abc import Iterator, Sequence
from random import Random

from aoisched.changing.timing import around, deadlines
from aoisched.model.problem import Problem
from aoisched.model.schedule import Placement, common_cycle

_MOST_LOOKS = 4_000
_MOST_SHIFTS = 200


def shifted_schedules(
    problem: Problem, placements: Sequence[Placement], random: Random
) -> Iterator[list[Placement]]:
    """Those with the fewest late sources come first. Reserved cells stay where they are."""
    step = common_cycle(cycle for cycle, _ in problem.options.reserved)
    tries = min(_MOST_SHIFTS, _MOST_LOOKS // len(placements))
    if not step or not tries:
        return
    start = problem.options.switch_slot or 0
    due = [
        (own, p)
        for s, p in zip(problem.sources, placements, strict=True)
        if (own := deadlines(problem, s))
    ]

    def late(shift: int) -> int:
        return sum(around(p, start - shift, 0, 1)[0][0] > own[0] for own, p in due)

    laps = range(1, common_cycle(cycle for cycle, _ in placements) or 2**53)
    shifts = [0, *(lap * step for lap in random.sample(laps, min(tries, len(laps))))]
    for shift in sorted(shifts, key=late):
        yield [
            Placement(cycle, tuple(sorted(((slot + shift) % cycle, row) for slot, row in cells)))
            for cycle, cells in placements
        ]
