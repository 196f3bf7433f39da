"""Advice as sentences, for a terminal."""

from aoisched.errors import DoesNotFit

_MOST_LIMITS_SHOWN = 30


def suggestion_text(error: DoesNotFit) -> str:
    if error.suggestion is None:
        return "No looser limits were found that fit."
    if len(error.suggestion) > _MOST_LIMITS_SHOWN:
        return "--format json lists looser limits that do fit."
    return f"These limits, in slots, do fit: {', '.join(map(str, error.suggestion))}."
