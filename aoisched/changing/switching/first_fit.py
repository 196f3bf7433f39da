"""Gives each source that would be late extra transmissions in the earliest idle cells.

The most urgent source chooses first. With one-slot transmissions, no other order serves more.
"""

from bisect import insort
from functools import cached_property
from heapq import heappop, heappush
from itertools import islice
from math import inf

from aoisched.changing.switching.handover import Courses, Handover
from aoisched.changing.switching.idle import Idle
from aoisched.changing.timing import Cell, Course
from aoisched.control import Stop

_LENDERS_TRIED = 100
_MOST_EXTRAS = 32  # each one takes a look at all before it
_MOST_DELAYED = 20_000  # starts of each source, or of all together once the time is over
_DELAYED_PER_SECOND = 50_000


def may_end_in_time(handover: Handover, stop: Stop) -> bool:
    """Whether the starts that must be made good are few enough."""
    lacking = (handover.due(index).lacking(handover.course(index)) for index in handover.late)
    most = _MOST_DELAYED + _DELAYED_PER_SECOND * stop.seconds_left
    return sum(count for count in lacking if count >= _MOST_EXTRAS) <= most


class FirstFit:
    """Completes the `given` courses. It adds channels up to `most` where it finds no room.

    The courses are a switch unless some source `failed`.
    """

    def __init__(
        self, handover: Handover, channels: int, given: Courses, stop: Stop, most: float = 0
    ) -> None:
        self.handover, self.courses, self.channels = handover, dict(given), channels
        self.failed: list[int] = []
        self._may_delay = _MOST_DELAYED
        self.stuck_at: int | None = None  # the first deadline that the first `channels` missed
        for index, last in handover.clashes.items():
            course = self._course(index)
            course.resume = max(course.resume, course.number_from(last + 1))
        self._waiting = sorted(
            (need[1], index)
            for index in handover.late | handover.clashes.keys()
            if (need := self._need(index))
        )
        if self._waiting:
            self._idle = Idle(handover, channels, self.courses, stop)
        while self._waiting:
            deadline, index = heappop(self._waiting)
            if self._adds_starts(index) or self._catches_up(index):
                continue
            self.stuck_at = deadline if self.stuck_at is None else self.stuck_at
            if self._idle.channels == self.channels < most:
                self._idle.add_channel()
            if self._idle.channels > self.channels and self._catches_up(index):
                self.channels += 1
            else:
                self.failed.append(index)
                if most != inf or not handover.may_be_set_apart(index):
                    break

    def _course(self, index: int) -> Course:
        if index not in self.courses:
            self.courses[index] = self.handover.course(index)
        return self.courses[index]

    def _need(self, index: int) -> tuple[int, int] | None:
        """The first and the last slot for the first start that the source lacks."""
        handover, course = self.handover, self._course(index)
        source, due, free = handover.sources[index], handover.due(index), handover.free_from(index)
        limit = source.max_age
        for number in due.missed_by(course):
            return max(free, min(course[number] - limit, due[number])), due[number]
        for number, (slot, _) in enumerate(course.cells if due.count else ()):
            if (arrival := course[number + source.tolerated_losses + 1]) - slot > limit:
                return min(max(slot + 1, arrival - limit), slot + (limit + 1) // 2), slot + limit
        return None

    def _adds_starts(self, index: int) -> bool:
        course = self._course(index)
        if self.handover.due(index).lacking(course) >= _MOST_EXTRAS:
            return False
        for _ in range(_MOST_EXTRAS):
            if not (need := self._need(index)):
                return True
            if not (cell := self._idle.take(index, *need, course) or self._borrowed(index, *need)):
                return False
            course.spell_out(cell[0])
            insort(course.cells, cell)
        return False

    def _borrowed(self, index: int, first: int, last: int) -> Cell | None:
        """Room in the place of the first start of a source that can wait."""
        sources, idle = self.handover.sources, self._idle
        suitable = (
            (other, cell)
            for until, cell, other in self._lenders
            if cell[0] <= last < until and other not in self.courses
        )
        for other, cell in () if idle.is_exhausted else islice(suitable, _LENDERS_TRIED):
            slot, channel = cell
            idle.mark(other, cell, False)
            near = max(first, slot - sources[index].duration + 1)
            far = min(last, slot + sources[other].duration - 1)
            if found := idle.take(index, near, far, self.courses[index], channel):
                self._course(other).resume = 1
                idle.offer(cell)
                if need := self._need(other):
                    heappush(self._waiting, (need[1], other))
                return found
            idle.mark(other, cell, True)
        return None

    @cached_property
    def _lenders(self) -> list[tuple[float, Cell, int]]:
        """Until when each source can do without its first start. The most patient come first."""
        found = []
        for index in range(len(self.handover.sources)):
            course, due = self.handover.course(index), self.handover.due(index)
            is_spare = not due.count or (due.count == 1 and course[1] <= due[0])
            if course.number_from(self.handover.longest_duration) < _MOST_EXTRAS:  # it is listed
                found.append((inf if is_spare else due[0], course.regular(0), index))
        return sorted(found, reverse=True)

    def _catches_up(self, index: int) -> bool:
        """Makes good each start of the placement that comes too early, as soon as there is room.

        No wait grows by that. So on an empty channel it succeeds if the deadlines can be met.
        """
        handover, idle, course = self.handover, self._idle, self.courses[index]
        source, due, free = handover.sources[index], handover.due(index), handover.free_from(index)
        limit, chain = source.max_age, source.tolerated_losses + 1
        # It takes up the placement at the last start from which that would be in time.
        trial, number = handover.course(index), course.number_from(free)
        while True:
            trial.resume = number
            if not (leads := [trial.number_from(due[n] + 1) - 1 - n for n in due.missed_by(trial)]):
                break
            number = min(leads)
        cycle, cells = course.placement
        lag, slack = free - course.regular(number)[0], cycle - len(cells) * source.duration
        most = max(_MOST_EXTRAS, self._may_delay)
        if lag * len(cells) > most * slack or course.resume - number > most:
            return False

        for cell in course.cells:
            idle.mark(index, cell, False)
        made: list[Cell] = []
        course.cells = made
        while (slot := course.regular(number)[0]) < free or number < course.resume:
            first = max(free, course.regular(number + chain)[0] - limit)
            last = min(
                due[len(made)] if len(made) < due.count else inf,
                made[-chain][0] + limit if len(made) >= chain else inf,
                first + limit,
            )
            while course.resume <= number or course[len(made)] < first + source.duration:
                idle.mark(index, course.regular(course.resume), False)
                course.resume += 1
            found = slot >= free and idle.take(index, slot, slot, None, course.regular(number)[1])
            found = found or idle.take(index, first, int(last), None)
            if not found or len(made) > 2 * most:
                return False
            made.append(found)
            self._may_delay -= idle.is_exhausted
            number, free = number + 1, found[0] + source.duration
        return True
