"""The task where sources differ in more than their limits."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from math import fsum, inf
from typing import NamedTuple

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.engine.occupancy import Occupancy
from aoisched.engine.task import Candidate, Feature, Task
from aoisched.model.schedule import Placement

NO_DEVICE = -1


class Demand(NamedTuple):
    """What one source asks of the schedule. Sources with equal demands are interchangeable."""

    max_age: int
    tolerated_losses: int = 0
    duration: int = 1
    min_gap: int = 0
    device: int = NO_DEVICE  # a number from 0 on, for a device with several sources


class WideOccupancy(Occupancy):
    """Its cells are only the first slots of kept transmissions, but its rates count them whole."""

    def __init__(
        self, kept: Sequence[tuple[Demand, Placement]], reserved: Sequence[Placement]
    ) -> None:
        super().__init__([placement for _, placement in kept], reserved)
        self._wide = kept

    @cached_property
    def rates(self) -> list[tuple[int, int]]:
        tails: Counter[int] = Counter()
        for demand, (cycle, cells) in self._wide:
            tails[cycle] += (demand.duration - 1) * len(cells)
        return super().rates + [(slots, cycle) for cycle, slots in tails.items() if slots]


@dataclass(frozen=True)
class DemandTask(Task):
    """`counts` and a layout's placements are listed under the index of a demand in `demands`.

    `occupancy` has the first slots of kept sources, and `kept` has their durations and devices.
    """

    demands: Sequence[Demand] = ()
    kept: Sequence[tuple[Demand, Placement]] = ()
    reserved: Sequence[Placement] = ()
    exact_periods: bool = False
    # Placements by demand that each fill channel 0, for sources that wide lanes could not place.
    apart: Sequence[Mapping[int, list[Placement]]] = field(default=(), compare=False)

    @cached_property
    def columns(self) -> Ints:
        """A row for each field of `Demand`, with a column for each demand."""
        values = np.fromiter(chain.from_iterable(self.demands), np.int64)
        return values.reshape(-1, len(Demand._fields)).T.copy()

    @cached_property
    def numbers(self) -> Ints:
        """The number of sources of each demand."""
        return np.array([self.counts[index] for index in range(len(self.demands))], np.int64)

    @cached_property
    def period_ranges(self) -> tuple[Ints, Ints]:
        """The shortest and the longest equal gap that each demand allows."""
        max_age, losses, duration, min_gap, _ = self.columns
        low = max_age if self.exact_periods else np.maximum(duration, min_gap)
        return low, max_age // (losses + 1)

    def rank(self, candidate: Candidate) -> tuple[int, bool, float]:
        """Short slots make every cycle long, so among long cycles the shorter one is better."""
        channels, too_long, rate = super().rank(candidate)
        return channels, too_long, (candidate.cycle_length or inf) if too_long else rate

    @cached_property
    def load(self) -> float:
        max_age, losses, duration, _, _ = self.columns
        return fsum((duration * (losses + 1) / max_age * self.numbers).tolist())

    def _features(self) -> Feature:
        _, losses, duration, min_gap, device = self.columns
        found = {
            Feature.EXACT_PERIODS: self.exact_periods,
            Feature.DURATIONS: (duration > 1).any() or any(d.duration > 1 for d, _ in self.kept),
            Feature.DEVICES: (device != NO_DEVICE).any(),
            Feature.MIN_GAPS: (min_gap > duration).any(),
            Feature.LOSSES: losses.any(),
        }
        return super()._features() | Feature.DEMANDS | Feature.of(found)
