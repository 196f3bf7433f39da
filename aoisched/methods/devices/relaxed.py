"""The methods for plain limits, on the problem without its devices and least gaps.

Dropping a rule never costs a channel, so their proofs hold. Their schedules often keep the least
gaps by themselves, once the lanes of each limit are dealt out in the right order.
"""

from collections import Counter, defaultdict
from itertools import pairwise
from random import Random

from aoisched.control import Stop
from aoisched.engine.demands import Demand, DemandTask
from aoisched.engine.task import Attempt, Candidate, Entry, Feature, Method, Task
from aoisched.model.bounds import Proof
from aoisched.model.lanes import picked
from aoisched.model.layout import Layout
from aoisched.model.schedule import Placement

_MOST_SOURCES = 20_000
_MOST_CELLS = 200_000


def relaxed(entry: Entry, as_copies: bool = False) -> Method:
    """With `as_copies`, a source with k losses counts as k + 1, which is good for proofs only."""

    def on_plain_limits(task: Task, channels: int, random: Random, stop: Stop) -> Attempt:
        assert isinstance(task, DemandTask)
        if task.source_count > _MOST_SOURCES:
            return
        yield 0.02 + len(task.demands) / 2_000
        is_divided = Feature.LOSSES in task.features and not task.equal_gaps
        copied, proves = as_copies and is_divided, as_copies or not is_divided
        counts: Counter[int] = Counter()
        for index, demand in enumerate(task.demands):
            copies = demand.tolerated_losses + 1 if copied else 1
            counts[demand.max_age if copied else _gap(demand)] += copies * task.counts[index]
        plain = Task(
            counts,
            task.occupancy,
            task.max_cycle_length,
            task.equal_gaps,
            task.fixed_channels,
            min(task.max_transmissions, _MOST_CELLS),
            proves,
        )
        if plain.source_count > _MOST_SOURCES or plain.load + task.occupancy.load > channels + 1e-6:
            return
        # Each schedule that is of no use makes the next one wait longer.
        wait = 1 + task.source_count / 20
        for outcome in entry.method(plain, channels, random, stop) if entry.suits(plain) else ():
            if isinstance(outcome, float | int) or (isinstance(outcome, Proof) and proves):
                yield outcome
            elif isinstance(outcome, Candidate) and not copied:
                if _may_deal(task, outcome.channel_count) and (
                    layout := _dealt(task, outcome.build())
                ):
                    yield Candidate.of(layout)
                yield (wait := 2 * wait)

    return on_plain_limits


def _gap(demand: Demand) -> int:
    return demand.max_age // (demand.tolerated_losses + 1)


def _may_deal(task: DemandTask, channels: int) -> bool:
    """On one channel no two sources meet, whatever their devices."""
    return Feature.DEVICES not in task.features or (channels == 1 and not task.kept)


def _dealt(task: DemandTask, plain: Layout) -> Layout | None:
    """The lanes with the longest least gap go to the sources that need it most."""
    waiting: dict[int, list[int]] = defaultdict(list)
    for index in sorted(range(len(task.demands)), key=lambda index: task.demands[index].min_gap):
        waiting[_gap(task.demands[index])] += [index] * task.counts[index]
    placements = defaultdict(list)
    for limit, indices in waiting.items():
        lanes = sorted(plain.placements[limit], key=lambda lane: min(_gaps(lane)))
        for index, lane in zip(indices, lanes, strict=True):
            least = task.demands[index].min_gap
            if (every := -(-least // min(_gaps(lane)))) > 1:
                lane = picked(lane, every, (0,))
                if max(_gaps(lane)) > limit:
                    return None
            placements[index].append(lane)
    return Layout(dict(placements), plain.groups, plain.channel_count)


def _gaps(lane: Placement) -> list[int]:
    slots = [slot for slot, _ in lane.transmissions]
    return [later - slot for slot, later in pairwise([*slots, slots[0] + lane.cycle_length])]
