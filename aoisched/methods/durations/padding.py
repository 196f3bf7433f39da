"""The methods for plain limits, on slots as long as the longest transmission."""

from collections import Counter
from random import Random

from aoisched.control import Stop
from aoisched.engine.demands import DemandTask
from aoisched.engine.task import Attempt, Candidate, Feature, Method, Task
from aoisched.methods.durations.long_transmissions import REASON
from aoisched.model.bounds import Proof, load_bound
from aoisched.model.layout import Layout
from aoisched.model.schedule import Placement

_MOST_SOURCES = 20_000
_LOOSENED = Feature.LOSSES | Feature.EQUAL_GAPS | Feature.MAX_CYCLE_LENGTH


def padded(method: Method) -> Method:
    """This loses little where the durations are alike, and those methods have unequal gaps."""

    def on_long_slots(task: Task, channels: int, random: Random, stop: Stop) -> Attempt:
        assert isinstance(task, DemandTask)
        durations = task.columns[2]
        unit = int(durations.max())
        limits = task.period_ranges[1] // unit
        cycle = task.max_cycle_length and task.max_cycle_length // unit
        if task.source_count > _MOST_SOURCES or not limits.all() or cycle == 0:
            return
        counts: Counter[int] = Counter()
        for limit, number in zip(limits.tolist(), task.numbers.tolist(), strict=True):
            counts[limit] += number
        # One channel can drop its idle slots, and then equal durations start on these slots.
        proves = channels == 1 and durations.min() == unit and not task.features & _LOOSENED
        if load_bound(counts) > channels:
            yield Proof(2, REASON) if proves else 0.1
            return
        plain = Task(
            counts,
            max_cycle_length=cycle,
            equal_gaps=task.equal_gaps,
            fixed_channels=task.fixed_channels,
            max_transmissions=task.max_transmissions,
        )
        for outcome in method(plain, channels, random, stop):
            if isinstance(outcome, Candidate):
                yield _stretched(outcome, unit, limits.tolist(), task)
            elif not isinstance(outcome, Proof):
                yield outcome
            elif proves and outcome.channel_count > 1:
                yield Proof(2, outcome.reason)

    return on_long_slots


def _stretched(plain: Candidate, unit: int, limits: list[int], task: DemandTask) -> Candidate:
    def longer(placement: Placement) -> Placement:
        cycle, cells = placement
        return Placement(cycle * unit, tuple([(slot * unit, channel) for slot, channel in cells]))

    def build() -> Layout:
        layout = plain.build()
        waiting = {limit: map(longer, own) for limit, own in layout.placements.items()}
        placements = {
            index: [next(waiting[limit]) for _ in range(task.counts[index])]
            for index, limit in enumerate(limits)
        }
        return Layout(placements, layout.groups, layout.channel_count)

    cycle = plain.cycle_length and plain.cycle_length * unit
    return Candidate(plain.channel_count, cycle, plain.rate / unit, build, plain.cells)
