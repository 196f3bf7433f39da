"""A stretch of the channel/slot grid, as JSON and as CSV."""

from collections.abc import Sequence

from aoisched.errors import TooLarge
from aoisched.formats.exports.describing import is_whole_cycle
from aoisched.formats.exports.spreadsheet import as_text, csv_file
from aoisched.formats.json_text import encode_json
from aoisched.limits import Limits
from aoisched.model.channels import Timetable
from aoisched.model.schedule import EVERY_CHANNEL
from aoisched.model.solution import Solution

_LONGEST_WHOLE_CYCLE = 1_000_000  # about the rows that a spreadsheet has
_SAMPLE_LENGTH = 1_000


def write_json(result: Solution, start: int, length: int | None, limits: Limits) -> bytes:
    ids = [source.id for source in result.sources]
    tables = _tables(result, ids, start, length or _default_length(result, limits), limits)
    channels = [{"channel": channel, "slots": slots} for channel, slots in enumerate(tables)]
    return encode_json({"start": start, "channels": channels})


def write_csv(result: Solution, start: int, length: int | None, limits: Limits) -> bytes:
    """A row for each slot and a column for each channel."""
    slots = length or _default_length(result, limits)
    ids = [as_text(source.id) for source in result.sources]
    tables = _tables(result, ids, start, slots, limits)
    # Whoever asked for no length may take the file for a table to repeat.
    is_sample = length is None and not is_whole_cycle(result, start, slots)
    corner = "slot (only part of the cycle)" if is_sample else "slot"
    header = [corner, *(f"channel {channel}" for channel in range(len(tables)))]
    return csv_file(header, zip(range(start, start + slots), *tables, strict=True))


def _default_length(result: Solution, limits: Limits) -> int:
    widest = max(result.channel_count, result.switch.channel_count if result.switch else 0)
    most = max(1, limits.max_export_cells // widest)
    cycle = result.cycle_length
    if cycle and cycle <= min(most, _LONGEST_WHOLE_CYCLE):
        return cycle
    return min(most, _SAMPLE_LENGTH)


def _tables(
    result: Solution, ids: Sequence[str], start: int, length: int, limits: Limits
) -> list[list[str | None]]:
    timetable = Timetable(result)
    channel_count = timetable.channel_count(start, length)
    check_cells(channel_count, length, limits.max_export_cells)
    id_bytes = sum(
        len(name.encode()) * source.duration * len(cells) * length // cycle
        for name, source, (cycle, cells) in zip(ids, result.sources, result.placements, strict=True)
    )
    if id_bytes > limits.max_schedule_body_bytes:
        raise TooLarge(
            f"The ids in {length:,} slots take {id_bytes:,} bytes, which exceeds the limit of "
            f"{limits.max_schedule_body_bytes:,}. Ask for a shorter length."
        )
    return [timetable.table(channel, ids, start, length) for channel in range(channel_count)]


def reserved_slots(result: Solution, channel: int, start: int, length: int) -> set[int]:
    return {
        reserved
        for cycle, cells in result.options.reserved
        for slot, taken in cells
        if taken in (channel, EVERY_CHANNEL)
        for reserved in range(start + (slot - start) % cycle, start + length, cycle)
    }


def check_cells(channel_count: int, length: int, most: int) -> None:
    """Refuse a stretch of more than `most` cells."""
    check_length(length, most // channel_count, f"{most:,} cells")


def check_length(length: int, longest: int, room: str) -> None:
    if length > longest:
        fault = f"must be at most {longest:,} for this schedule"
        raise TooLarge(
            f"This export holds at most {room}, so length {fault}.",
            [{"pointer": "/length", "detail": fault}],
        )
