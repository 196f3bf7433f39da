"""Sources that wide lanes cannot place get channels of their own first."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf

from aoisched.engine.demands import NO_DEVICE, DemandTask, WideOccupancy
from aoisched.engine.seating import shortest
from aoisched.methods.durations.common_cycles import least_transmissions
from aoisched.methods.durations.packing import Cut, Packing
from aoisched.model.schedule import Placement

_BUNDLE_LOAD = 0.7

OneChannel = Mapping[int, list[Placement]]
"""Placements by demand, all on one channel."""


def uneven(task: DemandTask, indices: Collection[int], cycle: int) -> Iterator[OneChannel]:
    """Spreads each source's transmissions as evenly as the cycle allows. Like ones share."""
    by_times = defaultdict(list)
    for index in indices:
        by_times[least_transmissions(task.demands[index], cycle)].append(index)
    for times, alike in by_times.items():
        starts = [cycle * turn // times for turn in range(times)]
        channel: dict[int, list[Placement]] = defaultdict(list)
        offset = 0
        for index in alike:
            for _ in range(task.counts[index]):
                if offset + (duration := task.demands[index].duration) > cycle // times:
                    yield channel
                    channel, offset = defaultdict(list), 0
                cells = tuple([(start + offset, 0) for start in starts])
                channel[index].append(shortest(Placement(cycle, cells)))
                offset += duration
        yield channel


def bundled(
    task: DemandTask, devices: list[list[int]], cycle: int | None
) -> Iterator[tuple[list[int], OneChannel | None]]:
    """Whole devices, given by their demands, on as few channels as a quick try finds.

    A device that has no such schedule even alone comes with None.
    """
    slots, high = task.columns[2] * task.numbers, task.period_ranges[1]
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


def _on_one_channel(
    task: DemandTask, indices: Sequence[int], cycle: int | None
) -> OneChannel | None:
    """The demands of whole devices, by a few greedy passes, clear of their kept sources."""
    devices = {task.demands[index].device for index in indices}
    kept = [(demand, on_channel(own, 0)) for demand, own in task.kept if demand.device in devices]
    alone = DemandTask(
        {at: task.counts[index] for at, index in enumerate(indices)},
        WideOccupancy(kept, ()),
        demands=[task.demands[index]._replace(device=NO_DEVICE) for index in indices],
        kept=kept,
        exact_periods=task.exact_periods,
    )
    packing = Packing(alone, cycle, Cut(wide=True))
    for plan in packing.plans(1):
        packing.start(1, plan)
        if not packing.left_out[0]:
            found = packing.candidate(alone).build().placements
            return {indices[at]: placements for at, placements in found.items()}
    return None


def stacked(schedules: Sequence[OneChannel], first: int) -> dict[int, list[Placement]]:
    """The schedules on the channels from `first` on."""
    placements: dict[int, list[Placement]] = defaultdict(list)
    for channel, schedule in enumerate(schedules, first):
        for index, own in schedule.items():
            placements[index] += [on_channel(placement, channel) for placement in own]
    return dict(placements)


def around(task: DemandTask, placements: Mapping[int, list[Placement]]) -> DemandTask:
    """What is left of the task once these placements are kept."""
    more = [(task.demands[index], one) for index, own in placements.items() for one in own]
    kept = [*task.kept, *more]
    return replace(
        task,
        counts={**task.counts, **dict.fromkeys(placements, 0)},
        occupancy=WideOccupancy(kept, task.reserved),
        kept=kept,
    )


def on_channel(placement: Placement, channel: int) -> Placement:
    cycle, cells = placement
    return Placement(cycle, tuple([(slot, channel) for slot, _ in cells]))
