"""Finds the list among several sheets or tables, and joins those that `sheet` names with `+`."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache

from aoisched.errors import TooLarge
from aoisched.formats.faults import shown
from aoisched.formats.lists.header import MOST_HEADINGS, Header, Table
from aoisched.formats.lists.headings import Heading, squashed
from aoisched.formats.lists.phrases import is_amount
from aoisched.formats.lists.sheet import Row, asking, quoted

MOST_TABLES = 1_000
_MOST_JOINED_COLUMNS = MOST_HEADINGS // 4


def one_table(
    names: Sequence[str], table: Callable[[str], Table], wanted: str | None, noun: str
) -> Table:
    """The table or tables called `wanted`, or else the only one that holds a list."""
    table = cache(table)
    if wanted is not None:
        known = {name.strip().lower(): name for name in names}
        # A query string turns a plus into a space.
        for parts in ([wanted], wanted.split("+"), wanted.split()):
            keys = {part.strip().lower() for part in parts}
            if keys and keys <= known.keys():
                return _joined({name: table(name) for k, name in known.items() if k in keys}, noun)
    if wanted is not None or not names:
        fix = f": set the option sheet to {quoted(names, 'or')}" if names else ""
        raise asking("sheet", f"There is no {noun} {shown(wanted or 'to read')}{fix}.", names)

    headers = {name: table(name).header for name in names}
    best = max(header.score[:3] for header in headers.values())
    first, *others = [name for name in names if headers[name].score[:3] == best]
    lists = [name for name in names if headers[name].is_likely and _is_sure(headers[name])]
    if not _is_sure(headers[first]):  # such as a cover sheet, with the settings of a bus
        first, *others = dict.fromkeys([*lists, first, *others])
    together = ["+".join(lists)] * (len(lists) > 1)
    join = "".join(f", or to {shown(names)} to read them as one" for names in together)
    if others and headers[first].limits:
        fix = f"set the option sheet to {quoted([first, *others], 'or')}{join}"
        raise asking("sheet", f"Several {noun}s hold a list: {fix}.", [first, *others, *together])
    unread = [name for name in names if name != first and any(headers[name].score[:3])]
    note = (
        f"Only the {noun} {shown(first)} is read, not {quoted(unread, 'or')}. Set sheet to "
        f"another{join}."
    )
    return table(first)._replace(notes=[*table(first).notes, *[note] * bool(unread)])


def _is_sure(header: Header) -> bool:
    return any(limit.measure != "unsure" for limit in header.limits)


def _joined(tables: Mapping[str, Table], noun: str) -> Table:
    """Limits go under limits and ids under ids. Other columns are matched by their header."""
    first, *others = tables.values()
    if not others:
        return first
    are_alike = all(table.header.texts == first.header.texts for table in others)
    headings: dict[object, Heading] = {}
    places = []
    for name, table in tables.items():
        if not are_alike and len(table.header.limits) != 1:
            raise asking(
                "column",
                f"The {noun} {shown(name)} does not have exactly one column of limits, so it "
                f"cannot be joined. Set the option column to a name or position that fits every "
                f"{noun}.",
            )
        keys = _keys(table.header, first.header, are_alike)
        for key, heading in keys.items():
            headings.setdefault(key, heading._replace(column=len(headings)))
        places.append({heading.column: headings[key].column for key, heading in keys.items()})
    if len(headings) > _MOST_JOINED_COLUMNS:
        raise TooLarge(f"Joined {noun}s may have {_MOST_JOINED_COLUMNS} columns at most.")

    def moved(own: Sequence[Heading]) -> list[Heading]:
        return [heading._replace(column=places[0][heading.column]) for heading in own]

    limits = moved(first.header.limits)
    scales = {(h.measure, h.unit, h.remark) for t in tables.values() for h in t.header.limits}
    if units_differ := not are_alike and len(scales) > 1:  # each cell then gets its own
        limits = [limits[0]._replace(unit=None, remark="several units")]
    header = first.header._replace(
        row=Row(first.header.row.line, [heading.text for heading in headings.values()]),
        headings=list(headings.values()),
        limits=limits,
        ids=moved(first.header.ids),
    )
    notes = [note for table in tables.values() for note in table.notes]
    step = 0
    if noun == "sheet":  # each counts its lines from 1
        ends = (row.line for table in tables.values() for row in deque(table.rows(), 1))
        step = 10 ** max(3, len(str(max(ends, default=0))))
        notes.append(
            f"The lines of each further sheet count {step} higher: line {step + 2} is row 2 of "
            f"{shown(list(tables)[1])}."
        )

    def rows() -> Iterator[Row]:
        for index, (table, place) in enumerate(zip(tables.values(), places, strict=True)):
            top, own = table.header.row, table.header.limits[:1]
            unit = own[0].unit if units_differ else None
            for line, cells in table.rows():
                if line > top.line and cells != top.cells:
                    found = [""] * len(headings)
                    for column, cell in enumerate(cells):
                        if column in place:
                            found[place[column]] = cell
                    cell = found[limits[0].column] if unit else ""
                    if unit and cell.strip()[-1:].isdigit() and is_amount(cell):
                        found[limits[0].column] = type(cell)(f"{cell} {unit.symbol}")
                    yield Row(line + index * step, found)

    return Table(header, rows, notes=notes)


def _keys(header: Header, first: Header, are_alike: bool) -> dict[object, Heading]:
    """Each column under a key that is the same in all tables."""
    roles: dict[int, object] = {}
    if not are_alike:
        if header.ids and first.ids:
            same = (h for h in header.ids if h.name == first.ids[0].name)
            roles[next(same, header.ids[0]).column] = ("id",)
        roles[header.limits[0].column] = ("limit",)
    keys: dict[object, Heading] = {}
    for column in sorted({*range(len(header.texts)), *(h.column for h in header.limits)}):
        heading, text = header.at(column), header.row.cell(column)
        if not text and any(column == limit.column + 1 for limit in header.limits[:1]):
            heading = heading._replace(name="timeunit")  # as in `20 | ms`, wherever it lands
        key = roles.get(column, heading.name if not text else squashed(text))
        keys[(key, column) if key in keys else key] = heading
    return keys
