"""Adds to an error about a list what would settle it. No remedy may misread or lose a row."""

import re
from bisect import bisect_left
from collections.abc import Mapping
from typing import Any

from aoisched.errors import AoischedError
from aoisched.formats.faults import shown
from aoisched.formats.lists.columns import id_choices
from aoisched.formats.lists.listing import Listing
from aoisched.formats.lists.signals import MESSAGE

_REPEATED = re.compile(r"is already used on line (\d+)")
_CHOICES = {
    "skip_aperiodic": ["true"],
    "decimal": [".", ","],
    "unit": ["ms", "s", "us", "Hz", "slots"],
}
_DEFAULT = "To give one limit to all rows that have none, set the option default_max_age."
_SKIP = "To leave out the rows that have no period, set the option skip_aperiodic."


def add_advice(error: AoischedError, listing: Listing, given: Mapping[str, object]) -> None:
    """Gives `error` the list's columns, and the option for faults that many rows may share."""
    header = listing.table.header
    error.columns = header.texts
    choices, advice = _CHOICES.get(error.option or ""), []
    if error.option == "skip_aperiodic":
        limits = listing.texts(listing.chosen["max_age"])
        advice = [_SKIP] + [_DEFAULT] * ("" in limits)
        if 2 * limits.count("") > len(limits):  # then an empty cell is more likely "as usual"
            error.option, choices, advice = "default_max_age", None, advice[::-1]
    repeats = [place for place in error.errors if _mark_repeat(place)]
    if repeats:
        advice.append(_about_repeat(listing, repeats[0]))
    if not error.option and any(place["pointer"].endswith("/id") for place in error.errors):
        error.option = "id_column"
        columns = [heading for heading in header.headings if not heading.measure]
        # Other ids would make a source of each part of a message, or drop every running source.
        ids = listing.chosen.get("id")
        if listing.signal_columns or (ids and ids.is_called(MESSAGE)):
            columns = [heading for heading in columns if heading.is_called(MESSAGE)]
        choices = [] if given.get("keep") else id_choices(listing, columns)
        if choices:
            advice.append("To take all ids from another column, set the option id_column.")
    if error.option != "sheet":
        advice += [note for note in listing.table.notes if "sheet" in note]
    error.detail = " ".join([error.detail, *advice])
    error.args = (error.detail,)
    if choices and error.errors:
        error.errors[0].setdefault("choices", choices)


def _mark_repeat(place: dict[str, Any]) -> bool:
    if found := _REPEATED.fullmatch(place["detail"]):
        place["first_line"] = int(found[1])
    return bool(found)


def _about_repeat(listing: Listing, place: Mapping[str, Any]) -> str:
    """Says in which cell the two rows differ, the limit before any other."""
    lines = place["first_line"], place["line"]
    rows = [bisect_left(listing.lines, line) for line in lines]
    for column in (listing.chosen["max_age"].column, *sorted(listing.cells)):
        first, second = (listing.cells[column][row] for row in rows)
        if first != second and column not in listing.signal_columns:
            fix = "If they are one message, make them agree. Otherwise give"
            return (
                f"The two rows differ in {shown(listing.table.header.at(column).text)}: "
                f"{shown(first)} on line {lines[0]} and {shown(second)} on line {lines[1]}. "
                f"{fix if listing.signal_columns else 'Give'} one of them another id."
            )
    return "Give one of the two rows another id, or delete it if it is a copy."
