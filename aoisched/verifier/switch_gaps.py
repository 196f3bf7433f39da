"""The rules of a switch that concern one source alone: its age, its gaps and its channel."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from math import lcm
from typing import NamedTuple

from aoisched.model import receiver
from aoisched.model.options import Options
from aoisched.model.report import Violation, ViolationKind
from aoisched.model.schedule import Placement, Switch
from aoisched.model.source import Source
from aoisched.verifier.budget import Budget
from aoisched.verifier.one_source import Finding

_Placed = tuple[Source, Placement]
_STEPS_PER_WAIT = 40


class Step(NamedTuple):
    """From the last old start of a source that the switch does not list to its first new one."""

    gap: int
    old_gap: int
    new_gap: int
    last: tuple[int, int]  # slot and channel
    first: tuple[int, int]
    least: int  # the smaller of its two values of `min_gap`
    options: Options


StepCheck = Callable[[Step], Finding | None]


def start_from(placement: Placement, slot: int, number: int) -> tuple[int, int]:
    """The slot and the channel of a start, where number 0 is the next at or after `slot`."""
    cycle, cells = placement
    laps, within = divmod(slot, cycle)
    lap, at = divmod(laps * len(cells) + bisect_left(cells, (within, -1)) + number, len(cells))
    return lap * cycle + cells[at][0], cells[at][1]


def gap_violations(
    old: Sequence[_Placed] | None,
    running_since: Mapping[str, int],
    new: Sequence[_Placed],
    switch: Switch,
    options: Options,
    checks: Sequence[StepCheck],
    budget: Budget,
) -> Iterator[Violation]:
    running = {source.id: (source, placement) for source, placement in old or ()}
    for source, placement in new:
        is_listed, before = source.id in switch.sources, running.get(source.id)
        is_added = old is not None and before is None  # its limit holds only from the end on
        is_regular = not is_listed and (before is None or before[1] == placement)
        if is_added or is_regular or not placement.transmissions:
            continue
        starts = _Starts(source, placement, switch, receiver.window(source, options), budget)
        found = [starts.late_within()]
        if before and before[1].transmissions:
            since = running_since.get(source.id)
            found.append(starts.late_across(*before, since))
            last, due = (start_from(before[1], switch.start, number) for number in (-1, 0))
            if not is_listed and last[0] >= (since or 0):
                first, second = (start_from(placement, switch.start, n) for n in (0, 1))
                gaps = first[0] - last[0], due[0] - last[0], second[0] - first[0]
                step = Step(*gaps, last, first, min(source.min_gap, before[0].min_gap), options)
                found += [check(step) for check in checks]
        for kind, what, slot, channel in filter(None, found):
            detail = f"In the switch, source {source.id!r} {what}."
            yield Violation(kind, (source.id,), slot, channel, detail)


class _Starts:
    """A source's starts from the beginning of the switch on."""

    def __init__(
        self, source: Source, placement: Placement, switch: Switch, window: int, budget: Budget
    ) -> None:
        self._losses, self._window = source.tolerated_losses, window
        self._placement, self._start, self._budget = placement, switch.start, budget
        listed = switch.sources.get(source.id)
        self._resumes = switch.start if listed is None else switch.end
        self._once = sorted({slot for slot, _ in listed or () if slot < switch.end})

    def late_within(self) -> Finding | None:
        """Of the waits that begin in the switch, the first that is too long."""
        waits = ((slot, self._nth(n + self._losses + 1)) for n, slot in enumerate(self._once))
        return _too_long(waits, self._losses, self._window)

    def late_across(self, earlier: Source, old: Placement, since: int | None) -> Finding | None:
        """A wait that spans the start keeps the looser limit, and tolerates the fewer losses.

        The `max_age` of `earlier` is its window. Before slot `since` it did not follow `old`.
        """
        count = min(self._losses, earlier.tolerated_losses) + 1

        def last(number: int) -> int:
            return start_from(old, self._start, number - count)[0]

        # Both rows of starts repeat, so the longest wait lies within one joint round of a place
        # at which a row begins or ends. That is all there is to check, however many the losses.
        first_sent, first_known = (bisect_left(range(count), s, key=last) for s in (0, since or 0))
        lap = lcm(len(old.transmissions), len(self._placement.transmissions))
        parts = [range(min(count, len(self._once) + lap))] + [
            range(max(0, turn - lap), min(count, turn + lap))
            for turn in (first_sent, first_known, count)
        ]
        limit = max(self._window, earlier.max_age)

        def due(number: int) -> int:
            """Nothing was sent before slot 0, in which every age is 1."""
            latest = max(last(number), -1) + limit
            return min(latest, last(number + count)) if since and number < first_known else latest

        def late(part: range) -> list[int]:
            """The first that is late. Both rows rise, so most parts pass as a whole."""
            self._budget.spend(_STEPS_PER_WAIT)
            if not part or self._nth(part[-1]) <= due(part[0]):
                return []
            half = len(part) // 2
            return (late(part[:half]) or late(part[half:])) if half else [part[0]]

        if not (numbers := [number for part in dict.fromkeys(parts) for number in late(part)]):
            return None
        number = min(numbers)
        if since and number < first_known and self._nth(number) > (sure := last(number + count)):
            what = (
                f"starts in slot {self._nth(number)}, but its cells are in force only since "
                f"slot {since}, so it is sure to be in time only up to slot {sure}"
            )
            return Finding("age_exceeded", what, sure)
        return _too_long([(max(last(number), -1), self._nth(number))], count - 1, limit)

    def _nth(self, number: int) -> int:
        if number < len(self._once):
            return self._once[number]
        return start_from(self._placement, self._resumes, number - len(self._once))[0]


def _too_long(waits: Iterable[tuple[int, int]], losses: int, limit: int) -> Finding | None:
    for slot, arrival in waits:
        if arrival - slot > limit:
            lost = f" if the next {losses} of its transmissions are lost" if losses else ""
            since = f"after slot {slot}" if slot >= 0 else "from slot 0"
            what = f"waits {arrival - slot} slots {since}{lost}, but its limit is {limit}"
            return Finding("age_exceeded", what, max(slot, 0))
    return None


# The old schedule may have had other rules, so the looser of the two applies.


def min_gap(step: Step) -> Finding | None:
    is_kept = step.gap >= step.least
    return None if is_kept else _gap(step, "gap_too_short", f"its min_gap is {step.least}")


def exact_period(step: Step) -> Finding | None:
    is_kept = not step.least <= step.gap < min(step.old_gap, step.new_gap)
    return None if is_kept else _gap(step, "gap_too_short", "exact_periods is set")


def equal_gaps(step: Step) -> Finding | None:
    is_kept = min(step.old_gap, step.new_gap) <= step.gap <= max(step.old_gap, step.new_gap)
    return None if is_kept else _gap(step, "unequal_gaps", "equal_gaps is set")


def allowed_period(step: Step) -> Finding | None:
    is_allowed = step.gap == step.old_gap or step.gap in step.options.allowed_periods
    is_kept = is_allowed and not equal_gaps(step)
    return None if is_kept else _gap(step, "period_not_allowed", "allowed_periods is set")


def fixed_channel(step: Step) -> Finding | None:
    return _move(step, "channel_changed", "fixed_channels")


def channel_of_its_device(step: Step) -> Finding | None:
    return _move(step, "device_changed_channel", "one_channel_per_device")


def changing_frequency(step: Step) -> Finding | None:
    length = step.options.hopping_length or 1
    if (frequency := sum(step.last) % length) != sum(step.first) % length:
        return None
    what = f"uses frequency {frequency} in slot {step.last[0]} and again in slot {step.first[0]}"
    return Finding("same_frequency", _unlisted(what, "hopping_length is set"), *step.first)


def _gap(step: Step, kind: ViolationKind, why: str) -> Finding:
    what = f"has a gap of {step.gap} slots after slot {step.last[0]}"
    return Finding(kind, _unlisted(what, why), step.last[0])


def _move(step: Step, kind: ViolationKind, option: str) -> Finding | None:
    if step.last[1] == step.first[1]:
        return None
    what = f"moves from channel {step.last[1]} to {step.first[1]}"
    return Finding(kind, _unlisted(what, f"{option} is set"), *step.first)


def _unlisted(what: str, why: str) -> str:
    return f"{what}, but {why} and the switch does not list it"
