"""The idle cells at the beginning of the new schedule. Long transmissions cost no more work."""

from bisect import bisect_right
from heapq import heapify, heappush, heapreplace

from aoisched.changing.switching.handover import Courses, Handover, Medium
from aoisched.changing.timing import Cell, Course
from aoisched.control import Stop
from aoisched.model.schedule import EVERY_CHANNEL
from aoisched.planning.held import Stretches

_NEVER = 2**200
# Transmissions and looks. A request that is out of time still needs its switch, and gets the least.
_LEAST_WORK, _MOST_WORK = 50_000, 3_000_000
_BRIEF = 1_000
_FIRST_SLOTS = 16


class _Row(Stretches):
    """The slots in which one medium is taken. The `streams` are entered up to the slot `known`."""

    def __init__(self, streams: list[tuple[int, int, int]]) -> None:
        super().__init__()
        self._streams, self.known, self.work = streams, 0 if streams else _NEVER, 0
        self.widest = min([cycle - duration for _, cycle, duration in streams], default=_NEVER)

    def look_further(self) -> int:
        """Doubles the slots that are known, but at most the work too. Returns the work."""
        since, laps = self.known, _BRIEF + self.work // len(self._streams)
        reach = min(max(first, since) + laps * cycle for first, cycle, _ in self._streams)
        self.known = min(reach, max(_FIRST_SLOTS, 2 * since))
        starts = sorted(
            (slot, duration)
            for first, cycle, duration in self._streams
            for slot in range(max(first, since + (first - since) % cycle), self.known, cycle)
        )
        begin = end = 0
        for slot, duration in [*starts, (_NEVER, 0)]:
            if slot > end:
                self.mark(begin, end)
                begin = slot
            end = slot + duration
        self.work += len(starts)
        return len(starts)


class Idle:
    """Each change to a course must be made here too."""

    def __init__(self, handover: Handover, channels: int, courses: Courses, stop: Stop) -> None:
        self._sources, self._stop, self._work = handover.sources, stop, 0
        self.channels = self._crowded = channels
        since = {index: course[len(course.cells)] for index, course in courses.items()}
        self._rows: dict[Medium, _Row] = {
            medium: _Row(
                [
                    (first + -((first - since.get(owner, first)) // cycle) * cycle, cycle, duration)
                    for first, cycle, duration, owner in handover.streams.get(medium, ())
                ]
            )
            for medium in (EVERY_CHANNEL, *range(channels), *handover.radios)
        }
        self._taken_until = handover.taken_until
        for medium, row in self._rows.items():
            row.mark(0, self._taken_until.get(medium, 0))
        for index, course in courses.items():
            for cell in course.cells:
                self.mark(index, cell, True)
        # For each duration, a heap of the channels with a slot before which they have no room.
        self._fronts: dict[int, list[Cell]] = {}
        self._last_taken: dict[int, Cell] = {}

    @property
    def is_exhausted(self) -> bool:
        return self._work > _LEAST_WORK and (self._work > _MOST_WORK or self._stop())

    def add_channel(self) -> None:
        self._rows[self.channels] = row = _Row([])
        row.mark(0, self._taken_until.get(self.channels, 0))
        for front in self._fronts.values():
            heappush(front, (0, self.channels))
        self.channels += 1

    def take(
        self, index: int, first: int, last: int, own: Course | None, channel: int | None = None
    ) -> Cell | None:
        """The earliest room for a start from `first` to `last` that meets none of its `own`."""
        # A look at the channel that it took last is much quicker than one at all of them.
        last_taken = self._last_taken.get(index) if channel is None and self.is_exhausted else None
        if last_taken and (cell := self.take(index, first, last, own, last_taken[1])):
            return cell
        source = self._sources[index]
        duration, shared = source.duration, None
        if channel is None:
            if duration not in self._fronts:
                self._fronts[duration] = [(0, row) for row in range(self.channels)]
            front = shared = self._fronts[duration]
        else:
            front = [(first, channel)]
        slot, channel = self._earliest(front, duration, 0, last)
        while slot <= last and first <= last:
            first = max(first, slot)
            if own and (near := own[own.count_before(first - duration + 1)]) < first + duration:
                first = near + duration
            for medium in (EVERY_CHANNEL, source.device or ""):
                if medium in self._rows:
                    first = self._room(self._rows[medium], first, duration)
            if first == slot:
                self._last_taken[index] = cell = slot, channel
                self.mark(index, cell, True)
                return cell
            if front is shared:
                front = front.copy()  # what this source must skip may suit the next one
            slot, channel = self._earliest(front, duration, first, last)
        return None

    def mark(self, index: int, cell: Cell, is_taken: bool) -> None:
        source, (slot, channel) = self._sources[index], cell
        self._work += 10
        for medium in (channel, source.device or ""):
            if row := self._rows.get(medium):
                while not is_taken and row.known <= slot and self._looks_further(row):
                    pass
                row.mark(slot, slot + source.duration, is_taken)

    def offer(self, cell: Cell) -> None:
        """Lets other sources find what is left of a cell that was given up."""
        for duration, front in self._fronts.items():
            opened = max(0, cell[0] - duration + 1)
            front[:] = [(min(at, opened) if own == cell[1] else at, own) for at, own in front]
            heapify(front)

    def _earliest(self, front: list[Cell], duration: int, first: int, last: int) -> Cell:
        while (slot := front[0][0]) <= last and first <= last:
            channel = front[0][1]
            if channel < self._crowded and self.is_exhausted:
                found = _NEVER
            elif (found := self._room(self._rows[channel], max(slot, first), duration)) == slot:
                break
            heapreplace(front, (found, channel))
        return front[0]

    def _room(self, row: _Row, slot: int, duration: int) -> int:
        """`slot` if a transmission can start there, or else a slot before which none can."""
        self._work += 3
        while True:
            at = bisect_right(row.edges, slot)
            if at % 2 or (at < len(row.edges) and row.edges[at] < slot + duration):
                return row.edges[at | 1]
            if row.known >= slot + duration:
                return slot
            if (row.work > _BRIEF and duration > row.widest) or not self._looks_further(row):
                return _NEVER

    def _looks_further(self, row: _Row) -> bool:
        if row.work > _BRIEF and self.is_exhausted:
            return False
        self._work += row.look_further()
        return True
