"""How a list was read, as text for a terminal."""

from collections.abc import Mapping
from typing import Any

from aoisched.formats.faults import shown
from aoisched.formats.lists.sheet import quoted
from aoisched.model.wording import counted

_MOST_NAMES = 5


def reading_lines(reading: Mapping[str, Any] | None) -> list[str]:
    """The columns that were used, those that were not, and the rows that were left out."""
    if not reading:
        return []
    used = ", ".join(f"{name} from {shown(text)}" for name, text in reading["columns"].items())
    lines = [f"Read: {used}."]
    if reading["unused_columns"]:
        lines.append(f"Not used: {quoted(reading['unused_columns'])}.")
    by_reason: dict[str, list[str]] = {}
    for row in reading["left_out"]:
        name = f"{shown(row['id'])} (line {row['line']})" if row["id"] else f"line {row['line']}"
        by_reason.setdefault(row["reason"], []).append(name)
    for reason, names in by_reason.items():
        more = f" and {len(names) - _MOST_NAMES:,} more" * (len(names) > _MOST_NAMES)
        rows = counted(len(names), "row")
        lines.append(f"Left out {rows} ({reason}): {', '.join(names[:_MOST_NAMES])}{more}.")
    return lines


def note_lines(reading: Mapping[str, Any] | None) -> list[str]:
    """The notes, which the command line prints on standard error."""
    return [f"Note: {note}" for note in reading["notes"]] if reading else []
