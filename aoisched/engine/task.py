"""What a method is asked, and what it may answer."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Flag, auto
from functools import cached_property
from itertools import pairwise
from math import fsum
from random import Random
from typing import NamedTuple

import numpy as np

from aoisched.control import Stop
from aoisched.engine.compiled import Ints
from aoisched.engine.occupancy import Occupancy
from aoisched.model.bounds import Proof, load
from aoisched.model.layout import Counts, Layout
from aoisched.model.schedule import LONGEST_TABLE, Placement, common_cycle


class Feature(Flag):
    """What a task can ask beyond plain limits. A method runs only if it supports all of them."""

    NONE = 0
    HELD_CELLS = auto()
    MAX_CYCLE_LENGTH = auto()
    EQUAL_GAPS = auto()
    FIXED_CHANNELS = auto()
    COPIES = auto()
    WHOLE_SOURCES = auto()
    # These come only with a `DemandTask`, which always has the first of them.
    DEMANDS = auto()
    LOSSES = auto()
    DURATIONS = auto()
    MIN_GAPS = auto()
    EXACT_PERIODS = auto()
    DEVICES = auto()

    @classmethod
    def of(cls, present: Mapping["Feature", object]) -> "Feature":
        return cls(sum(feature.value for feature, is_present in present.items() if is_present))


@dataclass(frozen=True)
class Candidate:
    """A schedule that a method found. Most are dropped, so its cells are built on demand."""

    channel_count: int
    cycle_length: int | None
    rate: float  # transmissions per slot
    build: Callable[[], Layout]
    cells: int = 0  # the transmissions that `build` has yet to make, where they are many
    whole_sources: bool = False  # the copies of each source are one placement already

    @classmethod
    def of(cls, layout: Layout) -> "Candidate":
        placements = [p for of_limit in layout.placements.values() for p in of_limit]
        cycle = common_cycle(placement.cycle_length for placement in placements)
        rate = fsum(len(cells) / own_cycle for own_cycle, cells in placements)
        return cls(layout.channel_count, cycle, rate, lambda: layout)


@dataclass(frozen=True)
class Task:
    """The sources to place, as counts, and the rules that their placements must follow."""

    counts: Counts
    occupancy: Occupancy = field(default_factory=Occupancy)
    max_cycle_length: int | None = None
    equal_gaps: bool = False
    fixed_channels: bool = False
    max_transmissions: int = 10_000_000
    # False where the limits are tighter than the user's, so that a failure proves nothing.
    proves: bool = True
    # Where `counts` are copies of sources that tolerate losses: each source's number, by limit.
    copies: Mapping[int, Sequence[int]] = field(default_factory=dict)
    # The copies are too many to join, so a schedule must place each source's copies as one.
    whole_sources: bool = False
    usable: Callable[[Candidate], bool] = lambda _: True
    cells: Callable[[Candidate], int] = lambda candidate: candidate.cells

    @cached_property
    def max_ages(self) -> Ints:
        """The distinct limits, rising."""
        return np.array(sorted(self.counts), np.int64)

    @cached_property
    def sizes(self) -> Ints:
        """The number of sources of each of `max_ages`."""
        return np.array([self.counts[limit] for limit in self.max_ages.tolist()], np.int64)

    @cached_property
    def source_count(self) -> int:
        return sum(self.counts.values())

    @cached_property
    def load(self) -> float:
        return load(self.counts)

    @cached_property
    def features(self) -> Feature:
        return self._features()

    def _features(self) -> Feature:
        return Feature.of(
            {
                Feature.HELD_CELLS: self.occupancy,
                Feature.MAX_CYCLE_LENGTH: self.max_cycle_length,
                Feature.EQUAL_GAPS: self.equal_gaps,
                Feature.FIXED_CHANNELS: self.fixed_channels,
                Feature.COPIES: self.copies,
                Feature.WHOLE_SOURCES: self.whole_sources,
            }
        )

    def repeats_within(self, candidate: Candidate, slots: int) -> bool:
        """Whether the candidate and the kept sources together repeat that soon."""
        own, kept = candidate.cycle_length, self.occupancy.kept_cycle
        return bool(own and kept and common_cycle((own, kept), slots))

    def accepts(self, candidate: Candidate) -> bool:
        longest = self.max_cycle_length
        return (not longest or self.repeats_within(candidate, longest)) and self.usable(candidate)

    def rank(self, candidate: Candidate) -> tuple[int, bool, float]:
        """Lower is better: few channels, then a table that can be stored, then few cells."""
        too_long = not self.repeats_within(candidate, LONGEST_TABLE)
        return max(candidate.channel_count, self.occupancy.channel_count), too_long, candidate.rate

    def allows(self, placement: Placement) -> bool:
        """Whether one placement meets `equal_gaps` and `fixed_channels`."""
        cycle, cells = placement
        if self.fixed_channels and len({channel for _, channel in cells}) > 1:
            return False
        return not self.equal_gaps or all(
            (later - slot) * len(cells) == cycle for (slot, _), (later, _) in pairwise(cells)
        )


Attempt = Iterator[float | Candidate | Proof]
"""A method at work. It pauses every few milliseconds, and yields their nominal number.

Nominal time is counted work, not the clock, so that the same request takes the same path.
"""

Method = Callable[[Task, int, Random, Stop], Attempt]
"""Looks for a schedule on the given number of channels, or for a proof that there is none."""


class Entry(NamedTuple):
    """A method, its share of the time, and the nominal milliseconds before it joins in.

    Under the features that it `supports`, its proofs are true and its schedules obey all rules
    that `Task.accepts` does not check.
    """

    method: Method
    share: float
    delay: float
    supports: Feature = Feature.NONE
    # Without these, the method has nothing to add.
    needs: Feature = Feature.NONE
    # With any of these it is the most promising, so it starts at once and gets most of the time.
    leads_with: Feature = Feature.NONE
    # It goes on to better results by itself, so it is not started again for each count.
    goes_on: bool = False

    def suits(self, task: Task) -> bool:
        return self.needs in task.features and task.features in self.supports


def restart_lengths() -> Iterator[int]:
    """Luby's sequence 1, 1, 2, 1, 1, 2, 4, ...: equal effort for short runs and for long ones."""
    run, length = 1, 1
    while True:
        yield length
        run, length = (run + 1, 1) if run & -run == length else (run, 2 * length)


def random_state(random: Random) -> Ints:
    """The state of a kernel's random numbers."""
    return np.array([random.getrandbits(62)], np.int64)


def within(milliseconds: float, attempt: Attempt) -> Attempt:
    """The attempt, until it has used that much nominal time."""
    for outcome in attempt:
        yield outcome
        if isinstance(outcome, float | int) and (milliseconds := milliseconds - outcome) <= 0:
            return
