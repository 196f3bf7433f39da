"""Finds the list among several sheets or tables, and joins those that `sheet` names with `+`."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice

from aoisched.errors import TooLarge
from aoisched.formats.faults import shown
from aoisched.formats.lists.header import MOST_HEADINGS, Header, Table, position
from aoisched.formats.lists.headings import Heading, headings_called
from aoisched.formats.lists.options import ListOptions
from aoisched.formats.lists.phrases import is_amount
from aoisched.formats.lists.sheet import Row, asking, quoted

MOST_TABLES = 1_000
_MOST_ROWS_TRIED = 500
_MOST_JOINED_COLUMNS = MOST_HEADINGS // 4


def one_table(
    names: Sequence[str], table: Callable[[str], Table], options: ListOptions, noun: str
) -> Table:
    """The table or tables that `sheet` names, or else the only one that holds a list."""
    table = cache(table)
    if options.sheet is not None or not names:
        return _joined(
            {n: table(n) for n in _named(options.sheet or "", names, noun)}, options, noun
        )

    headers = {name: table(name).header for name in names}
    best = max(header.score[:3] for header in headers.values())
    first, *others = [name for name in names if headers[name].score[:3] == best]
    lists = [name for name in names if len(names) > 1 and _is_list(table(name))]
    if first not in lists:  # such as a cover sheet, with the settings of a bus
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


def _named(wanted: str, names: Sequence[str], noun: str) -> list[str]:
    """Those of `names` that `wanted` gives, by name or else by number."""
    known = {str(number): name for number, name in enumerate(names, 1)}
    known |= {name.strip().lower(): name for name in names}
    for parts in ([wanted], wanted.split("+"), wanted.split()):  # a query string has " " for "+"
        found = {known.get(part.strip().lower()) for part in parts}
        if found and None not in found:
            return [name for name in names if name in found]
    fix = f": set the option sheet to {quoted(names, 'or')}" if names else ""
    raise asking("sheet", f"There is no {noun} {shown(wanted or 'to read')}{fix}.", names)


def _is_list(table: Table) -> bool:
    """Whether a number stands under a header that surely names limits."""
    limits = [limit for limit in table.header.limits[:9] if limit.measure != "unsure"]
    rows = islice(table.rows(), _MOST_ROWS_TRIED if limits and table.header.is_likely else 0)
    return any(is_amount(row.cell(limit.column)) for row in rows for limit in limits)


def _joined(tables: Mapping[str, Table], options: ListOptions, noun: str) -> Table:
    """Columns with one role go under each other. The others are matched by their header."""
    first, *others = tables.values()
    if not others:
        return first
    are_alike = all(table.header.texts == first.header.texts for table in others)
    keyed, groups = [], defaultdict(list)
    for name, table in tables.items():
        if not are_alike and len(table.header.limits) != 1:
            raise asking(
                "column",
                f"The {noun} {shown(name)} does not have exactly one column of limits, so it "
                f"cannot be joined. Set the option column to a name or position that fits every "
                f"{noun}.",
            )
        roles = {} if are_alike else _roles(table.header, first.header, options)
        keyed.append(_keys(table.header, roles))
        for key, heading in keyed[-1].items():
            groups[key].append(heading)
    if len(groups) > _MOST_JOINED_COLUMNS:
        raise TooLarge(f"Joined {noun}s may have {_MOST_JOINED_COLUMNS} columns at most.")

    # Where the headers of one column differ in their unit, each cell gets its own.
    joined, mixed = {}, set()
    for column, (key, group) in enumerate(groups.items()):
        joined[key] = group[0]._replace(column=column)
        if len({(h.measure, _unit(h), h.remark) for h in group}) > 1:
            mixed.add(key)
            plainest = min(group, key=lambda heading: bool(_unit(heading)))
            joined[key] = plainest._replace(column=column, unit=None, remark="several units")
    moved = {heading.column: joined[key] for key, heading in keyed[0].items()}
    header = first.header._replace(
        row=Row(first.header.row.line, [heading.text for heading in joined.values()]),
        headings=list(joined.values()),
        limits=[moved[heading.column] for heading in first.header.limits],
        ids=[moved[heading.column] for heading in first.header.ids],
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
        for index, (table, own) in enumerate(zip(tables.values(), keyed, strict=True)):
            top = table.header.row
            places = {h.column: (joined[k].column, k in mixed and _unit(h)) for k, h in own.items()}
            for line, cells in table.rows():
                if line > top.line and cells != top.cells:
                    found = [""] * len(joined)
                    for column, cell in enumerate(cells):
                        if column in places:
                            place, unit = places[column]
                            is_bare = unit and cell.strip()[-1:].isdigit() and is_amount(cell)
                            found[place] = type(cell)(f"{cell} {unit}") if is_bare else cell
                    yield Row(line + index * step, found)

    return Table(header, rows, notes=notes)


def _unit(heading: Heading) -> str | None:
    unit = heading.unit or heading.size_unit
    return unit and unit.symbol


def _roles(header: Header, first: Header, options: ListOptions) -> dict[int | None, str]:
    """The field in each column, as far as the header and the options show it."""
    roles: dict[int | None, str] = {}
    if header.ids and first.ids and "id" not in options.columns:
        same = (h for h in header.ids if h.name == first.ids[0].name)
        roles[next(same, header.ids[0]).column] = "id"
    for name, wanted in options.columns.items():
        found = headings_called(wanted, header.headings)
        roles[found[0].column if found else position(wanted)] = name
    return roles | {header.limits[0].column: "max_age"}


def _keys(header: Header, roles: Mapping[int | None, str]) -> dict[object, Heading]:
    """Each column under a key that is the same in all tables."""
    keys: dict[object, Heading] = {}
    limits = {limit.column: limit for limit in header.limits}
    for column in sorted({*range(len(header.texts)), *limits}):
        heading, text = limits.get(column) or header.at(column), header.row.cell(column)
        if not text and column - 1 in limits:
            heading = heading._replace(name="timeunit")  # as in `20 | ms`, wherever it lands
        key = (roles[column],) if column in roles else heading.name
        keys[(key, column) if key in keys else key] = heading
    return keys
