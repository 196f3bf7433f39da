"""A self-contained C99 header: the tables or, where they are too long, the sources' cells."""

import textwrap
from collections.abc import Iterable, Sequence
from itertools import accumulate, groupby

from aoisched.channels import Cell, cells_by_channel, channel_cycle, stretch, tabled_channels
from aoisched.formats.exports.describing import headline
from aoisched.limits import Limits
from aoisched.solution import Solution

_HEADER = """\
/* Written by aoisched: {headline}
 *
 * aoisched_source_at(channel, slot)  the index of the source that transmits, or AOISCHED_IDLE
 * aoisched_id_at(channel, slot)      its id in UTF-8, or NULL
 *
 * Channels and slots count from 0, and `slot` may count on for ever.
 */
#ifndef AOISCHED_SCHEDULE_H
#define AOISCHED_SCHEDULE_H

#include <stddef.h>
#include <stdint.h>

#define AOISCHED_CHANNEL_COUNT {channel_count}u
#define AOISCHED_SOURCE_COUNT {source_count}u
#define AOISCHED_CYCLE_LENGTH {cycle_length}u /* of the whole schedule; 0 if above 2^53 */
#define AOISCHED_IDLE (-1)

static const char *const aoisched_source_ids[AOISCHED_SOURCE_COUNT] = {{
{ids}
}};
{lookup}
static inline const char *aoisched_id_at(uint32_t channel, uint64_t slot)
{{
    int32_t source = aoisched_source_at(channel, slot);
    return source == AOISCHED_IDLE ? NULL : aoisched_source_ids[source];
}}

#endif
"""

_TABLE_LOOKUP = """
/* The channels' tables, one after another, and where each starts. */
{tables}
{starts}

static inline int32_t aoisched_source_at(uint32_t channel, uint64_t slot)
{{
    uint32_t start, length;
    if (channel >= AOISCHED_CHANNEL_COUNT) return AOISCHED_IDLE;
    start = aoisched_table_starts[channel];
    length = (uint32_t)aoisched_table_starts[channel + 1] - start;
    return aoisched_tables[start + (uint32_t)(slot % length)];
}}
"""

_CELL_LOOKUP = """
/* A source transmits in each of its cells once a cycle. A run is the cells of one channel that
 * have the same cycle, sorted by slot. */
{arrays}

static inline int32_t aoisched_source_at(uint32_t channel, uint64_t slot)
{{
    uint32_t run;
    if (channel >= AOISCHED_CHANNEL_COUNT) return AOISCHED_IDLE;
    for (run = aoisched_channel_runs[channel]; run < aoisched_channel_runs[channel + 1]; run++) {{
        uint64_t wanted = slot % aoisched_run_cycles[run];
        uint32_t low = aoisched_run_starts[run], high = aoisched_run_starts[run + 1];
        while (low < high) {{
            uint32_t middle = low + (high - low) / 2;
            if (aoisched_cell_slots[middle] == wanted) return aoisched_cell_sources[middle];
            if (aoisched_cell_slots[middle] < wanted) low = middle + 1;
            else high = middle;
        }}
    }}
    return AOISCHED_IDLE;
}}
"""

# Octal escapes end after three digits, unlike hexadecimal ones. "?" could start a trigraph.
_IN_STRING = [
    chr(byte) if 32 <= byte < 127 and chr(byte) not in '"\\?' else f"\\{byte:03o}"
    for byte in range(256)
]


def write_c(result: Solution, start: int, length: int | None, limits: Limits) -> bytes:
    """The whole schedule, which answers for any stretch."""
    channels = cells_by_channel(result.placements, result.channel_count)
    cycles = [channel_cycle(cells) for cells in channels]
    has_tables = len(tabled_channels(cycles)) == len(channels)
    ids = ("".join(_IN_STRING[byte] for byte in source.id.encode()) for source in result.sources)
    return _HEADER.format(
        headline=headline(result),
        channel_count=result.channel_count,
        source_count=len(result.sources),
        cycle_length=result.cycle_length or 0,
        ids="\n".join(f'    "{source_id}",' for source_id in ids),
        lookup=_table_lookup(channels, cycles, result) if has_tables else _cell_lookup(channels),
    ).encode("ascii")


def _table_lookup(
    channels: Sequence[list[Cell]], cycles: Sequence[int | None], result: Solution
) -> str:
    indexes = range(len(result.sources))
    tables = [stretch(cells, indexes, 0, c or 0) for cells, c in zip(channels, cycles, strict=True)]
    entries = [-1 if index is None else index for table in tables for index in table]
    return _TABLE_LOOKUP.format(
        tables=_array("tables", entries, signed=True),
        starts=_array("table_starts", _starts(tables)),
    )


def _cell_lookup(channels: Sequence[list[Cell]]) -> str:
    by_channel = [
        [list(run) for _, run in groupby(sorted(cells), key=lambda cell: cell[0])]
        for cells in channels
    ]
    runs = [run for channel in by_channel for run in channel]
    arrays = [
        _array("channel_runs", _starts(by_channel)),
        _array("run_cycles", [run[0][0] for run in runs]),
        _array("run_starts", _starts(runs)),
        _array("cell_slots", [slot for run in runs for _, slot, _ in run]),
        _array("cell_sources", [index for run in runs for _, _, index in run], signed=True),
    ]
    return _CELL_LOOKUP.format(arrays="\n".join(arrays))


def _starts(parts: Iterable[Sequence[object]]) -> list[int]:
    return list(accumulate(map(len, parts), initial=0))


def _array(name: str, values: Sequence[int], *, signed: bool = False) -> str:
    """In the narrowest type that holds the values: firmware has little room."""
    largest = max(values)
    bits = next(bits for bits in (8, 16, 32, 64) if largest < 2 ** (bits - signed))
    per_line = 96 // (max(2, len(str(largest))) + 2)
    lines = (values[first : first + per_line] for first in range(0, len(values), per_line))
    body = textwrap.indent(",\n".join(", ".join(map(str, line)) for line in lines), "    ")
    kind = f"{'int' if signed else 'uint'}{bits}_t"
    return f"static const {kind} aoisched_{name}[{len(values)}] = {{\n{body}\n}};"
