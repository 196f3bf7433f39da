"""A stretch of the channel/slot grid, as JSON and as CSV."""

import csv
import io
from collections.abc import Sequence

from aoisched.channels import cells_by_channel, stretch
from aoisched.errors import TooLarge
from aoisched.formats.json_text import encode_json
from aoisched.limits import Limits
from aoisched.solution import Solution

_LONGEST_WHOLE_CYCLE = 1_000_000  # about the rows that a spreadsheet has
_SAMPLE_LENGTH = 1_000
_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")  # with their full-width forms


def write_json(result: Solution, start: int, length: int | None, limits: Limits) -> bytes:
    ids = [source.id for source in result.sources]
    tables = _tables(result, ids, start, length or _default_length(result, limits), limits)
    channels = [{"channel": channel, "slots": slots} for channel, slots in enumerate(tables)]
    return encode_json({"start": start, "channels": channels})


def write_csv(result: Solution, start: int, length: int | None, limits: Limits) -> bytes:
    """A row for each slot and a column for each channel."""
    slots = length or _default_length(result, limits)
    ids = [_as_text(source.id) for source in result.sources]
    tables = _tables(result, ids, start, slots, limits)
    # Whoever asked for no length may take the file for a table to repeat.
    is_sample = length is None and slots != result.cycle_length
    corner = "slot (only part of the cycle)" if is_sample else "slot"
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([corner, *(f"channel {channel}" for channel in range(len(tables)))])
    writer.writerows(zip(range(start, start + slots), *tables, strict=True))
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel assumes a code page


def _as_text(source_id: str) -> str:
    """An apostrophe keeps an id from running as a formula; dropping one always gives it back."""
    risky = source_id.lstrip().startswith(_FORMULA_STARTS) or source_id[0] in "'\t\r\n"
    return f"'{source_id}" if risky else source_id


def _default_length(result: Solution, limits: Limits) -> int:
    most = max(1, limits.max_export_cells // result.channel_count)
    cycle = result.cycle_length
    if cycle and cycle <= min(most, _LONGEST_WHOLE_CYCLE):
        return cycle
    return min(most, _SAMPLE_LENGTH)


def _tables(
    result: Solution, ids: Sequence[str], start: int, length: int, limits: Limits
) -> list[list[str | None]]:
    check_cells(result, length, limits.max_export_cells)
    id_bytes = sum(
        len(source_id.encode()) * len(cells) * length // cycle
        for source_id, (cycle, cells) in zip(ids, result.placements, strict=True)
    )
    if id_bytes > limits.max_schedule_body_bytes:
        raise TooLarge(
            f"The ids in {length:,} slots take {id_bytes:,} bytes, past the limit of "
            f"{limits.max_schedule_body_bytes:,}. Ask for a shorter length."
        )
    return [
        stretch(cells, ids, start, length)
        for cells in cells_by_channel(result.placements, result.channel_count)
    ]


def check_cells(result: Solution, length: int, most: int) -> None:
    """Refuse a stretch of more than `most` cells."""
    if result.channel_count * length > most:
        fault = f"must be at most {most // result.channel_count:,} for this schedule"
        raise TooLarge(
            f"This export holds at most {most:,} cells, so length {fault}.",
            [{"pointer": "/length", "detail": fault}],
        )
