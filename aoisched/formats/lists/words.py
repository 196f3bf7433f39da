"""How a list was read, as text for a terminal and for the notes of a result."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from aoisched.formats.faults import shown
from aoisched.formats.lists.sheet import quoted
from aoisched.model.solution import Solution
from aoisched.model.wording import counted

_MOST_NAMES = 5
_CAVEAT = re.compile("The column .* is not used, so ")
_Result = TypeVar("_Result", bound=Solution)


def caveats(reading: Mapping[str, Any] | None) -> list[str]:
    """The notes that qualify a verdict: the list seems to have a rule that was not read."""
    return list(filter(_CAVEAT.match, reading["notes"])) if reading else []


def with_reading(result: _Result, reading: Mapping[str, Any] | None) -> _Result:
    """`result` for a list that was read in this way. Its notes start with the caveats."""
    if not reading:
        return result
    notes = list(dict.fromkeys([*caveats(reading), *(result.notes or ())]))
    return replace(result, reading=reading, notes=notes or None)


def reading_lines(reading: Mapping[str, Any] | None) -> list[str]:
    """The columns that were used, those that were not, and the rows that were left out."""
    if not reading:
        return []
    used = ", ".join(f"{name} from {shown(text)}" for name, text in reading["columns"].items())
    lines = [f"Read: {used}."]
    if reading["unused_columns"]:
        lines.append(f"Not used: {quoted(reading['unused_columns'])}.")
    return [*lines, *left_out_lines(reading)]


def left_out_lines(reading: Mapping[str, Any] | None) -> Iterator[str]:
    by_reason: dict[str, list[str]] = {}
    for row in reading["left_out"] if reading else ():
        name = f"{shown(row['id'])} (line {row['line']})" if row["id"] else f"line {row['line']}"
        by_reason.setdefault(row["reason"], []).append(name)
    for reason, names in by_reason.items():
        more = f" and {len(names) - _MOST_NAMES:,} more" * (len(names) > _MOST_NAMES)
        rows = counted(len(names), "row")
        yield f"Left out {rows} ({reason}): {', '.join(names[:_MOST_NAMES])}{more}."


def note_lines(reading: Mapping[str, Any] | None) -> list[str]:
    """The notes, which the command line prints on standard error."""
    return [f"Note: {note}" for note in reading["notes"]] if reading else []
