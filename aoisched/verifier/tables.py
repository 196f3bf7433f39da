"""Verifies a schedule given as channel tables, alone or against the sources' own cells."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, count, islice
from math import gcd, lcm
from typing import NamedTuple

from aoisched.errors import TooLarge
from aoisched.limits import Limits
from aoisched.model.collector import collector_paused
from aoisched.model.options import Options
from aoisched.model.report import Report, Violation
from aoisched.model.schedule import LONGEST_REPORTED_CYCLE, Placement
from aoisched.model.source import Source
from aoisched.model.wording import counted
from aoisched.verifier.budget import MOST_VIOLATIONS
from aoisched.verifier.schedule import verify_schedule

Tables = Mapping[int, Sequence[str | None] | None]  # by channel; None where a table is left out

# A source in tables of different lengths takes their common cycle. It may take this many cells
# more than the tables hold, so that a small document cannot claim much memory.
_SPARE_CELLS = 1_000_000


class _Pattern(NamedTuple):
    """A source's slots on one channel, over the shortest cycle in which they repeat."""

    cycle: int
    slots: list[int]

    def forever(self) -> Iterator[int]:
        return (start + slot for start in count(0, self.cycle) for slot in self.slots)


_Patterns = dict[tuple[str, int], _Pattern]  # by id and channel


@collector_paused()
def verify_tables(
    sources: Sequence[Source],
    tables: Tables,
    placements: Sequence[Placement] | None,
    options: Options,
    limits: Limits,
) -> Report:
    """Report on `tables`, and on `placements` and their agreement if they are given too."""
    listed, cut_short = _starts_in(tables, sources)
    ids = {source.id for source in sources}
    if placements is None:
        report = verify_schedule(sources, _placements(sources, listed, limits), options, limits)
        mismatches = []
    else:
        report = verify_schedule(sources, placements, options, limits)
        placed = _placement_patterns(sources, placements, tables)
        mismatches = list(islice(_mismatches(listed, placed, ids), MOST_VIOLATIONS))

    of_tables: Sequence[Violation] = ()
    if mismatches and None not in tables.values():
        from_tables = _placements(sources, listed, limits)
        of_tables = verify_schedule(sources, from_tables, options, limits).violations
    found = chain(_strangers(listed, ids), cut_short, report.violations, mismatches, of_tables)
    distinct = dict.fromkeys(islice(found, 2 * MOST_VIOLATIONS))
    return Report(list(distinct)[:MOST_VIOLATIONS], report.sources)


def placements_in_tables(
    sources: Sequence[Source], tables: Tables, limits: Limits
) -> list[Placement]:
    """Each source's own cycle and cells, as `tables` give them."""
    return _placements(sources, _starts_in(tables, sources)[0], limits)


def _shortest(cycle: int, slots: list[int]) -> _Pattern:
    repeats = gcd(cycle, len(slots))  # the pattern can only repeat a divisor of this many times
    factor = 2
    while repeats > 1:
        if repeats % factor:
            factor += 1
            continue
        repeats //= factor
        part, shift = len(slots) // factor, cycle // factor
        if all(later - slot == shift for slot, later in zip(slots, slots[part:], strict=False)):
            cycle, slots = shift, slots[:part]
    return _Pattern(cycle, slots)


def _table_patterns(tables: Tables) -> _Patterns:
    patterns = {}
    for channel, table in tables.items():
        if table is not None:
            slots_of = defaultdict(list)
            for slot, source_id in enumerate(table):
                if source_id is not None:
                    slots_of[source_id].append(slot)
            for source_id, slots in slots_of.items():
                patterns[source_id, channel] = _shortest(len(table), slots)
    return patterns


def _starts_in(tables: Tables, sources: Sequence[Source]) -> tuple[_Patterns, list[Violation]]:
    """Where transmissions start, and each row of slots that does not hold whole transmissions."""
    durations = {source.id: source.duration for source in sources if source.duration > 1}
    patterns, cut_short = _table_patterns(tables), []
    for key, (cycle, slots) in list(patterns.items()) if durations else ():
        source_id, channel = key
        if (duration := durations.get(source_id)) is None:
            continue
        if len(slots) == cycle:
            patterns[key] = _Pattern(duration, [0])
            continue
        taken, starts = set(slots), []
        for first in (slot for slot in slots if (slot - 1) % cycle not in taken):
            length = next(n for n in count(1) if (first + n) % cycle not in taken)
            starts += [(first + n * duration) % cycle for n in range(length // duration)]
            if length % duration:
                detail = (
                    f"Source {source_id!r} has {counted(length, 'slot')} in a row on channel "
                    f"{channel} from slot {first}, but its duration is {duration}."
                )
                cut_short.append(Violation("table_mismatch", (source_id,), first, channel, detail))
        if starts:
            patterns[key] = _shortest(cycle, sorted(starts))
        else:
            del patterns[key]
    return patterns, cut_short


def _placement_patterns(
    sources: Sequence[Source], placements: Sequence[Placement], tables: Tables
) -> _Patterns:
    left_out = {channel for channel, table in tables.items() if table is None}
    patterns = {}
    for source, (cycle, cells) in zip(sources, placements, strict=True):
        slots_on: dict[int, set[int]] = {}
        for slot, channel in cells:
            if channel not in left_out:
                slots_on.setdefault(channel, set()).add(slot)
        for channel, slots in slots_on.items():
            pattern = _shortest(cycle, sorted(slots))
            # A table that one source fills does not show where its transmissions start.
            fills = pattern.cycle == source.duration and len(pattern.slots) == 1
            patterns[source.id, channel] = _Pattern(pattern.cycle, [0]) if fills else pattern
    return patterns


def _placements(sources: Sequence[Source], listed: _Patterns, limits: Limits) -> list[Placement]:
    patterns_of = defaultdict(list)
    for (source_id, channel), pattern in listed.items():
        patterns_of[source_id].append((channel, pattern))
    cells_left = sum(len(pattern.slots) for pattern in listed.values()) + _SPARE_CELLS
    cells_left = min(cells_left, limits.max_transmissions)

    placements = []
    for source in sources:
        patterns = patterns_of.get(source.id, [])
        cycle = 1
        for _, pattern in patterns:
            if (cycle := lcm(cycle, pattern.cycle)) > LONGEST_REPORTED_CYCLE:
                break
        cells_left -= sum(cycle // own * len(slots) for _, (own, slots) in patterns)
        if cells_left < 0 or cycle > LONGEST_REPORTED_CYCLE:
            raise TooLarge(
                f"Source {source.id!r}: the tables repeat together only after {cycle:,} slots or "
                "more, which makes too many transmissions to verify."
            )
        cells = [
            (start + slot, channel)
            for channel, (own, slots) in patterns
            for start in range(0, cycle, own)
            for slot in slots
        ]
        placements.append(Placement(cycle, tuple(sorted(cells))))
    return placements


def _strangers(listed: _Patterns, ids: set[str]) -> Iterator[Violation]:
    for (source_id, channel), pattern in listed.items():
        if source_id not in ids:
            detail = f"Channel {channel} carries {source_id!r}, which is not among the sources."
            yield Violation("unknown_source", (source_id,), pattern.slots[0], channel, detail)


def _mismatches(listed: _Patterns, placed: _Patterns, ids: set[str]) -> Iterator[Violation]:
    for key in placed | listed:
        source_id, channel = key
        in_table, in_cells = listed.get(key), placed.get(key)
        if in_table == in_cells or source_id not in ids:
            continue
        if in_table and in_cells:
            # Two periodic patterns that differ do so within their lengths added together.
            pairs = zip(in_table.forever(), in_cells.forever(), strict=True)
            table_slot, own_slot = next(pair for pair in pairs if pair[0] != pair[1])
            slot, only_in_table = min(table_slot, own_slot), table_slot < own_slot
        else:
            slot, only_in_table = (listed if in_table else placed)[key].slots[0], bool(in_table)
        has, lacks = ("table", "transmissions") if only_in_table else ("transmissions", "table")
        detail = (
            f"Source {source_id!r} starts on channel {channel} in slot {slot} by the {has}, "
            f"but not by the {lacks}."
        )
        yield Violation("table_mismatch", (source_id,), slot, channel, detail)
