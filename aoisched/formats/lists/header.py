"""Finds the header among the first rows of a list, and the list among several tables."""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, zip_longest
from typing import NamedTuple

from aoisched.formats.lists.headings import Heading, headings_called, read_heading
from aoisched.formats.lists.options import ListOptions
from aoisched.formats.lists.phrases import is_amount, is_no_period
from aoisched.formats.lists.sheet import Row

MOST_TITLE_ROWS = 50
MOST_HEADINGS = 1_024
_LONGEST_HEADING = 200
# Not a spreadsheet's error, a number such as #1, or a PLC address such as %MW10.
COMMENT = re.compile(r"#(?![A-Z/0]+[!?]$|N/A$|\d)|//|/\*|;|--|% |~~")


class Header(NamedTuple):
    """`limits` and `ids` hold every column that may have them. With no header, the line is 0."""

    row: Row
    headings: list[Heading]
    limits: list[Heading]
    ids: list[Heading]
    is_usual: bool = False  # both have a usual name
    is_likely: bool = False

    @property
    def score(self) -> tuple[int, ...]:
        return self.is_usual, self.is_likely, bool(self.ids), len(self.headings), bool(self.limits)

    @property
    def texts(self) -> list[str]:
        """A text for each position."""
        return [cell.strip()[:_LONGEST_HEADING] for cell in self.row.cells[:MOST_HEADINGS]]

    def at(self, column: int) -> Heading:
        index = bisect_left(self.headings, column, key=lambda heading: heading.column)
        named = (h for h in self.headings[index : index + 1] if h.column == column)
        return next(named, Heading(column, f"column {column + 1}", ""))


class Table(NamedTuple):
    """`rows` gives all rows, from the first, each time. Only CSV has a `separator`."""

    header: Header
    rows: Callable[[], Iterator[Row]]
    separator: str | None = None
    notes: Sequence[str] = ()
    is_dbc: bool = False


def position(wanted: str) -> int | None:
    """The column, counted from 0, if an option gives its position."""
    found = re.fullmatch(r"(?:column )?([1-9][0-9]{0,3})", wanted.strip())
    return int(found[1]) - 1 if found else None


def find_header(rows: Iterator[Row], options: ListOptions) -> Header:
    """The first row with usual names for both ids and limits; failing that, the likeliest."""
    seen: list[Header] = []
    for row in islice(rows, MOST_TITLE_ROWS):
        seen.append(header := _header(row, options, seen))
        # A comment that describes the columns gives way to a header right after the comments.
        if not COMMENT.match(row.cell(0)) and (usual := [h for h in seen if h.is_usual]):
            return header if header.is_usual and not any(map(is_amount, row.cells)) else usual[0]
    if usual := [header for header in seen if header.is_usual]:
        return usual[0]
    if (column := position(options.columns.get("max_age", ""))) is not None and seen:
        return _by_position(seen, column)
    found = [Header(Row(0, []), [], [], [])]
    for at, header in enumerate(seen):
        if header.limits and not header.ids and at and len(seen[at - 1].headings) > 1:
            pairs = zip_longest(header.row.cells, seen[at - 1].row.cells, fillvalue="")
            both = Row(header.row.line, [own.strip() or above for own, above in pairs])
            header = joined if (joined := _header(both, options)).ids else header
        below = (later.row.cell(h.column) for later in seen[at + 1 :] for h in header.limits[:9])
        found.append(header._replace(is_likely=header.is_likely or any(map(is_amount, below))))
        if found[-1].is_likely and len(header.headings) > 1 and not _is_title(header, seen[at:]):
            break
    best = max(found, key=lambda header: header.score)
    if (
        options.default_max_age
        and best.ids
        and not best.limits
        and "max_age" not in options.columns
    ):
        return best._replace(limits=[Heading(len(best.row.cells), "default_max_age", "", "age")])
    return best


def _header(row: Row, options: ListOptions, above: Sequence[Header] = ()) -> Header:
    texts = enumerate(map(str.strip, row.cells[:MOST_HEADINGS]))
    headings = [read_heading(at, text) for at, text in texts if 0 < len(text) <= _LONGEST_HEADING]
    named = {name: headings_called(wanted, headings) for name, wanted in options.columns.items()}
    column = position(options.columns.get("max_age", ""))
    has_ids = any(not is_amount(heading.text) for heading in named.get("id", ()))
    if column is not None and not has_ids and _may_be_data(row, headings, column, above):
        named["max_age"] = []  # it is a position, even if this row has the same number
    is_data = any(is_amount(heading.text) for heading in headings)
    limits = [heading for heading in headings if heading.measure and not is_amount(heading.text)]
    usual = [heading for heading in limits if heading.is_usual_limit]
    limits = named.get("max_age", usual if usual or is_data else limits)
    taken = {heading.column for heading in limits}
    others = [heading for heading in headings if heading.column not in taken]
    ids = sorted((h for h in others if h.id_rank), key=lambda heading: heading.id_rank or ())
    has_limit = bool(named.get("max_age")) or any(h.is_usual_limit for h in limits)
    has_id = any(heading.is_usual_id for heading in ids)
    ids = ids if has_id or not is_data else []
    is_usual = has_limit and (has_id or (has_ids and (not is_data or column is not None)))
    return Header(row, headings, limits, ids, is_usual, is_usual or bool(limits and ids))


def _may_be_data(row: Row, headings: list[Heading], column: int, above: Sequence[Header]) -> bool:
    """A source may be called `sensor` too, so such a row is data among data, or as `sensor,2`."""
    names = {heading.name for heading in headings if heading.is_usual_id}
    if column >= len(row.cells):
        return False
    if not names or any(name.endswith(("id", "name")) for name in names):
        return not names
    if above:
        return len(above[-1].row.cells) == len(row.cells) and is_amount(above[-1].row.cell(column))
    return len(headings) == 2 and is_amount(row.cell(column))


def _is_title(header: Header, rows: Sequence[Header]) -> bool:
    """Whether the next row is no data, and so may be a better header."""
    return len(rows) > 1 and not any(is_amount(rows[1].row.cell(h.column)) for h in header.limits)


def _by_position(seen: Sequence[Header], column: int) -> Header:
    """The best row above the first number in `column`; failing that, there is no header."""
    cells = [header.row.cell(column) for header in seen]
    numbers = [at for at, cell in enumerate(cells) if cell[:1].isdigit() or is_amount(cell)]
    # A title may have a number too, but no row of data stands above a header.
    headers = (
        at
        for at, header in enumerate(seen)
        if header.ids and cells[at] and not is_no_period(cells[at]) and at not in numbers
        if not any(map(is_amount, header.row.cells)) and len(header.headings) > 1
    )
    start = next(headers, 0)
    first = next((at for at in numbers if at >= start), len(seen))
    above = [
        header
        for header, cell in zip(seen[:first], cells, strict=False)
        if (header.ids if not cell else not is_no_period(cell))
        and (header.ids or not COMMENT.match(header.row.cell(0)))
    ]
    if above:
        header = max(above, key=lambda header: (bool(header.ids), len(header.headings)))
    else:
        data = seen[min(first, len(seen) - 1)].row
        row = Row(0, [f"column {at + 1}" for at in range(len(data.cells[:MOST_HEADINGS]))])
        headings = [Heading(at, text, "") for at, text in enumerate(row.cells)]
        texts = [h for h in headings if data.cell(h.column) and not is_amount(data.cell(h.column))]
        header = Header(row, headings, [], texts[:20])
    limits = [header.at(column)] if any(cells) else []
    ids = [heading for heading in header.ids if heading.column != column]
    return header._replace(limits=limits, ids=ids, is_likely=any(map(is_amount, cells)))
