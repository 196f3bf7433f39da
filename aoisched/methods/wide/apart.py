"""Sources that wide lanes cannot place get channels of their own first."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from math import inf

from aoisched.engine.method import Goal, NoSchedule
from aoisched.engine.seating import on_channel, shortest
from aoisched.engine.task import Task
from aoisched.methods.wide.cycles import cycle_load, least_transmissions
from aoisched.methods.wide.packing import Cut, Packing
from aoisched.model.schedule import Placement

_BUNDLE_LOAD = 0.7

OneChannel = Mapping[int, list[Placement]]
"""Placements by demand, all on one channel."""


def uneven(task: Task, indices: Collection[int], cycle: int) -> Iterator[OneChannel]:
    """Spreads each source's transmissions as evenly as the cycle allows. Like ones share."""
    by_times = defaultdict(list)
    for index in indices:
        by_times[least_transmissions(task.demands[index], cycle)].append(index)
    for times, alike in by_times.items():
        starts = [cycle * turn // times for turn in range(times)]
        channel: dict[int, list[Placement]] = defaultdict(list)
        offset = 0
        for index in alike:
            for _ in range(task.numbers[index]):
                if offset + (duration := task.demands[index].duration) > cycle // times:
                    yield channel
                    channel, offset = defaultdict(list), 0
                cells = tuple([(start + offset, 0) for start in starts])
                channel[index].append(shortest(Placement(cycle, cells)))
                offset += duration
        yield channel


def bundled(
    task: Task, devices: list[list[int]], cycle: int | None
) -> Iterator[tuple[list[int], OneChannel | None]]:
    """Whole devices, given by their demands, on as few channels as a quick try finds.

    A device that has no such schedule even alone comes with None.
    """
    slots, high = task.columns.duration * task.numbers, task.period_ranges[1]
    has_kept = {demand.device for demand, _ in task.kept}
    pending: list[list[list[int]]] = []
    room = 0.0
    for own in sorted(devices, key=lambda own: high[own].min()):
        load = inf if task.demands[own[0]].device in has_kept else (slots[own] / high[own]).sum()
        if (room := room - load) < 0:
            pending.append([])
            room = _BUNDLE_LOAD - load
        pending[-1].append(own)
    while pending:
        bundle = pending.pop()
        indices = [index for own in bundle for index in own]
        if (found := _on_one_channel(task, indices, cycle)) or len(bundle) == 1:
            yield indices, found
        else:
            pending += [bundle[: len(bundle) // 2], bundle[len(bundle) // 2 :]]


def _on_one_channel(task: Task, indices: Sequence[int], cycle: int | None) -> OneChannel | None:
    """The demands of whole devices, by a few greedy passes, clear of their kept sources."""
    alone, ranks = task.on_one_radio(indices)
    if cycle_load(alone, cycle) is None:
        return None
    packing = Packing(alone, cycle, Cut(wide=True))
    for plan in packing.plans(1):
        packing.start(1, plan)
        if not packing.left_out[0]:
            return by_index(task, indices, packing.candidate().build().dealt(ranks))
    return None


def fit_device(task: Task, indices: Sequence[int], cycle: int | None, goal: Goal) -> OneChannel:
    """One radio is like one channel, so this is the usual search. It tries `cycle` first.

    Raises:
        NoSchedule: The device's sources were not fitted, which more channels would not change.
    """
    alone, ranks = task.on_one_radio(indices)
    found, stop = None, goal.stop
    if cycle:
        in_cycle = replace(alone, options=replace(alone.options, exact_cycle_length=cycle))
        found = goal.subsearch(in_cycle, stop.within(stop.seconds_left / 2), 1).best
    if not found:
        found, bound, _ = goal.subsearch(alone, stop, 1)
    if not found:
        # A change of channel is another way to change the frequency.
        is_free = task.options.hopping_length and not task.fixed_channels
        raise NoSchedule(bound.channel_count > 1 and not is_free, task.demands[indices[0]].device)
    return by_index(task, indices, found.build().dealt(ranks))


def by_index(task: Task, indices: Sequence[int], placements: Iterable[Placement]) -> OneChannel:
    waiting = iter(placements)
    return {index: list(islice(waiting, task.numbers[index])) for index in indices}


def stacked(schedules: Sequence[OneChannel], first: int) -> dict[int, list[Placement]]:
    """The schedules on the channels from `first` on."""
    placements: dict[int, list[Placement]] = defaultdict(list)
    for channel, schedule in enumerate(schedules, first):
        for index, own in schedule.items():
            placements[index] += [on_channel(placement, channel) for placement in own]
    return dict(placements)
