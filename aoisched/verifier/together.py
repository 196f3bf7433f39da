"""The checks that concern several sources together."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import lcm

from aoisched.model.options import Options
from aoisched.model.report import Violation, ViolationKind
from aoisched.model.rules import Rule
from aoisched.model.schedule import Placement
from aoisched.model.source import Source
from aoisched.verifier.ages import gaps_after
from aoisched.verifier.arcs import RESERVED, Run, reported, shared_slot
from aoisched.verifier.budget import Budget
from aoisched.verifier.overlaps import in_distinct_slots, overlaps


@dataclass(frozen=True)
class Schedule:
    sources: Sequence[Source]
    placements: Sequence[Placement]
    options: Options
    rules: Rule
    budget: Budget

    @cached_property
    def channels(self) -> Mapping[int, list[Run]]:
        """What each channel carries, with its reserved cells."""
        channels: dict[int, list[Run]] = defaultdict(list)
        placed = zip(self.sources, self.placements, strict=True)
        for index, (source, (cycle, cells)) in enumerate(placed):
            duration = source.duration
            if len(cells) == 1 and duration <= cycle:  # most sources
                ((slot, channel),) = cells
                if not 0 <= slot < cycle or channel < 0:
                    raise _outside(source, slot, channel, cycle)
                channels[channel].append((cycle, slot, index, duration))
                continue
            for (slot, channel), length in _lengths(cells, cycle, duration).items():
                if not 0 <= slot < cycle or channel < 0:
                    raise _outside(source, slot, channel, cycle)
                channels[channel].append((cycle, slot, index, length))
        for cycle, cells in self.options.reserved_cells:
            for slot, channel in cells:
                channels[channel].append((cycle, slot, RESERVED, 1))
        return channels

    @cached_property
    def devices(self) -> Mapping[str, list[int]]:
        """The indexes of each device's sources."""
        devices = defaultdict(list)
        for index, source in enumerate(self.sources):
            if source.device is not None:
                devices[source.device].append(index)
        return devices


def _outside(source: Source, slot: int, channel: int, cycle: int) -> ValueError:
    return ValueError(f"{source.id!r} has cell {slot, channel} in a cycle of {cycle}")


def _lengths(
    cells: Sequence[tuple[int, int]], cycle: int, duration: int
) -> dict[tuple[int, int], int]:
    """Each distinct cell's length, up to the next on its channel: a source never meets itself."""
    if duration == 1 or (len(cells) == 1 and duration <= cycle):
        return dict.fromkeys(cells, duration)
    slots_on = defaultdict(list)
    for slot, channel in sorted(set(cells)):
        slots_on[channel].append(slot)
    return {
        (slot, channel): min(gap, duration)
        for channel, slots in slots_on.items()
        for slot, gap in zip(slots, gaps_after(slots, cycle), strict=True)
    }


def short_cycle(schedule: Schedule) -> Iterator[Violation]:
    longest, common = schedule.options.max_cycle_length or 0, 1
    for source, (cycle, cells) in zip(schedule.sources, schedule.placements, strict=True):
        if cells and (common := lcm(common, cycle)) > longest:
            detail = (
                f"With source {source.id!r} the common cycle reaches {common} slots, "
                f"but max_cycle_length is {longest}."
            )
            yield Violation("cycle_too_long", (source.id,), None, None, detail)
            return


def few_channels(schedule: Schedule) -> Iterator[Violation]:
    highest, available = max(schedule.channels, default=0), schedule.options.most_channels
    if available is not None and highest >= available:
        _, slot, owner, _ = schedule.channels[highest][0]
        ids = () if owner == RESERVED else (schedule.sources[owner].id,)
        option = schedule.options.channel_cap
        detail = f"The schedule takes {highest + 1} channels, but {option} is {available}."
        yield Violation("too_many_channels", ids, slot, highest, detail)


def no_collisions(schedule: Schedule) -> Iterator[Violation]:
    sources, channels = schedule.sources, schedule.channels
    long = Rule.DURATIONS in schedule.rules
    for channel, runs in sorted(channels.items()):
        if not long and in_distinct_slots(runs):  # most channels
            schedule.budget.spend(len(runs))
            continue
        for one, other in overlaps(runs, schedule.budget, long):
            slot = shared_slot(one, other)
            owners = sorted({one[2], other[2]} - {RESERVED})
            ids = tuple(sources[owner].id for owner in owners)
            place = f"channel {channel} in slot {slot}"
            kind: ViolationKind
            if len(ids) == 1:
                kind, detail = "reserved_cell", f"Source {ids[0]!r} uses the reserved {place}."
            else:
                kind, detail = "collision", f"Sources {ids[0]!r} and {ids[1]!r} both use {place}."
            yield Violation(kind, ids, reported(slot), channel, detail)


def one_radio(schedule: Schedule) -> Iterator[Violation]:
    """A device's radio is checked as if it were one channel."""
    sources = schedule.sources
    for device, members in schedule.devices.items():
        runs: list[Run] = []
        for index in members:
            cycle, cells = schedule.placements[index]
            lengths = _lengths([(slot, 0) for slot, _ in cells], cycle, sources[index].duration)
            runs += [(cycle, slot, index, length) for (slot, _), length in lengths.items()]
        for one, other in overlaps(runs, schedule.budget, long=True) if len(runs) > 1 else ():
            slot = shared_slot(one, other)
            ids = tuple(sources[owner].id for owner in sorted((one[2], other[2])))
            detail = (
                f"Sources {ids[0]!r} and {ids[1]!r} of device {device!r} both transmit in slot "
                f"{slot}."
            )
            yield Violation("device_conflict", ids, reported(slot), None, detail)


def whole_devices(schedule: Schedule) -> Iterator[Violation]:
    """That no source leaves its own first channel is checked for each one alone."""
    for device, members in schedule.devices.items():
        firsts = [
            (schedule.sources[index].id, *min(cells))
            for index in members
            if (cells := schedule.placements[index].transmissions)
        ]
        for name, slot, channel in firsts:
            first, _, home = firsts[0]
            if channel != home:
                detail = (
                    f"Sources {first!r} and {name!r} of device {device!r} use channels {home} and "
                    f"{channel}, but one_channel_per_device is set."
                )
                yield Violation("device_changed_channel", (first, name), slot, channel, detail)
                break
