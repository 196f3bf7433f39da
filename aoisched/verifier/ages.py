"""The rules that concern one source alone: its age, its gaps and its channel."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from aoisched.model.options import Options
from aoisched.model.report import SourceAges, Violation, ViolationKind
from aoisched.model.schedule import Placement
from aoisched.model.source import Source
from aoisched.model.wording import counted

_as_tuple = tuple.__new__  # three times as fast as a named tuple's own constructor


def measure_all(sources: Sequence[Source], placements: Sequence[Placement]) -> list[SourceAges]:
    """Most sources have one cell, and so their only gap is their cycle."""
    return [
        _as_tuple(SourceAges, (source.id, cycle, (cycle + 1) / 2))
        if len(cells) == 1
        else measure(source, Placement(cycle, cells))
        for source, (cycle, cells) in zip(sources, placements, strict=True)
    ]


def measure(source: Source, placement: Placement) -> SourceAges:
    """The source's peak and mean age when nothing is lost."""
    cycle, cells = placement
    if not cells:
        return SourceAges(source.id, None, None)
    gaps = gaps_after(_slots(placement), cycle)
    return SourceAges(source.id, max(gaps), sum(gap * (gap + 1) for gap in gaps) / (2 * cycle))


def source_violations(
    source: Source, placement: Placement, options: Options
) -> Iterator[Violation]:
    """Each rule that the source breaks, once."""

    def violation(
        kind: ViolationKind, slot: int | None, channel: int | None, what: str
    ) -> Violation:
        return Violation(kind, (source.id,), slot, channel, f"Source {source.id!r} {what}.")

    cycle, cells = placement.cycle_length, sorted(placement.transmissions)
    if not cells:
        yield violation("never_scheduled", None, None, "never transmits")
        return

    slots = _slots(placement)
    losses = source.tolerated_losses
    wait, start = longest_wait(slots, cycle, losses)
    if wait > source.max_age:
        lost = f" if the next {losses} of its transmissions are lost" if losses else ""
        what = f"waits {wait} slots after slot {start}{lost}, but its max_age is {source.max_age}"
        yield violation("age_exceeded", start, None, what)

    if len(slots) < len(cells):
        (slot, one), (_, other) = next(pair for pair in pairwise(cells) if pair[0][0] == pair[1][0])
        what = f"transmits twice in slot {slot}, on channels {one} and {other}"
        yield violation("double_transmission", slot, other, what)

    gaps = gaps_after(slots, cycle)
    shortest = min(gaps)
    before = slots[gaps.index(shortest)]
    again = f"starts again {counted(shortest, 'slot')} after slot {before}"
    if shortest < source.duration:
        what = f"{again}, but its duration is {source.duration}"
        yield violation("double_transmission", (before + shortest) % cycle, None, what)
    if options.exact_periods and shortest < source.max_age:
        what = f"{again}, but exact_periods is set and its max_age is {source.max_age}"
        yield violation("gap_too_short", before, None, what)
    elif shortest < source.min_gap:
        what = f"{again}, but its min_gap is {source.min_gap}"
        yield violation("gap_too_short", before, None, what)

    if options.equal_gaps and shortest < max(gaps):
        what = f"has gaps from {shortest} to {max(gaps)} slots, but equal_gaps is set"
        yield violation("unequal_gaps", slots[gaps.index(max(gaps))], None, what)

    if options.fixed_channels:
        home = cells[0][1]
        if away := next((cell for cell in cells if cell[1] != home), None):
            what = f"moves from channel {home} to {away[1]}, but fixed_channels is set"
            yield violation("channel_changed", *away, what)


def _slots(placement: Placement) -> list[int]:
    return sorted({slot for slot, _ in placement.transmissions})


def gaps_after(slots: Sequence[int], cycle: int) -> list[int]:
    """The slots from each of `slots`, which rise, to the next."""
    return [later - slot for slot, later in pairwise([*slots, slots[0] + cycle])]


def longest_wait(slots: Sequence[int], cycle: int, losses: int) -> tuple[int, int]:
    """The longest time from a transmission to the next that arrives, and where it starts.

    The wait from slot 0 to the first arrival is the tail of one of these, so it is covered.
    """
    rounds, ahead = divmod(losses + 1, len(slots))
    arrivals = [*slots[ahead:], *(slot + cycle for slot in slots[:ahead])]
    waits = [arrival - slot for slot, arrival in zip(slots, arrivals, strict=True)]
    longest = max(waits)
    return rounds * cycle + longest, slots[waits.index(longest)]
