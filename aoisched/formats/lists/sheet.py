"""What all formats of a list have in common: rows of cells."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from aoisched.errors import InvalidRequest, TooLarge
from aoisched.formats.faults import shown
from aoisched.limits import Limits

MOST_COLUMNS = 16_384  # a spreadsheet's width
_MOST_CHOICES = 20
_SHEET_HEIGHT = 2**20
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # NFKC would turn 10³ into 103


class Exact(str):
    """A workbook's number as text: its point is a decimal point, whatever the locale."""


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column].strip() if column < len(self.cells) else ""


def narrowed(text: str) -> str:
    """`text` with the full-width digits, letters and brackets of East Asian keyboards as ASCII."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def filled(rows: Iterable[Row], limits: Limits) -> Iterator[Row]:
    """The rows that hold anything. Empty ones are limited too, since they cost time."""
    most_lines = 2 * limits.max_sources + _SHEET_HEIGHT
    cells_left = limits.max_body_bytes
    for row in rows:
        line, cells = row
        cells_left -= (width := len(cells))
        if line > most_lines or cells_left < 0 or width > MOST_COLUMNS:
            raise TooLarge(f"At line {line:,} the list has too many lines or columns.")
        if any(map(str.strip, cells)):
            yield row


def asking(option: str, detail: str, choices: Iterable[str] = (), line: int = 0) -> InvalidRequest:
    """An error that `option` settles. `choices` are its likely values, the best first."""
    more = {"line": line, "choices": list(choices)[:_MOST_CHOICES]}
    place: dict[str, Any] = {"pointer": f"/{option}", "detail": detail}
    return InvalidRequest(detail, [place | {k: v for k, v in more.items() if v}], option=option)


def quoted(texts: Iterable[str], word: str = "and") -> str:
    """The first few of `texts` for a sentence: 'a', 'b' and 'c'."""
    every = list(texts)
    names = [shown(text) for text in every[:8]] + [f"{len(every) - 8:,} more"] * (len(every) > 8)
    return f" {word} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
