"""Reads back the `sources` export, which has a row for each transmission."""

import re
from typing import NamedTuple

from aoisched.errors import InvalidRequest
from aoisched.formats.faults import shown
from aoisched.formats.lists.header import Table
from aoisched.formats.lists.sheet import Row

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


def _whole(row: Row, column: int) -> int:
    name, text = _HEADER[column], row.cell(column)
    least = int(name in ("cycle", "duration"))
    if not _WHOLE.fullmatch(text) or int(text) < least:
        wanted = f"a whole number of at least {least}"
        raise InvalidRequest(f"Line {row.line}: {name} must be {wanted}, but is {shown(text)}.")
    return int(text)
