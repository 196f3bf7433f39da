"""A result as plain text: the answer, the grid and the sources."""

from collections.abc import Iterator, Sequence

from aoisched.channels import cells_by_channel, stretch
from aoisched.formats.exports.describing import facts, headline, label, stretch_title, width
from aoisched.formats.exports.grid import check_cells
from aoisched.formats.units import time_text
from aoisched.limits import Limits
from aoisched.solution import Solution
from aoisched.wording import counted

_LINE_WIDTH = 100
_WIDEST_IN_GRID = 16
_WIDEST_IN_LIST = 40
_USUAL_LINES = 20
_MOST_CHANNELS = 50
_MOST_SOURCES = 200
_MOST_LISTED = 3
_MOST_CELLS = 1_000_000


def write_table(result: Solution, start: int, length: int | None, limits: Limits) -> bytes:
    lines = [headline(result), facts(result)]
    if result.moved is not None:
        names = ", ".join(label(moved, _WIDEST_IN_LIST) for moved in result.moved[:_MOST_SOURCES])
        more = ", ..." if len(result.moved) > _MOST_SOURCES else ""
        lines.append(f"Moved: {names or 'none'}{more}.")
    if length:
        check_cells(result, length, min(_MOST_CELLS, limits.max_export_cells))
    lines += ["", *_grid(result, start, length), "", *_sources(result), ""]
    return "\n".join(lines).encode()


def _grid(result: Solution, start: int, length: int | None) -> Iterator[str]:
    channels = cells_by_channel(result.placements, result.channel_count)[
        : None if length else _MOST_CHANNELS
    ]
    shown = {index for cells in channels for _, _, index in cells}
    labels = {index: label(result.sources[index].id, _WIDEST_IN_GRID) for index in shown}
    widest = max([*map(width, labels.values()), len(str(start + (length or 999)))])
    per_band = (_LINE_WIDTH - len(f"channel {len(channels)}")) // (widest + 2)
    usual = per_band * max(1, _USUAL_LINES // (len(channels) + 2))
    slots = length or min(result.cycle_length or usual, usual)
    tables = [stretch(cells, labels, start, slots) for cells in channels]

    yield f"{stretch_title(result, start, slots)}:"
    for first in range(0, slots, per_band):
        band = range(first, min(slots, first + per_band))
        rows = [["slot", *(str(start + slot) for slot in band)]]
        for channel, table in enumerate(tables):
            rows.append([f"channel {channel}", *(table[slot] or "." for slot in band)])
        if first:
            yield ""
        yield from _aligned(rows)
    if hidden := result.channel_count - len(channels):
        yield f"... and {counted(hidden, 'more channel')}; the other formats hold them all."


def _sources(result: Solution) -> Iterator[str]:
    def age(slots: int | None) -> str:
        if slots is None or result.options.slot is None:
            return str(slots)
        return f"{slots} ({time_text(slots * result.options.slot.seconds)})"

    rows = [["source", "max age", "peak age", "mean age", "cycle", "slot@channel"]]
    listed = zip(result.sources, result.placements, result.verification.sources, strict=True)
    for _, (source, (cycle, cells), ages) in zip(range(_MOST_SOURCES), listed, strict=False):
        where = " ".join(f"{slot}@{channel}" for slot, channel in cells[:_MOST_LISTED])
        if len(cells) > _MOST_LISTED:
            where += f" and {len(cells) - _MOST_LISTED:,} more"
        name, mean = label(source.id, _WIDEST_IN_LIST), f"{ages.mean_age:.1f}"
        rows.append([name, age(source.max_age), age(ages.peak_age), mean, str(cycle), where])
    yield from _aligned(rows)
    if hidden := len(result.sources) - (len(rows) - 1):
        yield f"... and {counted(hidden, 'more source')}; the JSON result holds them all."


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        padded = (cell + " " * (wide - width(cell)) for cell, wide in zip(row, widths, strict=True))
        yield "  ".join(padded).rstrip()
