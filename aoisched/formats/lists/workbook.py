"""Rows from an .xlsx workbook, with each cell as the sheet shows it."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from itertools import repeat
from typing import Any

from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import is_date_format, is_timedelta_format

from aoisched.errors import AoischedError, MalformedBody, TooLarge
from aoisched.formats.faults import shown
from aoisched.formats.lists.header import Table, find_header
from aoisched.formats.lists.options import ListOptions
from aoisched.formats.lists.sheet import Exact, Row, filled
from aoisched.formats.lists.tables import MOST_TABLES, one_table
from aoisched.limits import Limits

# What a file may hold: a spare amount, and so much for each of its bytes. Real workbooks pack about
# tenfold, and have less than one XML tag for each byte.
_BYTES = 4 * 2**20, 100
_TAGS = 50_000, 4
_CELLS = 10**7, 100  # over all passes, with the empty ones that openpyxl fills in
_ROW_COST = 5
_LONGEST_FORMAT = 255
_FORMULA = re.compile(rb"<(?:\w++:)?f(?: [^<>]*+)?>([^<]*+)")
_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|([% -])|([0#?.,]+|General)|\[[^\]]*\]|[_*].')


def workbook_table(data: bytes, options: ListOptions, limits: Limits) -> Table:
    """The one sheet that holds a list."""
    with _as_malformed():
        has_formulas = _inspect(data, limits)
        values = _load(data, data_only=True)
        formulas = _load(data, data_only=False) if has_formulas else None

    cells_left = _allowed(_CELLS, data)

    def spend(cells: int, line: int) -> None:
        nonlocal cells_left
        if (cells_left := cells_left - cells) < 0:
            raise TooLarge(
                f"At line {line:,} the workbook has too many lines or cells for its size. Save "
                "the list as CSV."
            )

    def rows(title: str) -> Iterator[Row]:
        return filled(_rows(values[title], formulas and formulas[title], spend), limits)

    def table(title: str) -> Table:
        return Table(find_header(rows(title), options), partial(rows, title))

    titles = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
    if options.sheet is not None:  # hidden ones last, so that numbers count the tabs
        titles += [sheet.title for sheet in values.worksheets if sheet.sheet_state != "visible"]
    return one_table(titles, table, options, "sheet")


def _allowed(bound: tuple[int, int], data: bytes) -> int:
    return bound[0] + bound[1] * len(data)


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
    most = min(limits.max_body_bytes, _allowed(_BYTES, data))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if (size := sum(part.file_size for part in parts)) > most:
            raise TooLarge(
                f"The workbook unpacks to {size:,} bytes, but its size allows only {most:,}. "
                "Save the list as CSV."
            )
        if any(p.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for p in parts):
            raise ValueError("unusual compression")
        has_formulas, tags = False, 0
        for part in parts:
            # A bounded read: an unbounded one unpacks all before it sees that the size was false.
            with archive.open(part) as stream:
                content = stream.read(part.file_size + 1)
            if len(content) != part.file_size or part.compress_size > 2 * len(content) + 1024:
                raise ValueError("wrong size of a part")
            formulas = _FORMULA.findall(content) if part.filename.endswith(".xml") else []
            has_formulas |= bool(formulas)
            # Styles and names take far longer than cells, and each cell copies a shared formula.
            weight = 1 if re.search("worksheets/|sharedStrings", part.filename) else 4
            tags += weight * (content.count(b"<") - content.count(b"</"))
            tags += max(map(len, formulas), default=0) * formulas.count(b"") // 30
            if tags > _allowed(_TAGS, data):
                raise TooLarge("The workbook unpacks to too much for its size. Save it as CSV.")
        return has_formulas


def _load(data: bytes, *, data_only: bool) -> Any:
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, not values
        reader = ExcelReader(
            io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False
        )
        reader.read_manifest()
        reader.read_workbook()
        parts = [relation.target for _, relation in reader.parser.find_sheets()]
        if len(parts) > min(len(set(parts)), MOST_TABLES):  # a shared part is parsed for each
            raise ValueError("too many sheets")
        reader.read()
    book = reader.wb
    book._date_formats = set()  # openpyxl would round times to milliseconds, which loosens limits
    return book


def _rows(values: Any, formulas: Any, spend: Callable[[int, int], None]) -> Iterator[Row]:
    def cells_of(sheet: Any) -> Any:
        sheet.reset_dimensions()  # some programs state a size that leaves rows out
        return sheet.iter_rows()

    with _as_malformed():
        written = cells_of(formulas) if formulas else repeat(None)
        for line, (cells, typed) in enumerate(zip(cells_of(values), written, strict=False), 1):
            spend(_ROW_COST + len(cells), line)
            if not cells:
                continue
            texts = ["" if cell is EMPTY_CELL else _text(cell, spend) for cell in cells]
            for index, cell in enumerate(typed or ()):
                # A formula that was never calculated must not pass for an empty cell.
                if cell.data_type == "f" and not texts[index] and cells[index].data_type == "n":
                    texts[index] = cell.value if isinstance(cell.value, str) else "="
            yield Row(line, texts)


def _text(cell: Any, spend: Callable[[int, int], None]) -> str:
    if (value := cell.value) is None:
        return ""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return Exact(f"{value.total_seconds():.15g} s")
    if isinstance(value, bool) or not isinstance(value, int | float):
        spend(len(text := str(value)) // 32, cell.row)  # many cells can share one long text
        return text.replace("_x000D_", "")
    number_format = cell.number_format[:_LONGEST_FORMAT]
    if is_date_format(number_format):
        is_time = 0 <= value < 1 or is_timedelta_format(number_format)
        return Exact(f"{_seconds(value)} s") if is_time else f"the date {value}"
    before, width, after, factor = _shown_as(number_format)
    # Fifteen digits are what was typed; the rest is the noise of binary fractions.
    digits = str(value * factor) if isinstance(value, int) else f"{value * factor:.15g}"
    return Exact(f"{before}{digits.zfill(width)}{after}".strip())


def _seconds(days: float) -> str:
    """A time is saved in days, with as few as ten digits, so 1 s may come back as 0.9999999996."""
    seconds = days * 86_400
    typed = round(seconds, 3)
    return f"{typed if abs(seconds - typed) <= 1e-9 * seconds else seconds:.13g}"


@lru_cache(maxsize=256)
def _shown_as(number_format: str) -> tuple[str, int, str, int]:
    """What a format such as `"S"000` or `0 "ms"` adds: text before, least digits, text after.

    The last value is the factor by which a percent sign multiplies.
    """
    before = after = number = ""
    factor = 1
    for quoted, escaped, literal, placeholders in _FORMAT_PART.findall(number_format.split(";")[0]):
        number += placeholders
        factor = 100 if literal == "%" else factor
        if number:
            after += quoted + escaped + literal
        else:
            before += quoted + escaped + literal
    if number.endswith(","):  # the sheet shows a thousandth of the value: no unit fits both
        after += " (in 1000s)"
    return before, len(number) if set(number) == {"0"} else 0, after, factor
