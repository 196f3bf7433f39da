"""The slots that reservations leave open."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, count
from math import gcd

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.engine.seating import placements_of
from aoisched.model.schedule import Placement, common_cycle

_MOST_SKIPPED = 100_000
_MOST_WORK = 3_000_000
_LONGEST_CYCLE = 2**31


@dataclass(frozen=True)
class OpenSlots:
    """In each `cycle`, all slots but the rising `skipped`, in which some channel is reserved."""

    cycle: int
    skipped: Ints

    @classmethod
    def around(cls, reserved: Sequence[Placement], limit_count: int) -> "OpenSlots | None":
        """None where the reserved slots are too many to list."""
        slots = {(cycle, slot) for cycle, cells in reserved for slot, _ in cells}
        if not slots or not (common := common_cycle((c for c, _ in slots), _LONGEST_CYCLE)):
            return None
        if sum(common // c for c, _ in slots) > min(_MOST_SKIPPED, _MOST_WORK // limit_count):
            return None
        return cls(common, np.unique(np.concatenate([np.arange(s, common, c) for c, s in slots])))

    @property
    def size(self) -> int:
        """The open slots of one cycle."""
        return self.cycle - len(self.skipped)

    def fewest_in(self, window: int) -> int:
        """The open slots that any `window` slots in a row hold at least."""
        laps, rest = divmod(window, self.cycle)
        if len(self.skipped) == 1:
            return laps * self.size + max(0, rest - 1)
        twice = np.concatenate((self.skipped, self.skipped + self.cycle))
        inside = twice.searchsorted(self.skipped + rest) - np.arange(len(self.skipped))
        return laps * self.size + rest - int(inside.max())

    def allows_period(self, period: int) -> bool:
        """Whether equal gaps of this length can miss every skipped slot."""
        classes = gcd(period, self.cycle)
        return len(np.unique(self.skipped % classes)) < classes

    def sparsest(self, gap: int) -> tuple[int, int]:
        """(steps, slots) of a walk over the open slots that always takes its longest step.

        No walk with steps of at most `gap` gets further in the long run.
        """
        skipped = set(self.skipped.tolist())
        slot = next(slot for slot in count() if slot not in skipped)
        seen: dict[int, tuple[int, int]] = {}
        while slot % self.cycle not in seen:
            seen[slot % self.cycle] = len(seen), slot
            slot += gap
            while slot % self.cycle in skipped:
                slot -= 1
        steps, earlier = seen[slot % self.cycle]
        return len(seen) - steps, slot - earlier

    def laps(self, placement: Placement) -> int:
        """How often a placement on the open slots repeats before it is in step with the cycle."""
        return self.size // gcd(self.size, placement.cycle_length)

    def real_cycle(self, placement: Placement) -> int:
        return placement.cycle_length * self.laps(placement) // self.size * self.cycle

    def in_real_slots(self, placements: Sequence[Placement]) -> list[Placement]:
        """The placements with the skipped slots put back in."""
        shapes = [(self.real_cycle(p), self.laps(p) * len(p.transmissions)) for p in placements]
        own = np.fromiter(
            chain.from_iterable(chain.from_iterable(p.transmissions for p in placements)), np.int64
        ).reshape(-1, 2)
        lengths, sizes = np.array([(cycle, len(cells)) for cycle, cells in placements]).T
        totals = np.array([total for _, total in shapes])
        laps, at = np.divmod(
            np.arange(totals.sum()) - np.repeat(totals.cumsum() - totals, totals),
            sizes.repeat(totals),
        )
        slots, channels = own[at + np.repeat(sizes.cumsum() - sizes, totals)].T
        cycles, places = np.divmod(slots + laps * lengths.repeat(totals), self.size)
        open_before = self.skipped - np.arange(len(self.skipped))
        real = cycles * self.cycle + places + open_before.searchsorted(places, "right")
        return placements_of(shapes, real, channels)
