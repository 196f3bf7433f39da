"""Reserved slots as something simpler: taken out of time, or as cells on so many channels."""

from dataclasses import replace
from math import ceil, lcm

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.demands import Grouped
from aoisched.engine.method import Goal
from aoisched.engine.reduction import Restated
from aoisched.engine.task import Task
from aoisched.model.bounds import Proof
from aoisched.model.layout import Layout
from aoisched.model.schedule import LONGEST_REPORTED_CYCLE, Placement, common_cycle
from aoisched.planning.open_slots import OpenSlots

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
