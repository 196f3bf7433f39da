"""Numbers as locales write them, brought to the one form with a decimal point."""

import re
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property

from aoisched.formats.faults import BadValue, Unsettled, shown
from aoisched.formats.lists.sheet import Exact, narrowed

_LONGEST = 80
_SPACED_GROUPS = re.compile(r"(?<![0-9.,])[1-9][0-9]{0,2}(?:[\s'\u2019][0-9]{3})+(?![0-9])")
_DIGITS = re.compile(r"[0-9.,]*[0-9][0-9.,]*(?:[eE][+-]?[0-9]+)?")
_NO_THOUSANDS = re.compile(r"[0-9]+(?:[.,](?:[0-9]{1,2}|[0-9]{4,}))?")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9]):([0-5][0-9](?:[.,][0-9]{1,9})?)")
_OTHER = {".": ",", ",": "."}
_GROUPED = {
    mark: re.compile(rf"[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+(?:[{mark}][0-9]*)?")
    for mark, other in _OTHER.items()
}


class Notation:
    """How one column writes numbers.

    "1,000" is read as 1 where other cells show that the comma is the decimal mark. It is read as
    a thousand only if `decimal` says so.
    """

    def __init__(self, cells: Sequence[str], decimal: str | None, comma_separated: bool) -> None:
        self._cells = cells
        self._stated = decimal
        self._comma_separated = comma_separated
        self.guessed: str | None = None  # a cell that could be read either way

    @cached_property
    def _seen(self) -> str | None:
        """The decimal mark that the column's other numbers agree on."""
        marks = {
            mark
            for cell in self._cells
            if not isinstance(cell, Exact) and len(cell) <= _LONGEST
            for number in _DIGITS.findall(narrowed(cell))
            if (mark := _own_mark(number))
        }
        if self._comma_separated and not marks:
            return "."  # a locale with a decimal comma separates with something else
        return marks.pop() if len(marks) == 1 else None

    def plain(self, cell: str) -> str:
        """`cell` with decimal points and no thousands separators."""
        if isinstance(cell, Exact) or len(cell) > _LONGEST:
            return cell
        if not self._stated and _NO_THOUSANDS.fullmatch(cell):  # most cells, and far quicker
            return cell.replace(",", ".")
        if _DIGITS.fullmatch(cell):
            return self._plain_number(cell, cell)
        cell = narrowed(cell)
        if clock := _CLOCK.fullmatch(cell):
            minutes = 60 * int(clock[1]) + int(clock[2])
            return f"{60 * minutes + Decimal(clock[3].replace(',', '.'))} s"
        joined = _SPACED_GROUPS.sub(lambda groups: re.sub("[^0-9]", "", groups[0]), cell)
        return _DIGITS.sub(lambda number: self._plain_number(number[0], cell), joined)

    def _plain_number(self, number: str, cell: str) -> str:
        if "," not in number and "." not in number:
            return number
        mark = self._stated or _own_mark(number)
        if mark is None and self._seen and self._seen in number:
            mark, self.guessed = self._seen, cell
        if mark is None:
            raise Unsettled(
                f"is {shown(cell)}, which may have a decimal mark or a thousands separator: "
                "set the option decimal to '.' or ','",
                option="decimal",
            )
        other = _OTHER[mark]
        if number.count(mark) > 1 or (other in number and not _GROUPED[mark].fullmatch(number)):
            raise BadValue(f"is {shown(cell)}, which is no number with the decimal mark '{mark}'")
        return number.replace(other, "").replace(mark, ".")


def _own_mark(number: str) -> str | None:
    """The decimal mark, if the number alone shows it."""
    last = max(number.rfind("."), number.rfind(","))
    if last < 0 or _EITHER_WAY.fullmatch(number):
        return None
    mark = number[last]
    return _OTHER[mark] if number.count(mark) > 1 else mark
