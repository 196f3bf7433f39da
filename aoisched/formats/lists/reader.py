"""From the table of a list to a checked problem."""

import re
from collections.abc import Callable, Collection, Mapping
from itertools import islice
from typing import Any, NamedTuple

from aoisched.errors import AoischedError, MalformedBody
from aoisched.formats.faults import shown
from aoisched.formats.lists.account import reading_of
from aoisched.formats.lists.entries import list_entries
from aoisched.formats.lists.header import Table
from aoisched.formats.lists.listing import Listing
from aoisched.formats.lists.options import ListOptions
from aoisched.formats.lists.phrases import is_amount
from aoisched.formats.lists.remedies import add_advice
from aoisched.formats.lists.sheet import asking, quoted
from aoisched.limits import Limits
from aoisched.model.fields import Slots
from aoisched.model.problem import Problem
from aoisched.model.source import SOURCE_FIELDS

# No request with one of these options was ever read without its own columns.
_STRICT_OPTIONS = {
    *("exact_cycle_length", "allowed_periods", "hopping_length", "one_channel_per_device"),
    *("at_receiver", "loss_rate", "max_late_share"),
}


class Attempt(NamedTuple):
    """One reading of a table. `document` is the request with its limits as they were given."""

    listing: Listing
    document: dict[str, Any] | None
    outcome: Problem | AoischedError


def read_table(
    table: Table,
    options: ListOptions,
    given: Mapping[str, object],
    limits: Limits,
    check: Callable[..., Problem],
) -> Attempt:
    """`given` holds the options of the request, and `check` is the reader of requests.

    A column with a field's own name stays unused if the list is valid only without it.
    """

    def attempt(unread: Collection[str], notes: Collection[str]) -> Attempt:
        listing, document = Listing(table, options, unread, notes=list(notes)), None
        try:
            entries = list_entries(listing, given, limits)
            document = {**given, "sources": entries}
            lines = [listing.lines[row] for row in listing.rows]
            reading = reading_of(listing, entries)
            return Attempt(listing, document, check(document, limits, lines=lines, reading=reading))
        except AoischedError as error:
            add_advice(error, listing, given)
            return Attempt(listing, document, error.with_traceback(None))  # frees the sources

    whole = found = attempt((), ())
    if options.default_max_age or _STRICT_OPTIONS & given.keys():
        return whole
    notes = []
    while isinstance(error := found.outcome, AoischedError) and found.listing.own:
        cause = error.detail.partition(". ")[0].rstrip(".")
        notes.append(f"With all columns that have a field's name, the list is not valid. {cause}.")
        found = attempt([*found.listing.unread, *_to_blame(error, found.listing.own)], notes)
    # An unread `sample_period` may hold the limits too, but that is not what is wrong.
    return whole if getattr(found.outcome, "option", None) == "column" else found


def _to_blame(error: AoischedError, own: Collection[str]) -> Collection[str]:
    """The first of `own` that each fault names. Faults that name none are likely of timing."""
    faults = (re.findall(r"\w+", f"{at['pointer']} {at['detail']}") for at in error.errors)
    named = {next(filter(own.__contains__, words), "") for words in faults} - {""}
    return named or [name for name in own if isinstance(SOURCE_FIELDS[name].kind, Slots)] or own


def no_limits(listing: Listing, is_list: bool) -> AoischedError:
    """Offers the columns that hold numbers, by position if the first row is no header."""
    header, column = listing.table.header, listing.options.columns.get("max_age")
    rows = list(islice(listing.rows_under_header(), 20))
    found = [h for h in header.headings if any(is_amount(row.cell(h.column)) for row in rows)]
    found.sort(key=lambda h: not (h.unit or any(row.cell(h.column)[-1:].isalpha() for row in rows)))
    by_position = [str(h.column + 1) for h in header.headings if is_amount(h.text)]
    has_names = len(header.headings) > 2 and any(heading.is_usual_id for heading in header.ids)
    choices = by_position if by_position and not has_names else listing.choices(found)
    offer = f" The columns with numbers are {quoted(choices)}." if choices else ""
    if column is not None:
        fault = f"The option column is {shown(column)}, but the list has no such column.{offer}"
        error: AoischedError = asking("column", fault, choices)
    else:
        wanted = (
            "header such as 'id,max_age': the limits' column is called max age, period, cycle "
            "time, interval, deadline, rate or frequency. For another, set the option column to "
            f"its name or position.{offer}"
        )
        error = asking("column", f"The list has no {wanted}", choices)
        if not is_list:
            neither = f"The input is neither a JSON object nor a list with a {wanted}"
            error = MalformedBody(neither, error.errors, option="column")
    error.columns = header.texts
    return error
