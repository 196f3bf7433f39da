"""A result as plain text: the answer, the grid and the sources."""

from collections.abc import Iterator, Sequence
from functools import cache
from heapq import nsmallest
from itertools import islice
from math import ceil, fsum
from statistics import median_low

from aoisched.formats.exports.describing import (
    facts,
    headline,
    label,
    most_late,
    notes,
    share_text,
    stretch_title,
    switch_facts,
    time_late,
    width,
)
from aoisched.formats.exports.excerpt import Excerpt
from aoisched.formats.exports.grid import check_cells, reserved_slots
from aoisched.formats.exports.room import room_text
from aoisched.formats.lists.words import reading_lines
from aoisched.formats.units import time_text
from aoisched.limits import Limits
from aoisched.model.channels import Timetable
from aoisched.model.receiver import loss_rate, max_late_share
from aoisched.model.solution import Solution
from aoisched.model.source import fields_in_use
from aoisched.model.wording import counted, percent, printable

_LINE_WIDTH = 100
_WIDEST_IN_GRID = 16
_WIDEST_IN_LIST = 40
_LONGEST_IN_GRID = 4  # a usual transmission of more slots would fill the screen alone
_USUAL_LINES = 20
_MOST_CHANNELS = 50
_MOST_SOURCES = 200
_MOST_LISTED = 3
_MOST_CELLS = 1_000_000
_SHOWN_ELSEWHERE = ("tolerated_losses", "loss_rate", "max_late_share")


def write_table(result: Solution, start: int, length: int | None, limits: Limits) -> bytes:
    lines = [headline(result), facts(result)]
    if result.moved is not None:
        names = ", ".join(label(moved, _WIDEST_IN_LIST) for moved in result.moved[:_MOST_SOURCES])
        more = ", ..." if len(result.moved) > _MOST_SOURCES else ""
        lines.append(f"Moved: {names or 'none'}{more}.")
    if result.switch:
        lines.append(switch_facts(result.switch))
    remarks = [*most_late(result.verification), *notes(result)]
    if not isinstance(result, Excerpt):
        remarks += [*room_text(result), *reading_lines(result.reading)]
    lines += map(printable, remarks)
    timetable = Timetable(result)
    if length:
        most = min(_MOST_CELLS, limits.max_export_cells)
        check_cells(timetable.channel_count(start, length), length, most)
    if length or median_low([source.duration for source in result.sources]) <= _LONGEST_IN_GRID:
        lines += ["", *_grid(result, timetable, start, length)]
    else:
        lines += ["", *_in_order(result, timetable, start)]
    lines += ["", *_sources(result), *_late_shares(result), *_one_offs(result), ""]
    return "\n".join(lines).encode()


def _grid(result: Solution, timetable: Timetable, start: int, length: int | None) -> Iterator[str]:
    channel_count = timetable.channel_count(start, length or _LINE_WIDTH * _USUAL_LINES)
    channels = range(channel_count)[: None if length else _MOST_CHANNELS]
    most_bands = length or max(1, _USUAL_LINES // (len(channels) + 2))
    slots = length or min(result.cycle_length or _MOST_CELLS, most_bands * _LINE_WIDTH // 3)
    name = cache(lambda index: label(result.sources[index].id, _WIDEST_IN_GRID))
    rows = {"slot": [str(start + slot) for slot in range(slots)]}
    for channel in channels:
        reserved = reserved_slots(result, channel, start, slots)
        table = timetable.table(channel, range(len(result.sources)), start, slots)
        rows[f"channel {channel}"] = [
            name(index) if index is not None else "#" if slot in reserved else "."
            for slot, index in enumerate(table, start)
        ]
    widths = [max(map(width, column)) + 2 for column in zip(*rows.values(), strict=True)]
    bands = list(islice(_bands(widths, _LINE_WIDTH - max(map(len, rows))), most_bands))

    legend = "; # is reserved" if result.options.reserved else ""
    yield f"{stretch_title(result, start, bands[-1].stop)}{legend}:"
    for band in bands:
        if band.start:
            yield ""
        yield from _aligned([[title, *cells[band]] for title, cells in rows.items()])
    if hidden := channel_count - len(channels):
        yield f"... and {counted(hidden, 'more channel')}; the other formats hold them all."


def _bands(widths: Sequence[int], room: int) -> Iterator[slice]:
    """Cuts the columns into stretches that fit a line."""
    first = used = 0
    for column, wide in enumerate(widths):
        if (used := used + wide) > room:
            yield slice(first, column)
            first, used = column, wide
    yield slice(first, len(widths))


def _in_order(result: Solution, timetable: Timetable, start: int) -> Iterator[str]:
    """The first transmissions, a line for each."""
    span = ceil(2 * _USUAL_LINES / fsum([len(cells) / cycle for cycle, cells in result.placements]))
    span = min(span, result.cycle_length or span)
    channels = range(timetable.channel_count(start, span))
    found = ((bar, channel) for channel in channels for bar in timetable.bars(channel, start, span))
    rows = [["slots", "channel", "source"]]
    for (first, end, index), channel in nsmallest(
        _USUAL_LINES, (pair for pair in found if pair[0].first >= start)
    ):
        name = label(result.sources[index].id, _WIDEST_IN_LIST)
        rows.append([f"{first} to {end - 1}", str(channel), name])
    yield f"The first transmissions from slot {start:,} on:"
    yield from _aligned(rows)


def _one_offs(result: Solution) -> Iterator[str]:
    if result.switch and (listed := result.switch.sources):
        rows = [["during the switch", "slot@channel"]]
        for source_id, cells in islice(listed.items(), _MOST_SOURCES):
            rows.append([label(source_id, _WIDEST_IN_LIST), _where(cells) or "silent"])
        yield from ["", *_aligned(rows), *_more(len(listed) - _MOST_SOURCES)]


def _where(cells: Sequence[tuple[int, int]]) -> str:
    more = f" and {len(cells) - _MOST_LISTED:,} more" if len(cells) > _MOST_LISTED else ""
    return " ".join(f"{slot}@{channel}" for slot, channel in cells[:_MOST_LISTED]) + more


def _more(hidden: int) -> Iterator[str]:
    if hidden > 0:
        yield f"... and {counted(hidden, 'more source')}; the JSON result holds them all."


def _sources(result: Solution) -> Iterator[str]:
    def age(slots: int | None) -> str:
        if slots is None or result.options.slot is None:
            return str(slots or "-")
        return f"{slots} ({time_text(slots * result.options.slot.seconds)})"

    others = [name for name in fields_in_use(result.sources) if name not in _SHOWN_ELSEWHERE]
    headers = [name.replace("_", " ") for name in others]
    received = ["at receiver"] * (result.options.at_receiver or "sample_period" in others)
    headers += ["max age", "peak age", *received, "mean age"]
    rows = [["source", *headers, "cycle", "slot@channel"]]
    listed = zip(result.sources, result.placements, result.verification.sources, strict=True)
    for _, (source, (cycle, cells), ages) in zip(range(_MOST_SOURCES), listed, strict=False):
        own = [label(str(getattr(source, n) or "-"), _WIDEST_IN_LIST) for n in ("id", *others)]
        peaks = [ages.peak_age, *[ages.peak_age_at_receiver] * len(received)]
        figures = [age(source.max_age), *map(age, peaks), f"{ages.mean_age:.1f}", str(cycle)]
        rows.append([*own, *figures, _where(cells)])
    yield from _aligned(rows)
    yield from _more(len(result.sources) - _MOST_SOURCES)


def _late_shares(result: Solution) -> Iterator[str]:
    listed = zip(result.sources, result.verification.sources, strict=True)
    lossy = [(source, ages.late_share) for source, ages in listed if ages.late_share is not None]
    rows = [["source", "loss rate", "late share", "target", ""]]
    for source, late in lossy[:_MOST_SOURCES]:
        target = max_late_share(source, result.options)
        shares = [percent(loss_rate(source, result.options) or 0), share_text(late, target)]
        shares.append(percent(target) if target else "-")
        rows.append([label(source.id, _WIDEST_IN_LIST), *shares, time_late(late)])
    if lossy:
        yield from ["", *_aligned(rows), *_more(len(lossy) - _MOST_SOURCES)]


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        padded = (cell + " " * (wide - width(cell)) for cell, wide in zip(row, widths, strict=True))
        yield "  ".join(padded).rstrip()
