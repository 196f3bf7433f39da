"""From the rows under a header to the `sources` of a request."""

import re
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from aoisched.errors import InvalidRequest
from aoisched.formats.faults import BadValue, shown
from aoisched.formats.lists import columns
from aoisched.formats.lists.counts import refuse_other_count
from aoisched.formats.lists.headings import UNIT_COLUMN, Heading, read_heading, squashed
from aoisched.formats.lists.listing import Listing
from aoisched.formats.lists.options import column_option
from aoisched.formats.lists.phrases import is_amount, is_no_period
from aoisched.formats.lists.sheet import Exact, asking, quoted
from aoisched.formats.lists.signals import Matrix
from aoisched.formats.lists.values import field_values, limit_unit, limit_values
from aoisched.formats.units import SLOTS, find_unit, is_bare_number, read_slot
from aoisched.limits import Limits
from aoisched.model.source import SOURCE_FIELDS
from aoisched.model.wording import counted

_TOTALS = re.compile(r"(?i)(?:grand )?totals?:?|sum:?")


def list_entries(
    listing: Listing, given: Mapping[str, object], limits: Limits
) -> list[dict[str, Any]]:
    """An entry for each of `listing.rows`. `given` holds the options of the request."""
    header, options, chosen = listing.table.header, listing.options, listing.chosen
    _choose_by_name(listing)
    name, _, value = (options.where or "").partition("=")
    where = [heading] if name and (heading := listing.named("where", name)) else []
    matrix = Matrix(listing)
    wanted = [
        *listing.own.values(),
        *header.limits,
        *header.ids,
        *chosen.values(),
        *where,
        *matrix.headings,
    ]
    listing.gather({h.column for h in wanted + columns.unit_columns(listing)}, limits)

    _read_second_header(listing)
    matrix.fill_down([h for name, h in chosen.items() if name != "id"], where)
    if where:
        _keep_where(listing, where[0], value.strip())
    limit = chosen["max_age"] = columns.choose_limit(listing, _slot_seconds(given))
    matrix.merge()
    _settle_rows_without_limit(listing, limit, given)
    for name, choose in (("id", columns.choose_id), ("unit", columns.choose_units)):
        if name not in {*options.columns, *chosen} and (heading := choose(listing)):
            chosen[name] = heading
    refuse_other_count(listing)
    for name, heading in listing.own.items():  # last, since `device` may hold the ids
        texts = listing.cells[heading.column]
        agree = all(texts[row] in ("", texts[first]) for row, first in listing.merged.items())
        if agree and heading.column not in listing.used:
            chosen[name] = heading
    return _entries(listing, given)


def _choose_by_name(listing: Listing) -> None:
    """The columns that options name, and those that a field's declaration reads unasked."""
    header, named = listing.table.header, listing.options.columns
    for name, wanted in named.items():
        if name != "max_age" and (heading := listing.named(column_option(name), wanted)):
            listing.chosen[name] = heading
    taken = listing.used | {heading.column for heading in header.limits}
    for name, field in SOURCE_FIELDS.items():
        names = set() if name in named else set(map(squashed, field.headers))
        found = [h for h in header.headings if h.name in names and h.column not in taken]
        if len(found) > 1:
            raise columns.same_meaning(listing, column_option(name), found)
        if found:
            listing.chosen[name] = found[0]
    limits = [h for h in header.limits if h.text == "max_age"]
    for name, field in SOURCE_FIELDS.items() if limits else ():
        found = [h for h in header.headings if h.text == name and h.column not in listing.used]
        is_open = not (field.required or field.headers or name in {*named, *listing.unread})
        if is_open and len(found) == 1:
            listing.own[name] = found[0]
    header.limits[:] = [h for h in header.limits if h not in listing.own.values()]


def _settle_rows_without_limit(
    listing: Listing, limit: Heading, given: Mapping[str, object]
) -> None:
    """With both options, an empty cell takes the default, and one such as `event` is left out."""
    options, texts = listing.options, listing.cells[limit.column]
    default = options.default_max_age
    skips = options.skip_aperiodic or (listing.table.is_dbc and not default)
    phrases = set(filter(is_no_period, set(texts))) if default or skips else ()
    rows = [row for row in listing.rows if texts[row] in phrases and row not in listing.split]
    if skips:
        listing.leave_out([row for row in rows if texts[row] or not default], "no period")
    if default:
        unit = is_bare_number(default) and limit_unit(listing, limit, "slot" in given)
        if unit not in (False, SLOTS):
            choices = [f"{default} {unit.symbol if unit else 'ms'}", f"{default} slots"]
            fault = f"is {default}, but needs a unit, such as {quoted(choices, 'or')}"
            raise asking("default_max_age", f"The option default_max_age {fault}.", choices)
        taking = [row for row in rows if row not in listing.left_out]
        for row in taking:
            texts[row] = Exact(f"{default} slots" if is_bare_number(default) else default)
        listing.notes.append(
            f"{counted(len(taking), 'row')} of {len(listing.rows):,} took the default_max_age of "
            f"{shown(default)}."
        )
    if not listing.rows and not rows:
        raise InvalidRequest("The list has no sources under its header.")
    if not listing.rows:
        noun, what = ("message", "GenMsgCycleTime") if listing.table.is_dbc else ("row", limit.text)
        raise asking(
            "default_max_age",
            f"The list has no sources that have a period: it has {counted(len(rows), noun)} with "
            f"no period in {shown(what)}. To give them all one limit, set the option "
            "default_max_age, such as '100 ms'.",
        )


def _read_second_header(listing: Listing) -> None:
    """The first row may hold the columns' units, or their names in another language."""
    header = listing.table.header
    if not listing.rows or not header.row.line:
        return
    cells = {column: texts[listing.rows[0]] for column, texts in listing.cells.items()}
    ids = listing.chosen.get("id") or next(iter(header.ids), None)
    name = cells[ids.column].strip("-[]()") if ids else ""
    below = {column: read_heading(column, text[:200]) for column, text in cells.items()}
    units = {c: below[c].unit or find_unit(text.strip("[]() ")) for c, text in cells.items()}
    limits = [below[limit.column] for limit in header.limits]
    if any(re.search(r"\d(?!/)", limit.text) or is_amount(limit.text) for limit in limits):
        return
    is_name = bool(ids and (below[ids.column].id_rank or below[ids.column].is_called(UNIT_COLUMN)))
    is_header = any(
        units[limit.column] or limit.measure or (is_name and not limit.text.isascii())
        if is_name or not name
        else limit.measure and (limit.unit or not limit.text.isascii())
        for limit in limits
        if limit.measure or not is_no_period(limit.text) or units[limit.column]
    )

    def completed(heading: Heading) -> Heading:
        unit = units[heading.column] or below[heading.column].size_unit
        if remark := None if unit else below[heading.column].remark:
            return heading._replace(unit=None, remark=remark)
        return heading._replace(unit=heading.unit or unit)

    clashes = (
        units[h.column] and (h.remark or h.unit not in (None, units[h.column]))
        for h in header.limits
    )
    if is_header and not any(clashes):
        header.limits[:] = map(completed, header.limits)
        listing.chosen |= {k: completed(h) for k, h in listing.chosen.items() if k != "id"}
        listing.own = {name: completed(heading) for name, heading in listing.own.items()}
        if name:
            listing.leave_out(listing.rows[:1], "part of the header")
        else:
            del listing.rows[0]


def _keep_where(listing: Listing, heading: Heading, value: str) -> None:
    texts, wanted = listing.cells[heading.column], value.casefold()
    others = [row for row in listing.rows if texts[row].casefold() != wanted]
    if others and len(others) == len(listing.rows):
        found = [text[:200] for text in dict.fromkeys(listing.texts(heading))]
        fault = (
            f"The option where asks for {shown(value)}, but the column {shown(heading.text)} holds "
            f"only {quoted(found)}."
        )
        (name,) = listing.choices([heading])
        raise asking("where", fault, (f"{name}={text}" for text in found))
    listing.leave_out(others, f"{shown(heading.text)} is not {shown(value)}")


def _slot_seconds(given: Mapping[str, object]) -> Fraction | None:
    with suppress(BadValue):  # the request's reader names a wrong one
        return read_slot(str(given.get("slot"))).seconds
    return None


def _entries(listing: Listing, given: Mapping[str, object]) -> list[dict[str, Any]]:
    chosen = listing.chosen
    ids = listing.texts(chosen["id"]) if "id" in chosen else range(len(listing.rows))
    max_ages = limit_values(listing, chosen["max_age"], "slot" in given)
    entries = [{"id": str(i), "max_age": age} for i, age in zip(ids, max_ages, strict=True)]
    for name, field in SOURCE_FIELDS.items():
        if name in chosen and not field.required:
            for entry, value in zip(entries, field_values(listing, field, given), strict=True):
                if value is not None:
                    entry[name] = value
    for entry, row in zip(entries, listing.rows, strict=True) if listing.split else ():
        if row in listing.split:
            entry["max_age"] = BadValue(
                "is unclear, as the row has more cells than the header: put a cell that holds "
                f"{shown(listing.table.separator)} in quotes"
            )
    if _TOTALS.fullmatch(str(ids[-1])) and not isinstance(max_ages[-1], BadValue):
        entries[-1]["max_age"] = BadValue("looks like a total: delete the row, or rename it")
    return entries
