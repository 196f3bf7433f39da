"""Gathers the columns that matter from the rows under a header."""

from collections.abc import Iterator
from typing import NamedTuple

from aoisched.errors import TooLarge
from aoisched.formats.lists.header import Header
from aoisched.formats.lists.sheet import Exact, Row
from aoisched.limits import Limits


class Columns(NamedTuple):
    """`cells[column][i]` stands on `lines[i]`. The lines in `split` have too many cells."""

    lines: list[int]
    cells: dict[int, list[str]]
    split: set[int]


def read_columns(
    header: Header, rows: Iterator[Row], separator: str | None, limits: Limits
) -> Columns:
    """`separator` is None for a workbook. Comments and repeats of the header are passed over."""
    headings = [*header.limits, header.id, header.counts, header.losses]
    wanted = [*(heading.column for heading in headings if heading), *header.units]
    columns = Columns([], {column: [] for column in wanted}, set())
    header_line, header_cells = header.row
    width = len(header_cells)
    lines, texts_by_column = columns.lines, list(columns.cells.items())
    for line, cells in rows:
        is_comment = separator and len(cells) == 1 and cells[0].startswith("# ")
        if line <= header_line or is_comment or cells == header_cells:
            continue
        if len(lines) == limits.max_sources:
            raise TooLarge(f"The list has more than {limits.max_sources:,} sources.")
        lines.append(line)
        for column, texts in texts_by_column:
            cell = cells[column] if column < len(cells) else ""
            texts.append(cell if isinstance(cell, Exact) else cell.strip())
        if separator and len(cells) > width and _is_split(cells, header, separator):
            columns.split.add(line)
    return columns


def _is_split(cells: list[str], header: Header, separator: str) -> bool:
    """Whether a row that is too wide has had a cell cut in two, as in `Lidar,2,5 ms`."""
    if "".join(cells[len(header.row.cells) :]).strip():
        return True
    known = {heading.column for heading in (header.id, header.counts, header.losses) if heading}
    return separator == "," and any(
        cells[limit.column][-1:].isdigit() and cells[limit.column + 1][:1].isdigit()
        for limit in header.limits
        if limit.column + 1 not in known
    )
