"""Verifies a schedule given as each source's cycle and cells."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from math import lcm

from aoisched.collector import collector_paused
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.options import Options
from aoisched.report import Report, SourceAges, Violation, ViolationKind
from aoisched.schedule import LONGEST_REPORTED_CYCLE, Placement
from aoisched.source import Source
from aoisched.verifier.ages import measure, source_violations
from aoisched.verifier.budget import MOST_VIOLATIONS, Budget
from aoisched.verifier.overlaps import RESERVED, Cell, first_meeting, overlaps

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
    ages = []
    violations: list[Violation] = []
    channels: dict[int, list[Cell]] = defaultdict(list)
    for index, (source, placement) in enumerate(zip(sources, placements, strict=True)):
        source_id, max_age, losses = source
        cycle, cells = placement
        if len(cells) == 1 and cycle * (losses + 1) <= max_age:
            # Most sources: one gap, one channel, and in time, so it breaks no rule of its own.
            ages.append(SourceAges(source_id, cycle, (cycle + 1) / 2))
        else:
            cells = tuple(dict.fromkeys(cells))  # a cell listed twice is no collision
            ages.append(measure(source, placement))
            if len(violations) < MOST_VIOLATIONS:
                violations += source_violations(source, placement, options)
        for slot, channel in cells:
            if not 0 <= slot < cycle or channel < 0:
                raise ValueError(f"{source_id!r} has cell {slot, channel} in a cycle of {cycle}")
            channels[channel].append((cycle, slot, index))
    for cycle, cells in options.reserved:
        for slot, channel in cells:
            channels[channel].append((cycle, slot, RESERVED))

    found = chain(
        _cycle_violations(sources, placements, options.max_cycle_length),
        _channel_violations(sources, channels, options.max_channels),
        violations,
        _collisions(sources, channels, Budget(limits.max_verification_steps)),
    )
    return Report(list(islice(found, MOST_VIOLATIONS)), ages)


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
    sources: Sequence[Source], channels: Mapping[int, list[Cell]], available: int | None
) -> Iterator[Violation]:
    highest = max(channels, default=0)
    if available is not None and highest >= available:
        _, slot, owner = channels[highest][0]
        ids = () if owner == RESERVED else (sources[owner].id,)
        detail = f"The schedule takes {highest + 1} channels, but max_channels is {available}."
        yield Violation("too_many_channels", ids, slot, highest, detail)


def _collisions(
    sources: Sequence[Source], channels: Mapping[int, list[Cell]], budget: Budget
) -> Iterator[Violation]:
    for channel in sorted(channels):
        for one, other in overlaps(channels[channel], budget):
            slot = first_meeting(one, other)
            owners = sorted({one[2], other[2]} - {RESERVED})
            ids = tuple(sources[owner].id for owner in owners)
            place = f"channel {channel} in slot {slot}"
            kind: ViolationKind
            if len(ids) == 1:
                kind, detail = "reserved_cell", f"Source {ids[0]!r} uses the reserved {place}."
            else:
                kind, detail = "collision", f"Sources {ids[0]!r} and {ids[1]!r} both use {place}."
            exact_slot = slot if slot <= LONGEST_REPORTED_CYCLE else None
            yield Violation(kind, ids, exact_slot, channel, detail)
