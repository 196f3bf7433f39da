"""Rows from an .xlsx workbook, with each cell as the sheet shows it."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import repeat
from typing import Any

import openpyxl

from aoisched.errors import AoischedError, InvalidRequest, MalformedBody, TooLarge
from aoisched.formats.faults import shown
from aoisched.formats.lists.header import Header, find_header
from aoisched.formats.lists.sheet import Exact, ListOptions, Row, filled
from aoisched.limits import Limits

# Real workbooks pack about tenfold; far more is a file made to exhaust memory.
_MOST_PACKING = 100
_SPARE_BYTES = 4 * 2**20
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|([% -])|([0#?.,]+|General)|\[[^\]]*\]|[_*].')


def workbook_table(
    data: bytes, options: ListOptions, limits: Limits
) -> tuple[Header, Iterator[Row]] | None:
    """The header and all rows of the one sheet that holds a list."""
    with _as_malformed():
        has_formulas = _inspect(data, limits)
        values = _load(data, data_only=True)
        formulas = _load(data, data_only=False) if has_formulas else None

    def rows(title: str) -> Iterator[Row]:
        return filled(_rows(values[title], formulas and formulas[title]), limits)

    titles = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
    if options.sheet is not None:
        named = [s.title for s in values.worksheets if s.title.lower() == options.sheet.lower()]
        if not named:
            raise _sheet_error(f"There is no sheet {shown(options.sheet)}", titles)
        titles = named
    found = {t: header for t in titles if (header := find_header(rows(t), options.column))}
    found = {title: header for title, header in found.items() if header.id} or found
    if len(found) > 1:
        raise _sheet_error("Several sheets hold a list", list(found))
    return next(((header, rows(title)) for title, header in found.items()), None)


def _sheet_error(cause: str, titles: list[str]) -> InvalidRequest:
    fix = f"set the option sheet to {' or '.join(map(shown, titles[:20]))}"
    return InvalidRequest(f"{cause}: {fix}.", [{"pointer": "/sheet", "detail": fix}])


@contextmanager
def _as_malformed() -> Iterator[None]:
    try:
        yield
    except AoischedError:
        raise
    except Exception as error:  # openpyxl lets out whatever its zip and XML readers raise
        raise MalformedBody(
            f"The file is not a readable .xlsx workbook ({shown(str(error))}). "
            "Save it again as .xlsx or as CSV."
        ) from error


def _inspect(data: bytes, limits: Limits) -> bool:
    """Refuse a workbook that unpacks to too much, and tell whether it has formulas."""
    most = min(limits.max_body_bytes, _MOST_PACKING * len(data) + _SPARE_BYTES)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if (size := sum(part.file_size for part in parts)) > most:
            raise TooLarge(
                f"The workbook unpacks to {size:,} bytes, past the {most:,} allowed for its size. "
                "Save the list as CSV."
            )
        if any(p.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for p in parts):
            raise ValueError("unusual compression")
        has_formulas = False
        for part in parts:
            # A bounded read: an unbounded one unpacks all before it sees that the size was false.
            with archive.open(part) as stream:
                content = stream.read(part.file_size + 1)
            if len(content) != part.file_size or part.compress_size > 2 * len(content) + 1024:
                raise ValueError("wrong size of a part")
            has_formulas |= part.filename.endswith(".xml") and bool(_FORMULA.search(content))
        return has_formulas


def _load(data: bytes, *, data_only: bool) -> Any:
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, not values
        return openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False
        )


def _rows(values: Any, formulas: Any) -> Iterator[Row]:
    def cells_of(sheet: Any) -> Any:
        sheet.reset_dimensions()  # some programs state a size that leaves rows out
        return sheet.iter_rows()

    with _as_malformed():
        written = cells_of(formulas) if formulas else repeat(None)
        for line, (cells, typed) in enumerate(zip(cells_of(values), written, strict=False), 1):
            texts = ["" if cell.value is None else _text(cell) for cell in cells]
            for index, cell in enumerate(typed or ()):
                # A formula that was never calculated must not pass for an empty cell.
                if cell.data_type == "f" and not texts[index] and cells[index].data_type == "n":
                    texts[index] = cell.value if isinstance(cell.value, str) else "="
            yield Row(line, texts)


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return Exact(f"{value.total_seconds():.15g} s")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    # Fifteen digits are what was typed; the rest is the noise of binary fractions.
    digits = str(value) if isinstance(value, int) else f"{value:.15g}"
    before, width, after = _shown_as(cell.number_format)
    return Exact(f"{before}{digits.zfill(width)}{after}".strip())


@lru_cache(maxsize=256)
def _shown_as(number_format: str) -> tuple[str, int, str]:
    """What a format such as `"S"000` or `0 "ms"` adds: text before, least digits, text after."""
    before = after = number = ""
    for quoted, escaped, literal, placeholders in _FORMAT_PART.findall(number_format.split(";")[0]):
        number += placeholders
        if number:
            after += quoted + escaped + literal
        else:
            before += quoted + escaped + literal
    if number.endswith(","):  # the sheet shows a thousandth of the value: no unit fits both
        after += " (scaled)"
    return before, len(number) if set(number) == {"0"} else 0, after
