"""Finds what the one-off transmissions of a switch meet, without expanding any cycle.

An old transmission that is still under way at the start counts as a one-off transmission.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from aoisched.model.report import Violation, ViolationKind
from aoisched.model.schedule import EVERY_CHANNEL, Placement, Switch
from aoisched.model.source import Source
from aoisched.verifier.budget import Budget
from aoisched.verifier.switch_gaps import start_from

_Placed = tuple[Source, Placement]
# What carries one transmission at a time: a channel, a device or a source.
_Medium = tuple[str, int | str]
_STEPS_PER_LOOK = 8


class _Once(NamedTuple):
    first: int
    end: int
    owner: str
    is_old: bool


class _Line:
    """The one-off transmissions of one medium, in order."""

    def __init__(self, runs: list[_Once]) -> None:
        self.runs = sorted(runs)
        self._furthest = list(accumulate([run.end for run in self.runs], max))

    def meetings(self) -> Iterator[tuple[_Once, _Once]]:
        for at, run in enumerate(self.runs):
            if at and self._furthest[at - 1] > run.first:
                yield self.runs[bisect_right(self._furthest, run.first)], run

    def met_by(
        self, cycle: int, slot: int, length: int, since: int, budget: Budget
    ) -> tuple[_Once, int] | None:
        """The first run that a repeating one meets, and where. Each side skips to the other."""
        while True:
            budget.spend(_STEPS_PER_LOOK)
            first = since + (slot - since) % cycle
            if (at := bisect_right(self._furthest, first)) == len(self.runs):
                return None
            if (run := self.runs[at]).first < first + length:
                return run, max(first, run.first)
            since = run.first - length + 1


def overlap_violations(
    old: Sequence[_Placed],
    new: Sequence[_Placed],
    switch: Switch,
    reserved: Sequence[Placement],
    budget: Budget,
) -> Iterator[Violation]:
    lines = _lines(old, new, switch)
    if not lines:
        return
    for medium, own in lines.items():
        for one, other in own.meetings():
            if not (one.is_old and other.is_old):  # no switch can change what has begun
                yield from _clash(medium, one.owner, other.owner, other.first)

    for source, (cycle, cells) in new:
        since = switch.end if source.id in switch.sources else switch.start
        for slot, channel in cells:
            for medium in _media(source, channel):
                if medium in lines and (
                    met := lines[medium].met_by(cycle, slot, source.duration, since, budget)
                ):
                    yield from _clash(medium, met[0].owner, source.id, met[1])

    channels = [name for kind, name in lines if kind == "channel" and isinstance(name, int)]
    for cycle, cells in reserved:
        for slot, closed in cells:
            for channel in channels if closed == EVERY_CHANNEL else [closed]:
                line = lines.get(("channel", channel))
                if line and (met := line.met_by(cycle, slot, 1, switch.start, budget)):
                    name, at = met[0].owner, met[1]
                    place = f"the reserved channel {channel} in slot {at}"
                    detail = f"In the switch, source {name!r} uses {place}."
                    yield Violation("reserved_cell", (name,), at, channel, detail)


def _lines(old: Sequence[_Placed], new: Sequence[_Placed], switch: Switch) -> dict[_Medium, _Line]:
    runs = defaultdict(list)
    for source, placement in old:
        if source.duration > 1 and placement.transmissions:
            slot, channel = start_from(placement, switch.start, -1)
            if slot >= 0 and (end := slot + source.duration) > switch.start:
                for medium in _media(source, channel):
                    runs[medium].append(_Once(switch.start, end, source.id, True))
    for source, _ in new:
        for slot, channel in dict.fromkeys(switch.sources.get(source.id, ())):
            for medium in _media(source, channel):
                runs[medium].append(_Once(slot, slot + source.duration, source.id, False))
    return {medium: _Line(own) for medium, own in runs.items()}


def _media(source: Source, channel: int) -> list[_Medium]:
    media: list[_Medium] = [("channel", channel), ("source", source.id)]
    return media if source.device is None else [*media, ("device", source.device)]


def _clash(medium: _Medium, one: str, other: str, slot: int) -> Iterator[Violation]:
    """A source that meets itself is reported once, and not for its channel and its device too."""
    what, name = medium
    if one == other and what != "source":
        return
    kind: ViolationKind
    both = f"sources {one!r} and {other!r} both"
    if what == "source":
        kind, detail = "double_transmission", f"source {one!r} transmits twice"
    elif what == "device":
        kind, detail = "device_conflict", f"{both} use the device {name!r}"
    else:
        kind, detail = "collision", f"{both} use channel {name}"
    ids = tuple(dict.fromkeys((one, other)))
    channel = name if isinstance(name, int) else None
    yield Violation(kind, ids, slot, channel, f"In the switch, {detail} in slot {slot}.")
