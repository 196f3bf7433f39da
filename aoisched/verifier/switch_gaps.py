"""The rules of a switch that concern one source alone: its age, its gaps and its channel."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence

from aoisched.model.options import Options
from aoisched.model.report import Violation, ViolationKind
from aoisched.model.schedule import Placement, Switch
from aoisched.model.source import Source
from aoisched.verifier.budget import Budget

_Placed = tuple[Source, Placement]
_STEPS_PER_START = 40  # each one is held in memory


def starts_from(placement: Placement, slot: int, first: int, end: int) -> list[tuple[int, int]]:
    """The (slot, channel) numbered `first` to `end` - 1, where 0 is the next at or after `slot`."""
    cycle, cells = placement
    laps, within = divmod(slot, cycle)
    zero = laps * len(cells) + bisect_left(cells, (within, -1))
    found = (divmod(zero + number, len(cells)) for number in range(first, end))
    return [(lap * cycle + cells[at][0], cells[at][1]) for lap, at in found]


def gap_violations(
    old: Sequence[_Placed] | None,
    new: Sequence[_Placed],
    switch: Switch,
    options: Options,
    budget: Budget,
) -> Iterator[Violation]:
    running = {source.id: (source, placement) for source, placement in old or ()}
    for source, placement in new:
        listed, before = switch.sources.get(source.id), running.get(source.id)
        is_added = old is not None and before is None  # its limit holds only from the end on
        is_regular = listed is None and (before is None or before[1] == placement)
        if is_added or is_regular or not placement.transmissions:
            continue
        ahead = source.tolerated_losses + 1
        budget.spend(_STEPS_PER_START * (ahead + len(placement.transmissions)))
        regular = starts_from(placement, switch.start if listed is None else switch.end, 0, ahead)
        slots = sorted({slot for slot, _ in [*(listed or ()), *regular]})
        yield from _late(source, slots, len(slots), source.tolerated_losses, source.max_age)
        if before and before[1].transmissions:
            yield from _late_across(source, before, slots, switch.start)
            if listed is None:
                yield from _irregular((source, placement), before, switch.start, options)


def _late(
    source: Source, slots: Sequence[int], how_many: int, losses: int, limit: int
) -> Iterator[Violation]:
    """The first wait that is too long, of those that begin at the first `how_many` slots."""
    for slot, arrival in zip(slots[:how_many], slots[losses + 1 :], strict=False):
        if arrival - slot > limit:
            lost = f" if the next {losses} of its transmissions are lost" if losses else ""
            since = f"after slot {slot}" if slot >= 0 else "from slot 0"
            what = f"waits {arrival - slot} slots {since}{lost}, but its limit is {limit}"
            yield _violation("age_exceeded", source, max(slot, 0), None, what)
            return


def _late_across(
    source: Source, before: _Placed, slots: Sequence[int], start: int
) -> Iterator[Violation]:
    """A wait that spans the start keeps the looser limit, and tolerates the fewer losses."""
    earlier, placement = before
    losses = min(source.tolerated_losses, earlier.tolerated_losses)
    # Nothing was sent before slot 0, in which every age is 1.
    last = [max(slot, -1) for slot, _ in starts_from(placement, start, -losses - 1, 0)]
    limit = max(source.max_age, earlier.max_age)
    return _late(source, [*last, *slots], len(last), losses, limit)


def _irregular(now: _Placed, before: _Placed, start: int, options: Options) -> Iterator[Violation]:
    """Only a listed source may leave its rhythm or its channel. The looser rule applies."""
    source, earlier = now[0], before[0]
    (last, old_channel), (due, _) = starts_from(before[1], start, -1, 1)
    (first, channel), (second, _) = starts_from(now[1], start, 0, 2)
    if last < 0:
        return
    gap, usual = first - last, (due - last, second - first)
    what = f"has a gap of {gap} slots after slot {last}"
    unlisted = "and the switch does not list it"
    if gap < (least := min(source.min_gap, earlier.min_gap)):
        what = f"{what}, but its min_gap is {least} {unlisted}"
        yield _violation("gap_too_short", source, last, None, what)
    elif options.exact_periods and gap < min(usual):
        what = f"{what}, but exact_periods is set {unlisted}"
        yield _violation("gap_too_short", source, last, None, what)
    elif options.equal_gaps and not min(usual) <= gap <= max(usual):
        what = f"{what}, but equal_gaps is set {unlisted}"
        yield _violation("unequal_gaps", source, last, None, what)
    if options.fixed_channels and channel != old_channel:
        what = (
            f"moves from channel {old_channel} to {channel}, but fixed_channels is set {unlisted}"
        )
        yield _violation("channel_changed", source, first, channel, what)


def _violation(
    kind: ViolationKind, source: Source, slot: int, channel: int | None, what: str
) -> Violation:
    detail = f"In the switch, source {source.id!r} {what}."
    return Violation(kind, (source.id,), slot, channel, detail)
