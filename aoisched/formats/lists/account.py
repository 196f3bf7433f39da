"""Says how a list was read: the `reading` of a result, and the advice in an error."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from typing import Any

from aoisched.errors import AoischedError
from aoisched.formats.faults import shown
from aoisched.formats.lists.columns import id_choices
from aoisched.formats.lists.header import COMMENT
from aoisched.formats.lists.headings import squashed
from aoisched.formats.lists.listing import Listing
from aoisched.formats.lists.options import column_option
from aoisched.formats.lists.phrases import is_amount
from aoisched.formats.lists.sheet import quoted
from aoisched.formats.lists.values import SIZE
from aoisched.model.source import SOURCE_FIELDS
from aoisched.model.wording import counted

_MOST_LEFT_OUT = 1_000
# Other names of a column that seems to hold a field, and what follows from not using it.
_UNUSED = {
    "duration": (
        f"{SIZE.pattern}|.*(?:duration|wcet|airtime|timeonair).*|ci?|toa|slots|cost|budget|.*长度"
        "|.*(?:exec|execution|computation|compute|run|burst|tx|transmission|transmit)time|execution",
        "every transmission takes one slot",
    ),
    "min_gap": (
        "min(?:imum)?(?:gap|(?:tx|transmit)?interval|period|delay(?:time)?)|inhibittime",
        "a source may be sent at any shorter interval",
    ),
    "device": ("radio", "the sources of one device may transmit in the same slot"),
}
_PLACE = re.compile("start|offset|pos|order|^bit$|^byte$")  # of a signal in its message
_CHOICES = {
    "skip_aperiodic": ["true"],
    "decimal": [".", ","],
    "unit": ["ms", "s", "us", "Hz", "slots"],
}


def reading_of(listing: Listing, entries: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    header, chosen = listing.table.header, listing.chosen
    ids = listing.cells[chosen["id"].column] if "id" in chosen else None
    return {
        "columns": {name: chosen[name].text for name in (*SOURCE_FIELDS, "unit") if name in chosen},
        "unused_columns": [h.text for h in header.headings if h.column not in listing.used],
        "left_out": [
            {"line": listing.lines[row], "id": (ids and ids[row][:200]) or None, "reason": reason}
            for row, reason in sorted(listing.left_out.items())[:_MOST_LEFT_OUT]
        ],
        "notes": list(
            dict.fromkeys([*listing.table.notes, *listing.notes, *_notes(listing, entries)])
        ),
    }


def _notes(listing: Listing, entries: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    header, chosen, named = listing.table.header, listing.chosen, listing.options.columns
    limit = chosen["max_age"]
    if not header.row.line and not header.headings[0].name:
        yield "The list has no header, so every line is a source. Set id_column to choose the ids."
    elif not header.ids and not limit.measure:
        yield f"Line {header.row.line} is taken as the header, so it is not a source."
    above = takewhile(lambda row: row.line < header.row.line, listing.table.rows())
    width = len(header.headings)
    if lines := [
        r.line for r in above if len(r.cells) >= width and is_amount(r.cell(limit.column))
    ]:
        yield f"Line {lines[0]} looks like a row, but no line above the header is read."
    if "count" in chosen and any("count" in entry for entry in entries):
        total = sum(n if type(n := entry.get("count", 1)) is int else 1 for entry in entries)
        yield (
            f"The column {shown(chosen['count'].text)} makes {counted(total, 'source')} of "
            f"{counted(len(entries), 'row')}. If it counts something else, set count_column to "
            "none."
        )
    for name, field in SOURCE_FIELDS.items():
        if not field.required and name not in {*chosen, *named}:
            also, effect = _UNUSED.get(name, ("(?!)", f"no source has a {name}"))
            pattern = re.compile("|".join([also, *map(squashed, (name, *field.headers))]))
            found = [
                h.text
                for h in header.headings
                if h.column not in listing.used
                and (h.is_called(pattern) or (name == "duration" and h.size_unit))
                and not _PLACE.search(h.name)
            ]
            if found:
                yield (
                    f"The column {quoted(found, 'or')} is not used, so {effect}. "
                    f"Set {column_option(name)} to use it."
                )
    commented = set(listing.commented)
    may_be = commented or ("id" in chosen and chosen["id"].column)
    pairs = zip(entries, listing.rows, strict=True) if may_be else ()
    if suspects := [e["id"] for e, row in pairs if row in commented or COMMENT.match(e["id"])]:
        yield (
            f"A row that looks commented out is still read: {quoted(suspects)}. Delete the row to "
            "leave it out."
        )
    if len(listing.left_out) > _MOST_LEFT_OUT:
        yield f"{len(listing.left_out):,} rows are left out, and {_MOST_LEFT_OUT:,} are listed."


def add_advice(error: AoischedError, listing: Listing) -> None:
    """Gives `error` the list's columns, and the option for faults that many rows may share."""
    header = listing.table.header
    error.columns = header.texts
    choices, advice = _CHOICES.get(error.option or ""), ""
    if error.option == "skip_aperiodic":
        advice = " To leave out the rows that have no period, set the option skip_aperiodic."
    elif not error.option and any(e["pointer"].endswith("/id") for e in error.errors):
        error.option = "id_column"
        choices = id_choices(listing, [h for h in header.headings if not h.measure])
        advice = " To take the ids from another column, or from none, set the option id_column."
        advice += "".join(f" {note}" for note in listing.table.notes if "sheet" in note)
    error.detail += advice
    error.args = (error.detail,)
    if choices and error.errors:
        error.errors[0].setdefault("choices", choices)
