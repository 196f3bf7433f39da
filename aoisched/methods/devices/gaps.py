"""The gaps that each demand allows, and the sources that stand behind the demands."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.engine.task import Task
from aoisched.model.layout import Layout
from aoisched.model.schedule import Placement


class Gaps(NamedTuple):
    """One entry for each demand. Gaps from `least` to `most` meet it, whatever is lost."""

    least: Ints
    most: Ints
    max_ages: Ints
    copies: Ints
    durations: Ints
    devices: Ints
    counts: Ints

    @classmethod
    def of(cls, task: Task) -> "Gaps":
        max_ages, losses, durations, _, devices = task.columns
        return cls(*task.period_ranges, max_ages, losses + 1, durations, devices, task.numbers)

    def of_sources(self) -> Ints:
        """The index of each source's demand."""
        return np.repeat(np.arange(len(self.counts)), self.counts)


def layout(method: str, demands: Iterable[int], placements: Iterable[Placement]) -> Layout:
    """From each source's demand and placement."""
    by_demand: dict[int, list[Placement]] = {}
    for demand, placement in zip(demands, placements, strict=True):
        by_demand.setdefault(demand, []).append(placement)
    return Layout.built_by(method, by_demand)
