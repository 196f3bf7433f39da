"""When a source transmits around `switch_slot`, and by when it must transmit next.

Slots count from `switch_slot`. A source may tolerate thousands of losses, so no row of starts or
deadlines is ever listed in full.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from math import lcm

from aoisched.errors import InvalidRequest, TooLarge
from aoisched.model.problem import Problem
from aoisched.model.schedule import Placement
from aoisched.model.source import Source

Cell = tuple[int, int]  # slot and channel
_MOST_LOSSES = 10_000


class Course:
    """A source's starts: `cells`, and then those of its placement from the number `resume` on.

    The placement's first start at or after `origin` has the number 0.
    """

    __slots__ = ("_within", "_zero", "cells", "placement", "resume")

    def __init__(self, placement: Placement, origin: int) -> None:
        self.placement, self._within = placement, origin % placement.cycle_length
        self._zero = bisect_left(placement.transmissions, (self._within, 0))
        self.cells: list[Cell] = []
        self.resume = 0

    def regular(self, number: int) -> Cell:
        cycle, cells = self.placement
        lap, at = divmod(self._zero + number, len(cells))
        return cells[at][0] + lap * cycle - self._within, cells[at][1]

    def number_from(self, slot: int) -> int:
        """The number of the placement's first start at or after `slot`."""
        cycle, cells = self.placement
        laps, rest = divmod(self._within + slot, cycle)
        return laps * len(cells) + bisect_left(cells, (rest, 0)) - self._zero

    def __getitem__(self, count: int) -> int:
        """The slot of the start that follows `count` others."""
        if 0 <= count < len(self.cells):
            return self.cells[count][0]
        return self.regular(self.resume + count - len(self.cells))[0]

    def count_before(self, slot: int) -> int:
        return bisect_left(self.cells, (slot, 0)) + max(0, self.number_from(slot) - self.resume)

    def spell_out(self, end: int) -> list[Cell]:
        """The starts before `end`, which `cells` holds from now on."""
        first, self.resume = self.resume, max(self.resume, self.number_from(end))
        self.cells += map(self.regular, range(first, self.resume))
        return self.cells[: bisect_left(self.cells, (end, 0))]

    @property
    def end(self) -> int:
        """The slot from which it follows its placement."""
        count, number = len(self.cells), self.resume
        while count and number and self.cells[count - 1] == self.regular(number - 1):
            count, number = count - 1, number - 1
        return 1 + max(
            self.cells[count - 1][0] if count else -1, self.regular(number - 1)[0] if number else -1
        )


class Deadlines:
    """The last slots for a source's next `count` starts. An added source has none."""

    def __init__(self, problem: Problem, source: Source) -> None:
        start, self.count, self._source = problem.options.switch_slot, 0, source
        if start is None or not problem.keep or source.id not in problem.keep:
            return
        if source.tolerated_losses > _MOST_LOSSES:
            raise TooLarge(
                f"Source {source.id!r} tolerates {source.tolerated_losses:,} losses, but a switch "
                f"can be planned for at most {_MOST_LOSSES:,}."
            )
        earlier, since = problem.previous[source.id], problem.running_since.get(source.id)
        self.count = min(source.tolerated_losses, earlier.tolerated_losses) + 1
        self.old = Course(problem.keep[source.id], start)
        # Of the last `count` starts by the old cells, an earlier switch replaced this many.
        self.unsure = 0 if since is None else self.count + self.old.number_from(since - start)
        self._limit, self._dawn = max(source.max_age, earlier.max_age), -1 - start
        if self[0] < 0:
            fault = (
                f"has cells that leave source {source.id!r} older than its max_age of "
                f"{self._limit} before slot {start}, so no switch can keep that limit"
            )
            raise InvalidRequest(f"keep {fault}.", [{"pointer": "/keep", "detail": fault}])

    def __getitem__(self, number: int) -> int:
        due = max(self.old[number - self.count], self._dawn) + self._limit
        # After a start that was replaced, only the old cells are sure to be in time.
        return due if number >= self.unsure else min(due, self.old[number])

    def missed_by(self, course: Course) -> Iterator[int]:
        """The numbers of deadlines that the course misses: not all, but one if there is any."""
        parts, in_time = [range(self.count)], 0
        if self.count > 1:
            dawn = self.count + self.old.number_from(self._dawn)
            parts = telling(self.count, (self.old, course), len(course.cells), self.unsure, dawn)
        for part in parts:
            number = part.start
            # Deadlines never fall, so all starts before one of them meet their own too.
            while (number := max(number, in_time)) < part.stop:
                if (in_time := course.count_before(self[number] + 1)) <= number:
                    yield number
                    number += 1

    def lacking(self, course: Course) -> int:
        """The starts that the course lacks by the last deadline."""
        return self.count and self.count - course.count_before(self[self.count - 1] + 1)

    def of_chains(self, free_from: int = 0) -> list[int]:
        """For k + 1 chains of starts, each of which keeps the limit alone."""
        source, own = self._source, [self[number] for number in range(self.count)]
        if not own or not source.tolerated_losses:
            return own
        last = free_from + source.max_age
        return [min(due, last) for due in own] + [last] * (source.tolerated_losses + 1 - len(own))


def telling(count: int, courses: Sequence[Course], head: int, *turns: int) -> list[range]:
    """The numbers below `count` at which two rows of starts are nearest and furthest apart.

    After `head`, and between `turns`, the rows drift apart by the same amount in each joint round.
    """
    lap = lcm(*(len(course.placement.transmissions) for course in courses))
    if count <= head + 4 * lap:
        return [range(count)]
    near = [range(max(0, turn - lap), min(count, turn + lap)) for turn in sorted([*turns, count])]
    return [range(head + lap), *near]
