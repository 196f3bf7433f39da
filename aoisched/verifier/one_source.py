"""The checks that concern one source alone. Each gives what it finds broken, or None."""

from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

from aoisched.model import receiver
from aoisched.model.options import Options
from aoisched.model.report import ViolationKind
from aoisched.model.source import Source
from aoisched.model.wording import counted, percent
from aoisched.verifier.ages import longest_wait
from aoisched.verifier.arcs import ClosedSlots, reported


class Placed(NamedTuple):
    """A source that transmits. `cells` and `slots` rise, and `gaps[i]` follows `slots[i]`."""

    source: Source
    cycle: int
    cells: list[tuple[int, int]]
    slots: list[int]
    gaps: list[int]
    options: Options
    closed: ClosedSlots
    window: int
    late_share: float | None  # None without a loss rate


class Finding(NamedTuple):
    """`what` follows the source's name in a sentence."""

    kind: ViolationKind
    what: str
    slot: int | None = None
    channel: int | None = None


def age(placed: Placed) -> Finding | None:
    source, losses, window = placed.source, placed.source.tolerated_losses, placed.window
    if max(placed.gaps) * (losses + 1) <= window:  # most sources, and far quicker
        return None
    wait, start = longest_wait(placed.slots, placed.cycle, losses)
    if wait <= window:
        return None
    lost = f" if the next {losses} of its transmissions are lost" if losses else ""
    limit = f"its max_age is {source.max_age}"
    if window < source.max_age:
        limit += f", which leaves a window of {counted(max(window, 0), 'slot')}"
    return Finding(
        "age_exceeded", f"waits {wait} slots after slot {start}{lost}, but {limit}", start
    )


def one_cell_a_slot(placed: Placed) -> Finding | None:
    if len(placed.slots) == len(placed.cells):
        return None
    (slot, one), (_, other) = next(p for p in pairwise(placed.cells) if p[0][0] == p[1][0])
    what = f"transmits twice in slot {slot}, on channels {one} and {other}"
    return Finding("double_transmission", what, slot, other)


def duration(placed: Placed) -> Finding | None:
    if early := _too_soon(placed, placed.source.duration, "its duration is"):
        again = ((early.slot or 0) + min(placed.gaps)) % placed.cycle
        return Finding("double_transmission", early.what, again)
    return None


def min_gap(placed: Placed) -> Finding | None:
    if placed.options.exact_periods and exact_period(placed):
        return None  # it is the same gap, and is said once
    return _too_soon(placed, placed.source.min_gap, "its min_gap is")


def exact_period(placed: Placed) -> Finding | None:
    return _too_soon(placed, placed.source.max_age, "exact_periods is set and its max_age is")


def _too_soon(placed: Placed, least: int, why: str) -> Finding | None:
    if (shortest := min(placed.gaps)) >= least:
        return None
    before = placed.slots[placed.gaps.index(shortest)]
    what = f"starts again {counted(shortest, 'slot')} after slot {before}, but {why} {least}"
    return Finding("gap_too_short", what, before)


def equal_gaps(placed: Placed) -> Finding | None:
    return _uneven(placed, "unequal_gaps", "equal_gaps")


def allowed_period(placed: Placed) -> Finding | None:
    if uneven := _uneven(placed, "period_not_allowed", "allowed_periods"):
        return uneven
    gap, allowed = placed.gaps[0], placed.options.allowed_periods
    if gap in allowed[(at := bisect_left(allowed, gap)) : at + 1]:
        return None
    what = f"has a period of {counted(gap, 'slot')}, which is not among allowed_periods"
    return Finding("period_not_allowed", what, placed.slots[0])


def _uneven(placed: Placed, kind: ViolationKind, option: str) -> Finding | None:
    shortest, longest = min(placed.gaps), max(placed.gaps)
    if shortest == longest:
        return None
    what = f"has gaps from {shortest} to {longest} slots, but {option} is set"
    return Finding(kind, what, placed.slots[placed.gaps.index(longest)])


def fixed_channel(placed: Placed) -> Finding | None:
    return _moves(placed, "channel_changed", "fixed_channels")


def channel_of_its_device(placed: Placed) -> Finding | None:
    return _moves(placed, "device_changed_channel", "one_channel_per_device")


def _moves(placed: Placed, kind: ViolationKind, option: str) -> Finding | None:
    home = placed.cells[0][1]
    for slot, channel in placed.cells:
        if channel != home:
            what = f"moves from channel {home} to {channel}, but {option} is set"
            return Finding(kind, what, slot, channel)
    return None


def exact_cycle(placed: Placed) -> Finding | None:
    if not (length := placed.options.exact_cycle_length or 0) % placed.cycle:
        return None
    what = f"has a cycle of {placed.cycle} slots, which does not divide the exact_cycle_length of"
    return Finding("wrong_cycle", f"{what} {length}")


def changing_frequency(placed: Placed) -> Finding | None:
    """A frequency follows from the absolute slot, so each lap only turns all of them alike."""
    cells, length = placed.cells, placed.options.hopping_length or 1
    first_again = (cells[0][0] + placed.cycle, cells[0][1])
    for (slot, channel), (later, other) in pairwise([*cells, first_again]):
        if slot < later and (frequency := (slot + channel) % length) == (later + other) % length:
            what = (
                f"uses frequency {frequency} in slot {slot} and again in slot {later}, but "
                f"hopping_length is set"
            )
            return Finding("same_frequency", what, later % placed.cycle, other)
    return None


def open_slots(placed: Placed) -> Finding | None:
    if not (met := placed.closed.met_by(placed.cycle, placed.slots, placed.source.duration)):
        return None
    start, slot = met
    what = f"uses slot {slot}, which is reserved on every channel"
    return Finding("reserved_cell", what, reported(slot), dict(placed.cells)[start])


def late_share(placed: Placed) -> Finding | None:
    source, options, share = placed.source, placed.options, placed.late_share or 0.0
    if share <= (target := receiver.max_late_share(source, options) or 1.0):
        return None
    rate = receiver.loss_rate(source, options) or 0.0
    what = (
        f"is late {percent(share)} of the time at a loss_rate of {percent(rate)}, but its "
        f"max_late_share is {percent(target)}"
    )
    return Finding("late_too_often", what)
