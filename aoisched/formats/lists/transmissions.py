"""Reads back the `sources` export, which has a row for each transmission."""

import re
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from aoisched.errors import InvalidRequest
from aoisched.formats.faults import BadValue, shown
from aoisched.formats.lists.header import Table, find_header
from aoisched.formats.lists.options import ListOptions
from aoisched.formats.lists.sheet import Exact, Row
from aoisched.formats.units import read_slot

_HEADER = ["id", "device", "cycle", "first slot", "duration", "channel"]
_WHOLE = re.compile("[0-9]{1,18}")


class Sent(NamedTuple):
    """What one source sends in each cycle, as (slot, channel). `row` is its first."""

    row: Row
    device: str
    cycle: int
    duration: int
    cells: list[tuple[int, int]]


def is_sources_export(table: Table) -> bool:
    return table.header.texts[: len(_HEADER)] == _HEADER


def read_transmissions(table: Table) -> tuple[dict[str, Sent], int]:
    """The sources by id, and the number of rows that have no cycle: those of a switch."""
    sources: dict[str, Sent] = {}
    once = 0
    for row in table.rows():
        if row.line <= table.header.row.line:
            continue
        if not row.cell(2):
            once += 1
            continue
        name, device = (cell.removeprefix("'") for cell in row.cells[:2])
        cycle, slot, duration, channel = (_whole(row, column) for column in range(2, 6))
        sent = sources.setdefault(name, Sent(row, device, cycle, duration, []))
        if (device, cycle, duration) != (sent.device, sent.cycle, sent.duration):
            raise InvalidRequest(
                f"The lines {sent.row.line} and {row.line} give {shown(name)} another device, "
                "cycle or duration. All rows of a source must agree in these."
            )
        sent.cells.append((slot % cycle, channel))
    return sources, once


def as_list(table: Table, options: ListOptions, given: Mapping[str, object]) -> Table:
    """A row for each source, whose limit is its longest gap. The columns keep their positions."""
    rows = [Row(table.header.row.line, ["max_age" if h == "cycle" else h for h in _HEADER])]
    for name, sent in read_transmissions(table)[0].items():
        slots = sorted(slot for slot, _ in sent.cells)
        gap = max(b - a for a, b in zip([slots[-1] - sent.cycle, *slots], slots, strict=False))
        slot = _other_slot(sent, given) if table.header.row.cell(6) == "cycle (s)" else None
        age, duration = (
            Exact(f"{n * slot} s" if slot else f"{n} slots") for n in (gap, sent.duration)
        )
        cells = [name, sent.device, age, sent.row.cell(3), duration, sent.row.cell(5)]
        rows.append(Row(sent.row.line, cells))
    note = (
        "This is the export of a schedule, which holds no limits. The limit of each source is "
        "taken to be its longest gap there."
    )
    return Table(find_header(iter(rows), options), rows.__iter__, notes=[*table.notes, note])


def _other_slot(sent: Sent, given: Mapping[str, object]) -> Fraction | None:
    """The export's slot in seconds, if the request has another."""
    with suppress(BadValue):
        slot = read_slot(str(given.get("slot"))).seconds
        own = read_slot(f"{sent.row.cell(6).replace(',', '.')} s").seconds / sent.cycle
        return own.limit_denominator(10**18) if abs(own - slot) > slot / 10**9 else None
    return None


def _whole(row: Row, column: int) -> int:
    name, text = _HEADER[column], row.cell(column)
    least = int(name in ("cycle", "duration"))
    if not _WHOLE.fullmatch(text) or int(text) < least:
        wanted = f"a whole number of at least {least}"
        raise InvalidRequest(f"Line {row.line}: {name} must be {wanted}, but is {shown(text)}.")
    return int(text)
