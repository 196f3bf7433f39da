"""What the sources that may still move need, and the room that the others leave them."""

from collections import defaultdict
from collections.abc import Mapping
from heapq import nlargest
from math import fsum

import numpy as np
from numpy.typing import NDArray

from aoisched.engine.compiled import Floats
from aoisched.engine.occupancy import Occupancy
from aoisched.model.problem import Problem
from aoisched.model.schedule import Placement

# Far above the error of a sum of floats, so a load that exceeds the room by this much truly does.
SAFETY = 1e-12


class Needs:
    """Arrays with an entry for each source that is not in `held`, which is by index.

    No schedule has a gap below `least`, a gap above `most`, a mean gap above `most_mean`, or a
    peak age below `least_peak`.
    """

    def __init__(self, problem: Problem, held: Mapping[int, Placement], channels: int) -> None:
        options, self.held = problem.options, held
        self.indices = [index for index in range(len(problem.sources)) if index not in held]
        free = [problem.sources[index] for index in self.indices]

        def column(name: str) -> Floats:
            return np.array([getattr(source, name) for source in free], float)

        self.max_age, self.duration = column("max_age"), column("duration")
        # Only their ratios matter, and sums of large weights could overflow.
        self.weight_unit = max([source.weight for source in problem.sources])
        self.weight = np.maximum(column("weight") / self.weight_unit, 1e-200)
        losses = column("tolerated_losses")
        self.least = np.maximum(self.duration, column("min_gap"))
        if options.exact_periods:
            self.least = self.max_age
        # Gaps of this length keep the limit, whatever is lost.
        self.safe = self.max_age // (losses + 1)
        self.most, self.most_mean = self.max_age - losses * self.least, self.max_age / (losses + 1)
        if options.equal_gaps:
            self.most = self.most_mean = self.safe
        if options.max_cycle_length:
            self.safe, self.most, self.most_mean = (
                np.minimum(gaps, options.max_cycle_length)
                for gaps in (self.safe, self.most, self.most_mean)
            )

        numbers: dict[str | None, int] = {None: 0}
        self.device = np.array([numbers.setdefault(s.device, len(numbers)) for s in free], np.int64)
        self.device_numbers = numbers
        self.least_peak = np.maximum(
            self.least, self.duration + _longest_other(problem, channels)[self.indices]
        )
        held_loads: list[list[float]] = [[] for _ in numbers]
        for index, (cycle, cells) in held.items():
            source = problem.sources[index]
            held_loads[numbers.get(source.device, 0)].append(source.duration * len(cells) / cycle)
        self.device_room = np.array([1 - fsum(loads) for loads in held_loads])
        reserved = [cells / cycle for cells, cycle in Occupancy((), options.reserved).rates]
        self.room = channels - fsum(load for loads in [*held_loads, reserved] for load in loads)
        # The sources with no device have a radio each.
        self.device_room[0] = len(free)
        self.channels, self.max_cycle_length = channels, options.max_cycle_length

    def load(self, gaps: Floats) -> float:
        return float((self.duration / gaps).sum())

    def device_loads(self, gaps: Floats) -> Floats:
        loads = np.bincount(self.device, self.duration / gaps, len(self.device_room))
        return loads.astype(float)

    def exceeds_room(self, gaps: Floats, share: float = 1.0) -> bool:
        return self.load(gaps) > share * self.room + SAFETY * self.channels

    def overfull_devices(self, gaps: Floats, share: float = 1.0) -> NDArray[np.bool_]:
        """By the number of the device. `bincount` adds in a row, so its error is larger."""
        room = share * self.device_room + 1_000 * SAFETY
        overfull: NDArray[np.bool_] = self.device_loads(gaps) > room
        overfull[0] = False
        return overfull

    def cannot_fit(self, gaps: Floats) -> bool:
        """Whether the load proves that no schedule has mean gaps as short as these."""
        return self.exceeds_room(gaps) or bool(self.overfull_devices(gaps).any())


def _longest_other(problem: Problem, channels: int) -> Floats:
    """The longest transmission that must fit between two of each source's own."""
    sources = problem.sources
    longest = np.zeros(len(sources))
    sharing: dict[str | None, list[int]] = defaultdict(list)
    if channels == 1:
        sharing[None] = list(range(len(sources)))
    elif "device" in problem.source_fields:
        for index, source in enumerate(sources):
            if source.device is not None:
                sharing[source.device].append(index)
    for indices in sharing.values():
        if len(indices) > 1:
            first, second = nlargest(2, indices, key=lambda index: sources[index].duration)
            longest[indices] = sources[first].duration
            longest[first] = sources[second].duration
    return longest
