"""Reads back the CSV export: a row for each slot and a column for each channel."""

import csv
import io
import re

from aoisched.errors import InvalidRequest, MalformedBody, TooLarge
from aoisched.formats.faults import shown
from aoisched.formats.lists.text import decode_text
from aoisched.limits import Limits

_START = re.compile(r'"?slot( \(only part of the cycle\))?"?([,;\t])"?channel [0-9]', re.IGNORECASE)
_CHANNEL = re.compile(r"(?i)channel ([0-9]{1,6})")


def is_table_file(data: bytes) -> bool:
    return bool(_START.match(data[:200].decode("ascii", "ignore").replace("\0", "")))


def read_table_file(data: bytes, limits: Limits) -> dict[int, list[str | None]]:
    """Each channel's table. The rows are one whole cycle, which may start at any slot."""
    text, _ = decode_text(data, None)
    if not (start := _START.match(text)):
        raise MalformedBody("A table must start with the header 'slot,channel 0,channel 1,...'.")
    if start[1]:
        raise InvalidRequest(
            "This table holds only a part of its cycle, so it cannot be repeated. Verify the "
            "result in JSON instead."
        )
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=start[2], strict=True)
    try:
        tables = _empty_tables(next(reader))
        first, length = 0, 0
        for slot, *cells in filter(any, reader):
            first = int(slot) if not length and re.fullmatch("[0-9]{1,18}", slot) else first
            if slot.strip() != str(first + length):
                wanted = f"must be {first + length}, but is {shown(slot)}"
                raise InvalidRequest(f"Line {reader.line_num}: the slot {wanted}.")
            if any(cells[len(tables) :]):
                raise InvalidRequest(f"Line {reader.line_num} has more cells than the header.")
            if (length := length + 1) * len(tables) > limits.max_export_cells:
                raise TooLarge(f"A table may hold at most {limits.max_export_cells:,} cells.")
            for table, cell in zip(tables.values(), cells + [""] * len(tables), strict=False):
                table.append(cell.removeprefix("'") or None)
    except csv.Error as error:
        raise MalformedBody(f"Line {reader.line_num} is not valid CSV ({error}).") from None
    if not length:
        raise InvalidRequest("The table has no slots under its header.")
    cut = -first % length  # reserved cells count from slot 0
    return {channel: table[cut:] + table[:cut] for channel, table in tables.items()}


def _empty_tables(header: list[str]) -> dict[int, list[str | None]]:
    tables: dict[int, list[str | None]] = {}
    while not header[-1]:
        header.pop()
    for name in header[1:]:
        if not (found := _CHANNEL.fullmatch(name.strip())) or int(found[1]) in tables:
            raise InvalidRequest(f"The header {shown(name)} must name a new channel: 'channel N'.")
        tables[int(found[1])] = []
    return tables
