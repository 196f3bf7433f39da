"""From the rows under a header to the `sources` of a request.

A cell that cannot be read becomes a `BadValue` in its entry, so that the request's reader reports
it together with every other bad row.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from aoisched.errors import InvalidRequest, TooLarge
from aoisched.formats.faults import BadValue, Unsettled, shown
from aoisched.formats.lists.header import Header, Heading
from aoisched.formats.lists.numbers import Notation
from aoisched.formats.lists.sheet import Exact, ListOptions, Row
from aoisched.formats.units import SLOTS, Unit, find_unit, read_quantity
from aoisched.limits import Limits

_TOTALS = re.compile(r"(?i)(?:grand )?totals?:?|sum:?")


class Listed(NamedTuple):
    """`entries[i]` stands on `lines[i]`."""

    entries: list[dict[str, Any]]
    lines: list[int]


class _Columns(NamedTuple):
    lines: list[int]
    cells: dict[int, list[str]]  # by column, for the columns that matter
    split: set[int]  # the lines with more cells than there are columns


def list_entries(
    header: Header,
    rows: Iterator[Row],
    separator: str | None,
    options: ListOptions,
    has_slot: bool,
    limits: Limits,
) -> Listed:
    """`separator` is None for a workbook."""
    lines, cells, split = _columns(header, rows, separator, limits)
    limit = _limit_heading(header, cells, options)
    if lines and (unit := _unit_row(header, limit, cells)):
        limit = limit._replace(unit=unit)
        lines, cells = lines[1:], {column: texts[1:] for column, texts in cells.items()}
    if not lines:
        raise InvalidRequest(f"The list has no sources under its header on line {header.row.line}.")

    def values(heading: Heading, read: Callable[[str], object]) -> Iterator[object]:
        return _read_column(cells[heading.column], read, options.decimal, separator == ",")

    bare = _unit_of_bare_numbers(limit, options.unit, has_slot)
    ids = cells[header.id.column] if header.id else [str(index) for index in range(len(lines))]
    max_ages = values(limit, lambda text: _max_age(text, bare, limit))
    entries = [{"id": str(i), "max_age": age} for i, age in zip(ids, max_ages, strict=True)]
    for field, heading in (("count", header.counts), ("tolerated_losses", header.losses)):
        if heading:
            for entry, value in zip(entries, values(heading, _whole), strict=True):
                entry[field] = value

    for entry, line in zip(entries, lines, strict=True):
        if line in split:
            entry["max_age"] = BadValue(
                f"is unclear, as the row has more cells than the header: put a cell that holds "
                f"{shown(separator)} in quotes"
            )
    if _TOTALS.fullmatch(ids[-1]):
        entries[-1]["max_age"] = BadValue(
            "looks like a total: delete the row, or rename the source"
        )
    return Listed(entries, lines)


def _columns(
    header: Header, rows: Iterator[Row], separator: str | None, limits: Limits
) -> _Columns:
    headings = [*header.limits, header.id, header.counts, header.losses]
    columns = _Columns([], {heading.column: [] for heading in headings if heading}, set())
    width = len(header.row.cells)
    for line, cells in rows:
        is_comment = separator and len(cells) == 1 and cells[0].startswith("#")
        if line <= header.row.line or is_comment or cells == header.row.cells:
            continue
        if len(columns.lines) == limits.max_sources:
            raise TooLarge(f"The list has more than {limits.max_sources:,} sources.")
        columns.lines.append(line)
        for column, texts in columns.cells.items():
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


def _limit_heading(header: Header, cells: dict[int, list[str]], options: ListOptions) -> Heading:
    candidates = [h for h in header.limits if any(cells[h.column])] or header.limits[:1]
    names = [shown(heading.text) for heading in candidates[:10]]
    fix = None
    if len(set(names)) < len(names):
        fix = f"The header has {' and '.join(names)}: give each column a name of its own."
    elif len(names) > 1:
        fix = f"The columns {' and '.join(names)} may each hold the limits: set the option column."
    elif candidates[0].measure == "unsure" and options.column is None:
        fix = f"If the column {names[0]} holds the limits, set the option column to its name."
    if fix:
        raise InvalidRequest(fix, [{"pointer": "/column", "detail": fix, "line": header.row.line}])
    known = len(header.limits) + bool(header.counts) + bool(header.losses)
    if not header.id and header.filled_columns > known:
        raise InvalidRequest(
            f"The header on line {header.row.line} has no column of ids: "
            "name that column id, name, source or message."
        )
    return candidates[0]


def _unit_row(header: Header, limit: Heading, cells: dict[int, list[str]]) -> Unit | None:
    """The unit, where a second header row gives it."""
    if limit.unit or limit.remark or (header.id and cells[header.id.column][0].strip("-[]()")):
        return None
    return find_unit(cells[limit.column][0].strip("[]() "))


def _unit_of_bare_numbers(limit: Heading, option: Unit | None, has_slot: bool) -> Unit | None:
    if limit.unit and option and limit.unit != option:
        clash = f"is {option.symbol}, but the column {shown(limit.text)} says otherwise"
        raise InvalidRequest(f"The option unit {clash}.", [{"pointer": "/unit", "detail": clash}])
    in_slots = limit.measure == "age" or (limit.measure != "rate" and not has_slot)
    return limit.unit or option or (SLOTS if in_slots and not limit.remark else None)


def _read_column(
    cells: Sequence[str], read: Callable[[str], object], decimal: str | None, comma_separated: bool
) -> Iterator[object]:
    """Reads each distinct text once: a list has far fewer of them than rows."""
    distinct = {(cell, type(cell)) for cell in cells if cell}
    notation = Notation((cell for cell, _ in distinct), decimal, comma_separated)
    values: dict[tuple[str, type], object] = {}
    for key in distinct:
        try:
            values[key] = read(notation.plain(key[0]))
        except BadValue as fault:
            values[key] = fault.with_traceback(None)
    return (values.get((cell, type(cell))) for cell in cells)


def _max_age(text: str, bare: Unit | None, limit: Heading) -> object:
    number, unit = read_quantity(text)
    if unit:
        return text
    if bare is None:
        raise Unsettled(
            f"is {text} in the column {shown(limit.text)}, which does not say in what unit: "
            "set the option unit, such as ms, Hz or slots, or write the unit in the header"
        )
    if bare != SLOTS:
        return f"{text} {bare.symbol}"
    if number.denominator != 1:
        raise BadValue(f"is {text}, but needs a unit or must be a whole number of slots")
    return int(number)


def _whole(text: str) -> int:
    try:
        number, unit = read_quantity(text)
        if unit is None and number.denominator == 1:
            return int(number)
    except BadValue:
        pass
    raise BadValue(f"must be a whole number, but is {shown(text)}")
