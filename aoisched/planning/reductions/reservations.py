"""Reserved slots as something simpler: taken out of time, or as cells on so many channels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from math import ceil, gcd, lcm

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.compiled import Ints
from aoisched.engine.demands import Grouped
from aoisched.engine.method import Goal
from aoisched.engine.reduction import Restated
from aoisched.engine.seating import placements_of
from aoisched.engine.task import Task
from aoisched.model.bounds import Proof
from aoisched.model.layout import Layout
from aoisched.model.schedule import LONGEST_REPORTED_CYCLE, Placement, common_cycle

_MOST_SKIPPED = 100_000
_MOST_WORK = 3_000_000
_LONGEST_CYCLE = 2**31
_MOST_RESERVED_CELLS = 200_000


def on_each_channel(task: Task, goal: Goal) -> Restated | None:
    """The slots that are reserved on every channel, as cells on the goal's channels."""
    channels, options = goal.channels, task.options
    if channels * sum(len(cells) for _, cells in options.reserved_slots) > _MOST_RESERVED_CELLS:
        return None
    reserved = [
        Placement(cycle, tuple([(slot, row) for slot, _ in cells for row in range(channels)]))
        for cycle, cells in options.reserved_slots
    ]

    def lift(found: Candidate) -> Candidate | None:
        # It may count reserved channels that it does not use.
        return Candidate.of(found.build()) if found.channel_count <= channels else None

    def believe(proof: Proof) -> Proof:
        reason = "held_cells" if proof.reason == "load" else proof.reason
        return Proof(channels + 1 if proof.channel_count > channels else 0, reason)

    own = replace(options, reserved=[*options.reserved_cells, *reserved])
    return Restated(replace(task, options=own), lift, believe)


def on_open_slots(task: Task, goal: Goal) -> Restated | None:
    """The sources on the slots in which nothing is reserved, with limits shortened to match.

    This suits a reservation whose cycle shares no factor with the limits, which no lane can avoid.
    """
    slots, exact = (
        OpenSlots.around(task.options.reserved, len(task.counts)),
        task.options.exact_cycle_length,
    )
    if not slots or not slots.size or task.held.kept_cycle != 1:
        return None
    limits = np.array([slots.fewest_in(limit) for limit in task.counts], np.int64)
    limits = limits[task.max_ages.searchsorted(task.columns.max_age)]
    step = lcm(slots.cycle, task.outer_cycle if task.longest_cycle else 1)
    longest = task.longest_cycle and task.longest_cycle // step * step // slots.cycle * slots.size
    if (limits < task.columns.sends).any() or longest == 0 or (exact and exact % step):
        return None
    grouped = Grouped.of(task.columns._replace(max_age=limits), task.numbers)

    def lift(found: Candidate) -> Candidate | None:
        open_cycle = found.cycle_length and lcm(found.cycle_length, slots.size)
        if open_cycle and found.cells:  # too slow to build for a count
            cells = ceil(found.rate * open_cycle)
        else:
            placements = found.build().in_order()
            if max(map(slots.real_cycle, placements)) > LONGEST_REPORTED_CYCLE:
                return None
            cells = sum([slots.laps(own) * len(own.transmissions) for own in placements])

        def build() -> Layout:
            layout = found.build()
            return layout.holding(slots.in_real_slots(layout.dealt(grouped.ranks(task.numbers))))

        cycle = open_cycle and common_cycle([open_cycle // slots.size * slots.cycle])
        rate = found.rate * slots.size / slots.cycle
        fits = cells <= task.max_transmissions
        return Candidate(found.channel_count, cycle, rate, build, cells) if fits else None

    lengths = {"exact_cycle_length" if exact else "max_cycle_length": longest}
    shortened = task.restated(grouped, reserved=(), **({"max_cycle_length": None} | lengths))
    return Restated(replace(shortened, outer_cycle=step // slots.cycle * slots.size), lift)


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
