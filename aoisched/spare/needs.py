"""What the sources that may still move need, and the room that the others leave them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from heapq import nlargest
from math import fsum, gcd

import numpy as np
from numpy.typing import NDArray

from aoisched.advice.gaps import Gaps, reserved_load
from aoisched.engine.compiled import Floats, Ints
from aoisched.model.problem import Problem
from aoisched.model.schedule import EVERY_CHANNEL, Placement
from aoisched.model.source import Source
from aoisched.spare.kernel import Members, Radios

# Far above the error of a sum of floats, so a load that exceeds the room by this much truly does.
_SAFETY = 1e-12


class Needs(Gaps):
    """The arrays have an entry for each source that is not in `held`, which is by index.

    No schedule has a peak age below `least_peak`. Sources with no device have the number 0.
    """

    def __init__(self, asked: Problem, held: Mapping[int, Placement], channels: int) -> None:
        sources, options = asked.sources, asked.options
        self.held, self.channels = held, channels
        self.indices = [index for index in range(len(sources)) if index not in held]
        free = [sources[index] for index in self.indices]
        super().__init__(free, options)
        # Only their ratios matter, and sums of large weights could overflow.
        self.weight_unit = max([source.weight for source in sources])
        self.weight = np.maximum(np.array([s.weight for s in free]) / self.weight_unit, 1e-200)
        between = _longest_other(sources, channels).clip(bool(options.reserved_slots))
        self.least_peak = self.next_period(
            np.maximum(self.least, self.duration + between[self.indices])
        )

        numbers: dict[str | None, int] = {None: 0}
        self.device = np.array([numbers.setdefault(s.device, len(numbers)) for s in free], np.int64)
        self._held_devices = [numbers.get(sources[index].device, 0) for index in held]
        self.taken = [*held.values(), *options.reserved]
        loads = [sources[i].duration * len(cells) / cycle for i, (cycle, cells) in held.items()]
        self.room = channels - fsum(loads) - reserved_load(options, channels)
        held_loads = np.bincount([0, *self._held_devices], [0.0, *loads], len(numbers))
        self.device_room: Floats = 1 - reserved_load(options, None) - held_loads.astype(float)
        self.device_room[0] = len(free)  # they have a radio each

    def members(self, at: Ints | slice) -> Members:
        least, most, duration = (
            own[at].astype(np.int64) for own in (self.least, self.safe, self.duration)
        )
        return Members(self.weight[at], least, most, duration, self.device[at])

    def free_cells(self, cycle: int) -> NDArray[np.bool_]:
        """By channel and slot: whether it is free in every lap. Held sources must take one slot."""
        free = np.ones((self.channels, cycle), np.bool_)
        for own, cells in self.taken:
            step = gcd(own, cycle)
            for slot, channel in cells:
                rows = slice(None) if channel == EVERY_CHANNEL else channel
                free[rows, slot % step :: step] = False
        return free

    def busy_radios(self, cycle: int) -> Radios:
        radios = np.zeros((len(self.device_room), cycle), np.int16)
        for row, (own, cells) in zip(self._held_devices, self.held.values(), strict=True):
            for slot, _ in cells if row else ():
                radios[row, slot::own] += 1
        return radios

    def ratios(self, peaks: Floats) -> Floats:
        """The share of its limit that each source's age reaches with that longest gap."""
        return (peaks + self.delay) / self.max_age

    def load(self, gaps: Floats) -> float:
        return float((self.duration / gaps).sum())

    def exceeds_room(self, gaps: Floats, share: float = 1.0) -> bool:
        return self.load(gaps) > share * self.room + _SAFETY * self.channels

    def device_loads(self, gaps: Floats) -> Floats:
        return np.bincount(self.device, self.duration / gaps, len(self.device_room)).astype(float)

    def overfull_devices(self, gaps: Floats, share: float = 1.0) -> NDArray[np.bool_]:
        """By the number of the device. `bincount` adds in a row, so its error is larger."""
        overfull = self.device_loads(gaps) > share * self.device_room + 1_000 * _SAFETY
        overfull[0] = False
        return overfull

    def cannot_fit(self, gaps: Floats) -> bool:
        """Whether the load proves that no schedule has mean gaps as short as these."""
        return self.exceeds_room(gaps) or bool(self.overfull_devices(gaps).any())


def _longest_other(sources: Sequence[Source], channels: int) -> Floats:
    """The longest transmission that must fit between two of each source's own."""
    longest = np.zeros(len(sources))
    sharing = defaultdict(list)
    for index, source in enumerate(sources):
        if channels == 1 or source.device is not None:
            sharing[channels == 1 or source.device].append(index)
    for indices in sharing.values():
        if len(indices) > 1:
            first, second = nlargest(2, indices, key=lambda index: sources[index].duration)
            longest[indices] = sources[first].duration
            longest[first] = sources[second].duration
    return longest
