"""What text files and workbooks have in common: rows of cells, and the options to read them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from aoisched.errors import TooLarge
from aoisched.formats.faults import Faults, shown
from aoisched.formats.units import UNIT_SYMBOLS, Unit, find_unit
from aoisched.limits import Limits

MOST_COLUMNS = 16_384  # a spreadsheet's width
_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_SHEET_HEIGHT = 2**20
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # NFKC would turn 10³ into 103


class Exact(str):
    """A workbook's number as text: its point is a decimal point, whatever the locale."""


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class ListOptions:
    """What settles the questions that a file leaves open."""

    encoding: str | None = None
    decimal: str | None = None
    column: str | None = None
    unit: Unit | None = None
    sheet: str | None = None


def read_list_options(given: Mapping[str, Any]) -> ListOptions:
    faults = Faults()
    for name, value in given.items():
        if not isinstance(value, str):
            faults.fail((name,), f"must be text, but is {shown(value)}")
    decimal = _MARKS.get(given.get("decimal", "").lower())
    if "decimal" in given and not decimal:
        faults.add(("decimal",), f"must be '.' or ',', but is {shown(given['decimal'])}")
    unit = find_unit(given.get("unit", "").strip())
    if "unit" in given and not unit:
        faults.add(("unit",), f"must be {UNIT_SYMBOLS}, but is {shown(given['unit'])}")
    faults.raise_any()
    return ListOptions(
        given.get("encoding"), decimal, given.get("column"), unit, given.get("sheet")
    )


def narrowed(text: str) -> str:
    """`text` with the full-width digits, letters and brackets of East Asian keyboards as ASCII."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def filled(rows: Iterator[Row], limits: Limits) -> Iterator[Row]:
    """The rows that hold anything. Empty ones are limited too, since they cost time."""
    most_lines = 2 * limits.max_sources + _SHEET_HEIGHT
    cells_left = limits.max_body_bytes
    for row in rows:
        cells_left -= len(row.cells)
        if row.line > most_lines or cells_left < 0 or len(row.cells) > MOST_COLUMNS:
            raise TooLarge(f"At line {row.line:,} the list has too many lines or columns.")
        if "".join(row.cells).strip():
            yield row
