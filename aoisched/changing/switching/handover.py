"""The network at `switch_slot`, from which all slots here are counted."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from aoisched.changing.timing import Course, Deadlines
from aoisched.model.problem import Problem
from aoisched.model.schedule import Placement
from aoisched.planning.keeping import staying

Courses = Mapping[int, Course]  # by index, for the sources that may depart from the new schedule
Medium = int | str  # what carries one transmission at a time: a channel, or a device's radio
Stream = tuple[int, int, int, int]  # first slot, cycle, duration, and the source or `RESERVED`
RESERVED = -1


class UnderWay(NamedTuple):
    """An old transmission that has begun and cannot be taken back."""

    name: str
    first: int
    end: int
    channel: int


class Handover:
    """The new `placements`, and what the running schedule asks of their first slots."""

    def __init__(self, problem: Problem, placements: Sequence[Placement]) -> None:
        self.problem, self.sources, self.placements = problem, problem.sources, placements
        self.start, keep = problem.options.switch_slot or 0, problem.keep or {}
        self.index_of = {source.id: index for index, source in enumerate(self.sources)}
        self.moved = [
            index
            for index, source in enumerate(self.sources)
            if keep.get(source.id, placements[index]) != placements[index]
        ]
        self._deadlines: dict[int, Deadlines] = {}
        self.late = {
            i for i in self.moved if any(True for _ in self.due(i).missed_by(self.course(i)))
        }
        self.longest_duration = max(source.duration for source in self.sources)

        self.under_way = under_way(problem)
        self.taken_until: dict[Medium, int] = defaultdict(int)
        self._sending_until: dict[int, int] = {}
        for old in self.under_way:
            media: list[Medium | None] = [old.channel, problem.previous[old.name].device]
            if (index := self.index_of.get(old.name)) is not None:
                self._sending_until[index] = old.end
                media.append(self.sources[index].device)
            for medium in media:
                if medium is not None:
                    self.taken_until[medium] = max(self.taken_until[medium], old.end)
        users = Counter(source.device for source in self.sources)
        self.radios = [device for device, count in users.items() if device and count > 1]

    def course(self, index: int) -> Course:
        return Course(self.placements[index], self.start)

    def due(self, index: int) -> Deadlines:
        if index not in self._deadlines:
            self._deadlines[index] = Deadlines(self.problem, self.sources[index])
        return self._deadlines[index]

    def may_be_set_apart(self, index: int) -> bool:
        """Whether it is placed anew in any case, and has a radio to itself."""
        source = self.sources[index]
        return source.device is None and source.id not in staying(self.problem)

    def free_from(self, index: int) -> int:
        """When the source and its radio have completed their old transmissions."""
        radio = self.taken_until.get(self.sources[index].device or "", 0)
        return max(radio, self._sending_until.get(index, 0))

    @cached_property
    def streams(self) -> dict[Medium, list[Stream]]:
        """What repeats on each channel, on every channel, and on each radio that is shared."""
        found: dict[Medium, list[Stream]] = defaultdict(list, {name: [] for name in self.radios})
        for index, (cycle, cells) in enumerate(self.placements):
            source = self.sources[index]
            for slot, channel in cells:
                stream = ((slot - self.start) % cycle, cycle, source.duration, index)
                found[channel].append(stream)
                if source.device and source.device in found:
                    found[source.device].append(stream)
        for cycle, cells in self.problem.options.reserved:
            for slot, channel in cells:
                found[channel].append(((slot - self.start) % cycle, cycle, 1, RESERVED))
        return dict(found)

    @cached_property
    def clashes(self) -> dict[int, int]:
        """For each source that meets an old transmission: the last start that does."""
        found: dict[int, int] = {}
        for index, (cycle, cells) in enumerate(self.placements if self.under_way else ()):
            free = self.free_from(index)
            for slot, channel in cells:
                before = max(free, self.taken_until.get(channel, 0)) - 1
                if (last := before - (self.start + before - slot) % cycle) > found.get(index, -1):
                    found[index] = last
        return found


def under_way(problem: Problem) -> list[UnderWay]:
    found = []
    for name, placement in (problem.keep or {}).items():
        if (duration := problem.previous[name].duration) > 1:
            first, channel = Course(placement, problem.options.switch_slot or 0).regular(-1)
            if first + duration > 0:
                found.append(UnderWay(name, first, first + duration, channel))
    return found


def length_of(courses: Courses) -> int:
    return max([course.end for course in courses.values()], default=0)
