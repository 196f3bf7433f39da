"""A list while it is read: its cells, the rows that count, and what was decided about it."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import filterfalse

from aoisched.errors import TooLarge
from aoisched.formats.faults import shown
from aoisched.formats.lists.header import COMMENT, Table, position
from aoisched.formats.lists.headings import Heading, headings_called
from aoisched.formats.lists.options import ListOptions
from aoisched.formats.lists.phrases import is_amount
from aoisched.formats.lists.sheet import Row, asking, quoted
from aoisched.formats.units import find_size, find_unit
from aoisched.limits import Limits

_WITH_UNIT = re.compile(r"(.{1,200})[(\[]([^()\[\]]+)[)\]]\s*")
# Short rows are filled up, so a wide header could make much of a small file.
_SPARE_CELLS, _CELLS_PER_CELL = 10**6, 16


@dataclass
class Listing:
    """Row i stands on `lines[i]`, and has `cells[column][i]` in each column that may matter."""

    table: Table
    options: ListOptions
    unread: Collection[str] = ()  # fields whose own names are passed over
    own: dict[str, Heading] = field(default_factory=dict)  # columns that have a field's own name
    chosen: dict[str, Heading] = field(default_factory=dict)  # by field, and for `unit`
    lines: list[int] = field(default_factory=list)
    cells: dict[int, list[str]] = field(default_factory=dict)
    rows: list[int] = field(default_factory=list)  # those that become sources
    left_out: dict[int, str] = field(default_factory=dict)  # the reason for each row
    merged: dict[int, int] = field(default_factory=dict)  # the row that each is a part of
    split: set[int] = field(default_factory=set)  # rows that have a cell cut in two
    commented: list[int] = field(default_factory=list)  # rows that start like a comment
    signal_columns: set[int] = field(default_factory=set)  # if a message may take several rows
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        header = self.table.header  # reading refines these lists, and a table may be read again
        header = header._replace(limits=[*header.limits], ids=[*header.ids])
        self.table = self.table._replace(header=header)

    @property
    def used(self) -> set[int]:
        return {heading.column for heading in self.chosen.values()}

    def texts(self, heading: Heading) -> list[str]:
        """The cells of the rows that count."""
        texts = self.cells[heading.column]
        return texts if len(self.rows) == len(texts) else [texts[row] for row in self.rows]

    def leave_out(self, rows: Iterable[int], reason: str) -> None:
        self.left_out |= dict.fromkeys(rows, reason)
        self.rows = [row for row in self.rows if row not in self.left_out]

    def choices(self, headings: Iterable[Heading]) -> list[str]:
        """How an option can name each of `headings`."""
        counts = Counter(self.table.header.texts)
        return [h.text if counts[h.text] == 1 else str(h.column + 1) for h in headings]

    def named(self, option: str, wanted: str) -> Heading | None:
        """The column that `option` names. A unit in brackets after the name is the column's."""
        header = self.table.header
        found = headings_called(wanted, header.headings)
        if not found and wanted.strip().lower() == "none" and option != "where":
            return None
        if not found and (column := position(wanted)) is not None:
            found = [header.at(column)] if column < len(header.row.cells) else []
        stated = None if found else _WITH_UNIT.fullmatch(wanted)
        if stated and (unit := find_unit(stated[2]) or find_size(stated[2])):
            heading = self.named(option, stated[1])
            if heading and (heading.unit or heading.size_unit) in (None, unit):
                return heading._replace(unit=unit, remark=None)
        if len(found) == 1:
            return found[0]
        choices = self.choices(found or header.headings)
        fault = "several such columns" if found else "no such column"
        raise asking(
            option,
            f"The option {option} names {shown(wanted)}, but the list has {fault}. "
            f"Use {quoted(choices, 'or')}.",
            choices * (option != "where"),
        )

    def rows_under_header(self) -> Iterator[Row]:
        line, texts = self.table.header.row
        return (row for row in self.table.rows() if row.line > line and row.cells != texts)

    def gather(self, columns: Iterable[int], limits: Limits) -> None:
        """Keeps only `columns`, since a wide list would take far more memory than its file."""
        header, separator = self.table.header, self.table.separator
        self.cells = {column: [] for column in columns}
        lines, texts_by_column, width = self.lines, list(self.cells.items()), len(header.row.cells)
        header_line, header_cells = header.row
        spare_cells = _SPARE_CELLS
        for row in self.table.rows():
            line, cells = row
            if line <= header_line or cells == header_cells:
                continue
            if not cells[0][:1].isalnum() and COMMENT.match(cells[0]):
                if not self._is_comment(row):
                    self.commented.append(len(lines))
                elif len(cells) < max(2, width) or not "".join(cells[1:]).strip("-= "):
                    continue
                else:
                    self.left_out[len(lines)] = "comment"
            if len(lines) == limits.max_sources:
                raise TooLarge(f"The list has more than {limits.max_sources:,} sources.")
            spare_cells += _CELLS_PER_CELL * len(cells) - len(texts_by_column)
            if spare_cells < 0:
                raise TooLarge(f"At line {line:,} the list has too many columns with no cells.")
            if separator and len(cells) > width and self._is_split(row):
                self.split.add(len(lines))
            lines.append(line)
            for column, texts in texts_by_column:
                cell = cells[column] if column < len(cells) else ""
                texts.append(cell.strip() if type(cell) is str else cell)  # `Exact` stays so
        self.rows = list(filterfalse(self.left_out.__contains__, range(len(lines))))

    def _is_comment(self, row: Row) -> bool:
        """A row that has a limit is a source. So is `#a,2O`, whose limit is mistyped."""
        cells = [row.cell(limit.column) for limit in self.table.header.limits]
        is_prose = " " in row.cell(0)
        return not any(is_amount(c) or (c[:1].isdigit() and not is_prose) for c in cells)

    def _is_split(self, row: Row) -> bool:
        """Whether a row that is too wide has had a cell cut in two, as in `Lidar,2,5 ms`."""
        header = self.table.header
        if "".join(row.cells[len(header.row.cells) :]).strip():
            return True
        known = self.used | {heading.column for heading in (*header.ids[:1], *self.own.values())}
        return self.table.separator == "," and any(
            row.cell(limit.column)[-1:].isdigit() and row.cells[limit.column + 1][:1].isdigit()
            for limit in header.limits
            if limit.column + 1 not in known and limit.column + 1 < len(row.cells)
        )
