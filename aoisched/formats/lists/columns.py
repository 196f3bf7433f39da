"""Chooses the columns of the limits, their units and the ids, or asks where that is unclear."""

import re
from contextlib import suppress
from fractions import Fraction
from itertools import takewhile

from aoisched.errors import InvalidRequest
from aoisched.formats.faults import BadValue, shown
from aoisched.formats.lists.headings import UNIT_COLUMN, Heading
from aoisched.formats.lists.listing import Listing
from aoisched.formats.lists.phrases import is_amount
from aoisched.formats.lists.sheet import asking, quoted
from aoisched.formats.lists.values import limit_values
from aoisched.formats.units import SLOTS, find_unit, read_quantity, to_seconds

_OF_A_VALUE = re.compile(
    ".*(?:scal(?:e|ing)|factor|resolution|range|value)|gain|min(?:imum)?|max(?:imum)?"
)


def choose_limit(listing: Listing, slot: Fraction | None) -> Heading:
    """The one column that may hold the limits, or the first of several that agree."""
    taken = listing.used
    is_named = "max_age" in listing.options.columns
    every = [h for h in listing.table.header.limits if is_named or h.column not in taken]
    every = every or listing.table.header.limits
    sure = [h for h in listing.table.header.headings if h.measure not in (None, "unsure")]
    likely = (
        every if every[0].is_usual_limit else [h for h in every if h.measure != "unsure"] or every
    )
    first, *others = found = [h for h in likely if any(listing.texts(h))] or likely[:1]
    names = quoted(heading.text for heading in found)
    choices = listing.choices(sorted(found, key=lambda heading: heading.measure == "unsure"))
    if len({heading.text for heading in found}) < len(found):
        fix = (
            f"The header has {names}: give each column a name of its own, or set the option "
            "column to a position."
        )
    elif others and not ({h.measure for h in found} != {"unsure"} and _agree(listing, found, slot)):
        fix = f"The columns {names} may each hold the limits: set the option column."
    elif not others and first.measure == "unsure" and not is_named:
        fix = f"If the column {names} holds the limits, set the option column to its name."
    else:
        if others:
            listing.notes.append(f"The columns {names} give the same limits, so the first is used.")
        taken |= {heading.column for heading in (*every, *listing.own.values())}
        if not is_named and (unused := [h.text for h in sure if h.column not in taken]):
            listing.notes.append(
                f"The limits are those in {shown(first.text)}. Set column to use "
                f"{quoted(unused, 'or')} instead."
            )
        return first
    raise asking("column", fix, choices, listing.table.header.row.line)


def _agree(listing: Listing, limits: list[Heading], slot: Fraction | None) -> bool:
    first, *others = limits
    if all(
        listing.texts(h) == listing.texts(first)
        and (h.measure == "rate", h.remark) == (first.measure == "rate", first.remark)
        and h.unit in (None, first.unit)
        for h in others
    ):
        return True
    with suppress(BadValue, InvalidRequest):
        spans = [limit_spans(listing, heading, slot) for heading in limits]
        return all(other == spans[0] for other in spans[1:])
    return False


def limit_spans(listing: Listing, limit: Heading, slot: Fraction | None) -> list[Fraction | None]:
    """Each limit in whole slots, or in seconds where there is no slot. None is for no period."""

    def span(value: object) -> Fraction | None:
        if isinstance(value, BadValue) and value.option == "skip_aperiodic":
            return None
        number, unit = read_quantity(str(value) if isinstance(value, str | int) else "")
        if unit is None or unit is SLOTS or not number[0]:
            return Fraction(*number)
        seconds = Fraction(*to_seconds(number, unit))
        return Fraction(seconds // slot) if slot else seconds

    values = limit_values(listing, limit, bool(slot))
    return list(map({value: span(value) for value in set(values)}.get, values))


def unit_columns(listing: Listing) -> list[Heading]:
    """Those called `unit`, and one with no name right after the limits, as in `20 | ms`."""
    header = listing.table.header
    beside = [header.at(limit.column + 1) for limit in header.limits]
    named = [heading for heading in header.headings if UNIT_COLUMN.fullmatch(heading.name)]
    return named + [h for h in beside if not header.row.line or not header.row.cell(h.column)]


def choose_units(listing: Listing) -> Heading | None:
    """The column of each limit's unit, if one holds that and not what the signals measure."""
    limit, option = listing.chosen["max_age"], listing.options.unit
    found = {}
    for heading in unit_columns(listing):
        units = {find_unit(text) for text in set(listing.texts(heading)) if text}
        if units - {None, limit.unit} and heading.column not in listing.used:
            found[heading] = units
    if not found or not any(
        text[-1:].isdigit() or text[-1:] == "." for text in listing.texts(limit)
    ):
        return None
    (heading, units), *more = found.items()
    headings = listing.table.header.headings
    is_plain = heading.name in ("unit", "units")  # `period unit` leaves no doubt
    # The signs that the column describes the measured values.
    rates = [unit.kind == "rate" and limit.measure == "time" for unit in units if unit]
    has_gaps = "" in listing.texts(heading)
    is_partial = has_gaps or bool(option and units != {option})
    is_apart = heading.column != limit.column + 1 or any(h.is_called(_OF_A_VALUE) for h in headings)
    of_values = is_apart or (any(rates) and is_partial)
    of_values |= any(other.name.endswith("datatype") for other in headings)
    name = shown(heading.text)
    if None not in units and not more and not limit.unit:  # no other place gives the unit
        if is_plain and (of_values or any(rates) or is_partial):
            listing.notes.append(
                f"The column {name} sets the unit of each limit. If it describes the measured "
                "values, set unit_column to none."
            )
        contradicts = bool(option) and (has_gaps or option not in units)
        if not is_plain or all(rates) + contradicts + is_apart <= 1 or units == {option}:
            return heading
    elif option or (limit.unit and (None in units or (is_plain and of_values))):
        return None
    raise asking(
        "unit_column",
        f"The column {name} may hold the units of {shown(limit.text)}, or those of the measured "
        "values: set the option unit_column to that column or to none. With none, the header or "
        "the option unit gives the unit.",
        ["none", *listing.choices(found)],
        listing.table.header.row.line,
    )


def choose_id(listing: Listing) -> Heading | None:
    """The likeliest column whose values differ. A list of limits alone has none."""
    header = listing.table.header
    ids = sorted(header.ids, key=lambda heading: heading.column in listing.used)
    taken = listing.used | {heading.column for heading in header.limits + unit_columns(listing)}
    others = [heading for heading in header.headings if heading.column not in taken]
    if others and not ids and header.row.line:
        fault = f"The header on line {header.row.line} has no column of ids"
        fix = "set the option id_column to one, or to none to number the rows"
        choices = [*id_choices(listing, others), "none"]
        raise asking("id_column", f"{fault}: {fix}.", choices, header.row.line)
    if len(ids) > 1 and ids[0].name and ids[0].name == ids[1].name:
        raise same_meaning(listing, "id_column", ids[:2])
    count = listing.chosen.get("count")
    for heading in ids if len(ids) > 1 else ():
        texts = listing.texts(heading)
        keys = zip(texts, map(bool, listing.texts(count)), strict=True) if count else texts
        if "" not in texts and len(set(keys)) == len(texts):
            if heading != ids[0]:
                listing.notes.append(
                    f"The ids are those in {shown(heading.text)}, since {shown(ids[0].text)} has "
                    f"repeated or empty cells{_first_repeat(listing, ids[0])}. Set id_column to "
                    "use another column."
                )
            return heading
    return ids[0] if ids else None


def _first_repeat(listing: Listing, heading: Heading) -> str:
    first: dict[str, int] = {}
    for row, text in zip(listing.rows, listing.texts(heading), strict=True):
        if text and (earlier := first.setdefault(text, row)) != row:
            return (
                f": {shown(text)} is on line {listing.lines[earlier]} and line {listing.lines[row]}"
            )
    return ""


def id_choices(listing: Listing, headings: list[Heading]) -> list[str]:
    """Those of `headings` that differ in the first rows, with texts before numbers."""
    lines = {listing.lines[row] for row in listing.rows[:200]}
    last = max(lines, default=0)
    first = takewhile(lambda row: row.line <= last, listing.rows_under_header())
    rows = [row for row in first if row.line in lines]
    cells = {heading: {row.cell(heading.column) for row in rows} - {""} for heading in headings}
    found = [heading for heading in headings if len(cells[heading]) == len(rows)]
    found.sort(key=lambda heading: all(map(is_amount, cells[heading])))
    return listing.choices(found[:10])


def same_meaning(listing: Listing, option: str, headings: list[Heading]) -> InvalidRequest:
    names = quoted(heading.text for heading in headings)
    fix = f"The columns {names} mean the same: set the option {option} to one of them."
    return asking(option, fix, [*listing.choices(headings), "none"], listing.table.header.row.line)
