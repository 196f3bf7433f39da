"""Slots as long as the longest transmission. This loses little where the durations are alike."""

from dataclasses import replace

from aoisched.engine.candidate import Candidate
from aoisched.engine.demands import Columns, Grouped
from aoisched.engine.method import Goal
from aoisched.engine.reduction import Restated
from aoisched.engine.task import Task
from aoisched.model.bounds import Proof
from aoisched.model.layout import Layout
from aoisched.model.rules import Rule
from aoisched.model.schedule import Placement


def on_long_slots(task: Task, goal: Goal) -> Restated | None:
    durations = task.columns.duration
    unit = int(durations.max())
    limits = task.period_ranges[1] // unit
    longest = task.longest_cycle and task.longest_cycle // unit
    if not limits.all() or longest == 0:
        return None
    grouped = Grouped.of(Columns.plain(limits), task.numbers)

    def longer(placement: Placement) -> Placement:
        cycle, cells = placement
        return Placement(cycle * unit, tuple([(slot * unit, channel) for slot, channel in cells]))

    def lift(found: Candidate) -> Candidate:
        def build() -> Layout:
            layout = found.build()
            return layout.holding(list(map(longer, layout.dealt(grouped.ranks(task.numbers)))))

        cycle = found.cycle_length and found.cycle_length * unit
        return replace(found, cycle_length=cycle, rate=found.rate / unit, build=build)

    def believe(proof: Proof) -> Proof:
        reason = "long_transmissions" if proof.reason == "load" else proof.reason
        return Proof(min(2, proof.channel_count), reason)

    # One channel can drop its idle slots, and then equal durations start on these slots.
    proves = durations.min() == unit and task.rules in Rule.DURATIONS | Rule.FIXED_CHANNELS
    return Restated(
        task.restated(grouped, max_cycle_length=longest), lift, believe if proves else None
    )
