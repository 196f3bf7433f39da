"""CSV files that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from decimal import Context

from aoisched.limits import Limits
from aoisched.model.solution import Solution

_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")  # with their full-width forms
_HEADER = ["id", "device", "cycle", "first slot", "duration", "channel"]
_DIGITS = Context(prec=30)

_Row = tuple[str, str | None, int | None, int, int, int]


def csv_file(header: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    writer.writerows(rows)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel assumes a code page


def as_text(name: str) -> str:
    """An apostrophe keeps a name from running as a formula; dropping one always gives it back."""
    risky = name.lstrip().startswith(_FORMULA_STARTS) or name[0] in "'\t\r\n"
    return f"'{name}" if risky else name


def write_sources(result: Solution, start: int, length: int | None, limits: Limits) -> bytes:
    """A row for each transmission of the whole schedule, which answers for any stretch."""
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
