"""The task where sources differ in more than their limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import fsum
from typing import NamedTuple

from aoisched.schedule import Placement
from aoisched.search.task import Feature, Task

NO_DEVICE = -1


class Demand(NamedTuple):
    """What one source asks of the schedule. Sources with equal demands are interchangeable."""

    max_age: int
    tolerated_losses: int = 0
    duration: int = 1
    min_gap: int = 0
    device: int = NO_DEVICE  # a number from 0 on, for a device with several sources


@dataclass(frozen=True)
class DemandTask(Task):
    """`counts` and a layout's placements are listed under the index of a demand in `demands`.

    `occupancy` has the first slots of kept sources, and `kept` has their durations and devices.
    """

    demands: Sequence[Demand] = ()
    kept: Sequence[tuple[Demand, Placement]] = ()
    reserved: Sequence[Placement] = ()
    exact_periods: bool = False

    @cached_property
    def load(self) -> float:
        return fsum(
            self.counts[index] * demand.duration * (demand.tolerated_losses + 1) / demand.max_age
            for index, demand in enumerate(self.demands)
        )

    def _features(self) -> Feature:
        all_demands = [*self.demands, *(demand for demand, _ in self.kept)]
        found = {
            Feature.EXACT_PERIODS: self.exact_periods,
            Feature.DURATIONS: any(d.duration > 1 for d in all_demands),
            Feature.DEVICES: any(d.device != NO_DEVICE for d in self.demands),
            Feature.MIN_GAPS: any(d.min_gap > d.duration for d in self.demands),
            Feature.LOSSES: any(d.tolerated_losses for d in self.demands),
        }
        return super()._features() | Feature.DEMANDS | Feature.of(found)
