"""Says how a list was read: the `reading` of a result."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from typing import Any
from unicodedata import normalize

from aoisched.formats.faults import shown
from aoisched.formats.lists.header import COMMENT, position
from aoisched.formats.lists.headings import squashed
from aoisched.formats.lists.listing import Listing
from aoisched.formats.lists.options import column_option
from aoisched.formats.lists.phrases import is_amount
from aoisched.formats.lists.sheet import quoted
from aoisched.formats.lists.values import SIZE, TIME_TAKEN
from aoisched.model.source import SOURCE_FIELDS
from aoisched.model.wording import counted

_MOST_LEFT_OUT = 1_000
# What follows from not using a field's column, and other names that such a column may have.
_EFFECTS = {
    "duration": "every transmission takes one slot",
    "min_gap": "a source may be sent at any shorter interval",
    "device": "the sources of one device may transmit in the same slot",
    "sample_period": "each sensor is taken to measure when it transmits",
    "loss_rate": "no source has a loss rate of its own",
    "max_late_share": "no source has a target of its own for being late",
}
_OTHER_NAMES = {
    "duration": [SIZE.pattern, TIME_TAKEN.pattern, ".*长度"],
    "min_gap": ["min(?:imum)?(?:gap|(?:tx|transmit)?interval|period|delay(?:time)?)|inhibittime"],
    "device": ["radio"],
    "loss_rate": ["packetloss(?:rate|ratio)?"],
}
# Of a signal in its message.
_PLACE = re.compile("start|offset|pos|order|^(?:bit|byte)$|(?:bit|byte)(?:no|nr|num)")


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
    elif limit.column >= len(header.row.cells) and len(header.headings) > 1:
        yield "No column is known to hold limits. If one does, set the option column to its name."
    elif not header.ids and not limit.measure:
        yield f"Line {header.row.line} is taken as the header, so it is not a source."
    if position(limit.text) not in (None, limit.column) and named.get("max_age") == limit.text:
        yield (
            f"The limits are those under the header {shown(limit.text)}. For the column at that "
            f"position, set column to 'column {limit.text}'."
        )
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
    yield from _about_unused(listing)
    yield from _about_values(listing, entries)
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


def _about_unused(listing: Listing) -> Iterator[str]:
    unused = [
        h
        for h in listing.table.header.headings
        if h.column not in listing.used
        and not (_PLACE.search(h.name) or (listing.merged and h.name.startswith("sig")))
    ]
    sizes = {h for h in unused if h.size_unit and h.size_unit.kind == "size"}
    for name, field in SOURCE_FIELDS.items():
        if field.required or name in {*listing.chosen, *listing.options.columns}:
            continue
        names = [*_OTHER_NAMES.get(name, ()), *map(squashed, (name, *field.headers))]
        pattern = re.compile("|".join(names))
        also = sizes if name == "duration" else ()
        if found := [h.text for h in unused if h.is_called(pattern) or h in also]:
            effect = _EFFECTS.get(name, f"no source has a {name}")
            yield (
                f"The column {quoted(found, 'or')} is not used, so {effect}. "
                f"Set {column_option(name)} to use it."
            )


def _about_values(listing: Listing, entries: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    chosen = listing.chosen
    if "duration" in chosen and (ids := [e["id"] for e in entries if "duration" not in e]):
        yield (
            f"A source with an empty cell in {shown(chosen['duration'].text)} takes one slot: "
            f"{quoted(ids)}."
        )
    names = {"device": "radios"} | ({"id": "messages"} if listing.merged else {})
    for name in sorted(names.keys() & chosen):
        spellings = defaultdict(list)
        for text in dict.fromkeys(listing.texts(chosen[name])):
            spellings[re.sub(r"[\s_-]", "", normalize("NFKC", text).casefold())].append(text)
        for alike in [texts for texts in spellings.values() if len(texts) > 1][:3]:
            yield (
                f"{quoted(alike)} count as separate {names[name]}. If they are one, spell them in "
                "the same way."
            )
