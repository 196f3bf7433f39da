"""Advice as sentences, for a terminal."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from aoisched.errors import DoesNotFit
from aoisched.model.wording import counted, printable

_MOST_LIMITS_SHOWN = 30
_MOST_LINES = 12
_MOST_NAMES = 8


def suggestion_text(error: DoesNotFit) -> str:
    """Each way to make the request fit, on lines of its own."""
    lines = faster_sentences(error.advice)
    changes = error.advice.get("changes", ())
    if changes:
        limits = counted(len(changes), "looser limit")
        lines.append(f"The list {'also ' if lines else ''}fits with {limits}:")
        lines += _change_lines(changes)
    if error.suggestion and not any("max_age_text" in change for change in changes):
        if len(error.suggestion) <= _MOST_LIMITS_SHOWN:
            lines.append(
                f"These limits, in slots, do fit: {', '.join(map(str, error.suggestion))}."
            )
        elif not changes:
            lines.append("--format json lists looser limits that do fit.")
    return "\n".join(lines) or "No looser limits were found that fit."


def faster_sentences(advice: Mapping[str, Any]) -> list[str]:
    return [
        f"Every limit fits as it is with a {name.replace('_', ' ')} of {advice[name]}."
        for name in ("slot", "bit_rate")
        if name in advice
    ]


def _change_lines(changes: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    names = defaultdict(list)
    for change in changes:
        old = change.get("max_age_text") or counted(change["max_age"], "slot")
        new = change.get("suggested_text") or counted(change["suggested"], "slot")
        names[printable(old), new].append(change["id"])
    groups = list(names.items())
    for (old, new), ids in groups[:_MOST_LINES]:
        more = f" and {len(ids) - _MOST_NAMES:,} more" if len(ids) > _MOST_NAMES else ""
        yield f"  {', '.join(map(printable, ids[:_MOST_NAMES]))}{more}: {new} instead of {old}"
    if len(groups) > _MOST_LINES or any(len(ids) > _MOST_NAMES for _, ids in groups):
        yield "--format json lists all of them."
