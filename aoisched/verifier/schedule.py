"""Verifies a schedule given as each source's cycle and cells."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from math import lcm

from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.model.collector import collector_paused
from aoisched.model.options import Options
from aoisched.model.report import Report, Violation, ViolationKind
from aoisched.model.schedule import LONGEST_REPORTED_CYCLE, Placement
from aoisched.model.source import Source
from aoisched.verifier.ages import gaps_after, measure_all, source_violations
from aoisched.verifier.arcs import RESERVED, Run, shared_slot
from aoisched.verifier.budget import MOST_VIOLATIONS, Budget
from aoisched.verifier.overlaps import overlaps

_NO_OPTIONS = Options()


@collector_paused()
def verify_schedule(
    sources: Sequence[Source],
    placements: Sequence[Placement],
    options: Options = _NO_OPTIONS,
    limits: Limits = DEFAULT_LIMITS,
) -> Report:
    """Report the ages of `sources` under `placements`, and the first 1,000 rules broken.

    Raises `TooLarge` past the budget of work, and `ValueError` for a slot outside its cycle or a
    negative channel, which no document that was read can hold.
    """
    # The ages come last, so that they reuse the memory of the checks.
    violations = _violations(sources, placements, options, Budget(limits.max_verification_steps))
    return Report(violations, measure_all(sources, placements))


def _violations(
    sources: Sequence[Source], placements: Sequence[Placement], options: Options, budget: Budget
) -> list[Violation]:
    violations: list[Violation] = []
    channels: dict[int, list[Run]] = defaultdict(list)
    devices: dict[str, list[int]] = defaultdict(list)
    long, exact = False, options.exact_periods
    for index, (source, placement) in enumerate(zip(sources, placements, strict=True)):
        cycle, cells = placement
        duration = source.duration
        if (
            len(cells) == 1
            and duration <= cycle >= source.min_gap
            and (not exact or cycle == source.max_age)
            and cycle * (source.tolerated_losses + 1) <= source.max_age
        ):
            # Most sources: one gap, one channel, and in time, so it breaks no rule of its own.
            ((slot, channel),) = cells
            if not 0 <= slot < cycle or channel < 0:
                raise _outside(source, slot, channel, cycle)
            channels[channel].append((cycle, slot, index, duration))
        else:
            if len(violations) < MOST_VIOLATIONS:
                violations += source_violations(source, placement, options)
            for (slot, channel), length in _lengths(cells, cycle, duration).items():
                if not 0 <= slot < cycle or channel < 0:
                    raise _outside(source, slot, channel, cycle)
                channels[channel].append((cycle, slot, index, length))
        if duration > 1:
            long = True
        if source.device is not None:
            devices[source.device].append(index)
    for cycle, cells in options.reserved:
        for slot, channel in cells:
            channels[channel].append((cycle, slot, RESERVED, 1))

    found = chain(
        _cycle_violations(sources, placements, options.max_cycle_length),
        _channel_violations(sources, channels, options.max_channels),
        violations,
        _collisions(sources, channels, budget, long),
        _device_conflicts(sources, placements, devices, budget),
    )
    return list(islice(found, MOST_VIOLATIONS))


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


def _cycle_violations(
    sources: Sequence[Source], placements: Sequence[Placement], longest: int | None
) -> Iterator[Violation]:
    if longest is None:
        return
    common = 1
    for source, (cycle, cells) in zip(sources, placements, strict=True):
        if cells and (common := lcm(common, cycle)) > longest:
            detail = (
                f"With source {source.id!r} the common cycle reaches {common} slots, "
                f"but max_cycle_length is {longest}."
            )
            yield Violation("cycle_too_long", (source.id,), None, None, detail)
            return


def _channel_violations(
    sources: Sequence[Source], channels: Mapping[int, list[Run]], available: int | None
) -> Iterator[Violation]:
    highest = max(channels, default=0)
    if available is not None and highest >= available:
        _, slot, owner, _ = channels[highest][0]
        ids = () if owner == RESERVED else (sources[owner].id,)
        detail = f"The schedule takes {highest + 1} channels, but max_channels is {available}."
        yield Violation("too_many_channels", ids, slot, highest, detail)


def _collisions(
    sources: Sequence[Source], channels: Mapping[int, list[Run]], budget: Budget, long: bool
) -> Iterator[Violation]:
    for channel in sorted(channels):
        for one, other in overlaps(channels[channel], budget, long):
            slot = shared_slot(one, other)
            owners = sorted({one[2], other[2]} - {RESERVED})
            ids = tuple(sources[owner].id for owner in owners)
            place = f"channel {channel} in slot {slot}"
            kind: ViolationKind
            if len(ids) == 1:
                kind, detail = "reserved_cell", f"Source {ids[0]!r} uses the reserved {place}."
            else:
                kind, detail = "collision", f"Sources {ids[0]!r} and {ids[1]!r} both use {place}."
            yield Violation(kind, ids, _reported(slot), channel, detail)


def _device_conflicts(
    sources: Sequence[Source],
    placements: Sequence[Placement],
    devices: Mapping[str, list[int]],
    budget: Budget,
) -> Iterator[Violation]:
    """A device's radio is checked as if it were one channel."""
    for device, members in devices.items():
        runs: list[Run] = []
        for index in members:
            cycle, cells = placements[index]
            lengths = _lengths([(slot, 0) for slot, _ in cells], cycle, sources[index].duration)
            runs += [(cycle, slot, index, length) for (slot, _), length in lengths.items()]
        for one, other in overlaps(runs, budget, long=True) if len(runs) > 1 else ():
            slot = shared_slot(one, other)
            ids = tuple(sources[owner].id for owner in sorted((one[2], other[2])))
            detail = (
                f"Sources {ids[0]!r} and {ids[1]!r} of device {device!r} both transmit in slot "
                f"{slot}."
            )
            yield Violation("device_conflict", ids, _reported(slot), None, detail)


def _reported(slot: int) -> int | None:
    return slot if slot <= LONGEST_REPORTED_CYCLE else None
