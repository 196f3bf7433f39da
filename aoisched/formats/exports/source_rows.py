"""A CSV file with a row for each transmission."""

from collections.abc import Iterator
from decimal import Context

from aoisched.formats.exports.spreadsheet import as_text, csv_file
from aoisched.limits import Limits
from aoisched.model.solution import Solution

_HEADER = ["id", "device", "cycle", "first slot", "duration", "channel"]
_DIGITS = Context(prec=30)

_Row = tuple[str, str | None, int | None, int, int, int]


def write_sources(result: Solution, start: int, length: int | None, limits: Limits) -> bytes:
    """The whole schedule, which answers for any stretch."""
    if result.options.slot is None:
        return csv_file(_HEADER, _rows(result))
    numerator, denominator = result.options.slot.seconds.as_integer_ratio()

    def seconds(slots: int | None) -> str:
        return "" if slots is None else f"{_DIGITS.divide(slots * numerator, denominator):f}"

    header = _HEADER + [f"{name} (s)" for name in _HEADER[2:5]]
    return csv_file(header, ((*row, *map(seconds, row[2:5])) for row in _rows(result)))


def _rows(result: Solution) -> Iterator[_Row]:
    """A transmission of the switch has no cycle, and its source's cycle starts after the switch."""
    switch = result.switch
    for source, (cycle, cells) in zip(result.sources, result.placements, strict=True):
        names = as_text(source.id), source.device and as_text(source.device)
        if switch and source.id in switch.sources:
            for slot, channel in switch.sources[source.id]:
                yield *names, None, slot, source.duration, channel
            cells = tuple(sorted((switch.end + (s - switch.end) % cycle, c) for s, c in cells))
        for slot, channel in cells:
            yield *names, cycle, slot, source.duration, channel
