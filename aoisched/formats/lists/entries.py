"""From the rows under a header to the `sources` of a request.

A cell that cannot be read becomes a `BadValue` in its entry, so that the request's reader reports
it together with every other bad row.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import repeat
from typing import Any, NamedTuple

from aoisched.errors import InvalidRequest
from aoisched.formats.faults import MOST_ERRORS, BadValue, Unsettled, shown
from aoisched.formats.lists.columns import read_columns
from aoisched.formats.lists.header import Header, Heading
from aoisched.formats.lists.numbers import Notation
from aoisched.formats.lists.sheet import ListOptions, Row
from aoisched.formats.units import SLOTS, Unit, find_unit, is_bare_number, read_quantity
from aoisched.limits import Limits

_TOTALS = re.compile(r"(?i)(?:grand )?totals?:?|sum:?")

_Cells = dict[int, list[str]]


class Listed(NamedTuple):
    """`entries[i]` stands on `lines[i]`."""

    entries: list[dict[str, Any]]
    lines: list[int]


def list_entries(
    header: Header,
    rows: Iterator[Row],
    separator: str | None,
    options: ListOptions,
    has_slot: bool,
    limits: Limits,
) -> Listed:
    """`separator` is None for a workbook."""
    lines, cells, split = read_columns(header, rows, separator, limits)
    limit = _limit_heading(header, cells, options)
    if lines and (unit := _unit_row(header, limit, cells)):
        limit = limit._replace(unit=unit)
        lines, cells = lines[1:], {column: texts[1:] for column, texts in cells.items()}
    if not lines:
        raise InvalidRequest(f"The list has no sources under its header on line {header.row.line}.")

    def values(
        heading: Heading, read: Callable[[str, str], object], units: Sequence[str] = ()
    ) -> Iterator[object]:
        """Reads each distinct text once: a list has far fewer of them than rows."""
        texts = cells[heading.column]
        keys = list(zip(texts, map(type, texts), units or repeat(""), strict=False))
        known: dict[tuple[str, type, str], object] = dict.fromkeys(keys)
        notation = Notation(texts, options.decimal, separator == ",")
        faults_left = MOST_ERRORS
        for key in known:
            try:
                known[key] = read(notation.plain(key[0]), key[2]) if key[0] else None
            except BadValue as fault:
                known[key] = fault.with_traceback(None)
                if not (faults_left := faults_left - 1):
                    break  # the request's reader gives up before it gets to the later rows
        return map(known.get, keys)

    units = _unit_column(header, limit, cells, options)
    usual = _usual_unit(limit, options.unit, has_slot, bool(units))
    max_ages = values(
        limit,
        lambda text, own: _max_age(text, (find_unit(own) or usual) if own else usual, limit),
        units,
    )
    ids = cells[header.id.column] if header.id else range(len(lines))
    entries = [{"id": str(i), "max_age": age} for i, age in zip(ids, max_ages, strict=True)]
    for field, heading in (("count", header.counts), ("tolerated_losses", header.losses)):
        if heading:
            for entry, value in zip(entries, values(heading, lambda t, _: _whole(t)), strict=True):
                entry[field] = value

    for entry, line in zip(entries, lines, strict=True):
        if line in split:
            entry["max_age"] = BadValue(
                "is unclear, as the row has more cells than the header: put a cell that holds "
                f"{shown(separator)} in quotes"
            )
    if _TOTALS.fullmatch(str(ids[-1])):
        entries[-1]["max_age"] = BadValue("looks like a total: delete the row, or rename it")
    return Listed(entries, lines)


def _limit_heading(header: Header, cells: _Cells, options: ListOptions) -> Heading:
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
    unknown = (cell for column, cell in enumerate(header.row.cells) if column not in cells)
    if not header.id and "".join(unknown).strip():
        raise InvalidRequest(
            f"The header on line {header.row.line} has no column of ids: "
            "name that column id, name, source or message."
        )
    return candidates[0]


def _unit_row(header: Header, limit: Heading, cells: _Cells) -> Unit | None:
    """The unit, where a second header row gives it."""
    if header.id and cells[header.id.column][0].strip("-[]()"):
        return None
    unit = find_unit(cells[limit.column][0].strip("[]() "))
    return unit if limit.unit in (None, unit) and not limit.remark else None


def _unit_column(header: Header, limit: Heading, cells: _Cells, options: ListOptions) -> list[str]:
    """Each row's own unit, if a column holds that and not, say, what the signals measure."""
    found = []
    for column in header.units:
        units = {find_unit(text) for text in set(cells[column]) if text}
        if units - {None, limit.unit}:
            found.append((column, None not in units))
    if not found:
        return []
    (column, only_units), *more = found
    if only_units and not more and not limit.unit:
        return cells[column]
    if options.unit or (limit.unit and not only_units):
        return []
    fix = "set the option unit, or write the unit in each cell and delete that column"
    raise InvalidRequest(
        f"Column {column + 1} may or may not hold the units of {shown(limit.text)}: {fix}.",
        [{"pointer": "/unit", "detail": fix, "line": header.row.line}],
    )


def _usual_unit(
    limit: Heading, option: Unit | None, has_slot: bool, has_units: bool
) -> Unit | None:
    """The unit of a number that has none of its own."""
    if limit.unit and option and limit.unit != option:
        clash = f"is {option.symbol}, but the column {shown(limit.text)} says otherwise"
        raise InvalidRequest(f"The option unit {clash}.", [{"pointer": "/unit", "detail": clash}])
    in_slots = limit.measure == "age" or (limit.measure != "rate" and not has_slot)
    return limit.unit or option or (SLOTS if in_slots and not (limit.remark or has_units) else None)


def _max_age(text: str, usual: Unit | None, limit: Heading) -> object:
    if not is_bare_number(text) and read_quantity(text)[1]:
        return text
    if usual is None:
        raise Unsettled(
            f"is {text} in the column {shown(limit.text)}, which does not say in what unit: "
            "set the option unit, such as ms, Hz or slots, or write the unit in the header"
        )
    if usual != SLOTS:
        return f"{text} {usual.symbol}"
    (number, denominator), _ = read_quantity(text)
    if denominator != 1:
        raise BadValue(f"is {text}, but needs a unit or must be a whole number of slots")
    return number


def _whole(text: str) -> int:
    try:
        (number, denominator), unit = read_quantity(text)
        if unit is None and denominator == 1:
            return number
    except BadValue:
        pass
    raise BadValue(f"must be a whole number, but is {shown(text)}")
