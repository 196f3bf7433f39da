"""Negotiates the first slots of the switch, where idle cells alone are not enough."""

from random import Random

import numpy as np
from numpy.typing import NDArray

from aoisched.changing.routing.board import Board, Traveller
from aoisched.changing.switching.handover import RESERVED, Courses, Handover, Medium
from aoisched.control import Stop
from aoisched.engine.compiled import Ints
from aoisched.model.schedule import EVERY_CHANNEL


class Negotiation:
    """Within a stretch any source may leave the new schedule; after it, it is back in it."""

    def __init__(self, handover: Handover, channels: int) -> None:
        self._handover, self._channels = handover, channels
        media: list[Medium] = [*range(channels), *handover.radios]
        self._row_of = {medium: row for row, medium in enumerate(media)}
        streams = [
            (*stream, self._row_of.get(medium, EVERY_CHANNEL))
            for medium, own in handover.streams.items()
            for stream in own
        ]
        self._streams = np.array(streams, np.int64)
        self.spent = 0.0  # nominal milliseconds
        self.had_room = False

    def settled(
        self,
        length: int,
        serves_all: bool,
        penalty: float,
        effort: float,
        random: Random,
        stop: Stop,
    ) -> Courses | None:
        """The higher the `penalty`, the fewer sources are disturbed, and the longer it takes.

        With `serves_all`, no source is late afterwards. Otherwise one that can wait for longer is
        left as it is.
        """
        handover, travellers = self._handover, {}
        for index, home in enumerate(self._homes(length)):
            if len(home) or index in handover.late:
                traveller = self._traveller(index, home, length, serves_all)
                if len(home) or not traveller.may_stay:
                    travellers[index] = traveller
        chains = sum(len(t.ends) for t in travellers.values())
        # Any of a source's deadlines may lead to any of its goals, so only the sums are sure.
        needed = sum(
            t.duration * max(0, -(sum(due - goal for due, goal in t.ends) // t.longest))
            for t in travellers.values()
        )
        blocked = self._blocked(length)
        self.spent += 0.2 + max(len(travellers), chains / 4) / 80 + blocked.size / 250_000
        self.had_room = needed <= int(np.count_nonzero(~blocked[: self._channels]))
        if not travellers or not self.had_room:
            return {} if self.had_room else None
        board = Board(list(travellers.values()), blocked, self._channels)
        if is_settled := board.settle(penalty, effort, random, stop):
            board.tidy(random, stop)
        self.spent += board.spent
        courses, indices = {}, list(travellers)
        for at in board.away() if is_settled else ():
            course = courses[indices[at]] = handover.course(indices[at])
            course.cells, course.resume = board.cells(at), course.number_from(length)
        return courses if is_settled else None

    def _blocked(self, length: int) -> NDArray[np.bool_]:
        """For each channel, then each radio: the slots that no route in the stretch may take."""
        width = length + self._handover.longest_duration - 1
        blocked = np.zeros((len(self._row_of), width), np.bool_)
        streams = self._streams.copy()
        firsts, cycles, _, owners, _ = streams.T
        firsts[:] = np.where(owners == RESERVED, firsts, length + (firsts - length) % cycles)
        for first, cycle, duration, _, row in streams[firsts < width].tolist():
            rows = slice(self._channels) if row == EVERY_CHANNEL else row
            if duration < (width - first) // cycle:  # whichever loop is shorter
                for slot in range(first, first + duration):
                    blocked[rows, slot::cycle] = True
            else:
                for slot in range(first, width, cycle):
                    blocked[rows, slot : slot + duration] = True
        for medium, end in self._handover.taken_until.items():
            if medium in self._row_of:
                blocked[self._row_of[medium], :end] = True
        return blocked

    def _homes(self, length: int) -> list[Ints]:
        """Each source's starts in the first `length` slots of the new schedule."""
        firsts, _, _, owners, rows = self._streams.T
        early = self._streams[(firsts < length) & (owners != RESERVED) & (rows < self._channels)]
        counts = (length - 1 - early[:, 0]) // early[:, 1] + 1
        firsts, cycles, _, owners, rows = np.repeat(early, counts, axis=0).T
        laps = np.arange(len(firsts)) - np.repeat(counts.cumsum() - counts, counts)
        starts = np.stack([firsts + cycles * laps, rows], axis=1)
        ends = np.bincount(owners, minlength=len(self._handover.sources)).cumsum()
        return np.split(starts[np.lexsort((starts[:, 0], owners))], ends[:-1])

    def _traveller(self, index: int, home: Ints, length: int, serves_all: bool) -> Traveller:
        handover = self._handover
        source, course = handover.sources[index], handover.course(index)
        earliest = handover.free_from(index)
        due, may_stay = handover.due(index).of_chains(earliest), course[0] >= min(earliest, length)
        if index in handover.late:
            if not serves_all:
                due = [d if d < length else max(d, course[n]) for n, d in enumerate(due)]
            may_stay = may_stay and all(course[n] <= d for n, d in enumerate(due))
        after = course.number_from(length)
        return Traveller(
            least=source.duration,
            longest=source.max_age,
            duration=source.duration,
            device=self._row_of.get(source.device or "", -1),
            # An added source has no deadlines, and may be silent.
            ends=[(deadline, course[after + n]) for n, deadline in enumerate(due)],
            home=home,
            may_stay=may_stay,
            earliest=earliest,
            latest=min(length - 1, course[after] - source.duration),
        )
