"""Advice as sentences, for a terminal."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from aoisched.advice.amounts import bit_rate_text, rounded, slot_text
from aoisched.errors import DoesNotFit
from aoisched.formats.units import read_bit_rate, time_text
from aoisched.model.solution import Objective, Solution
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


def room_text(result: Solution) -> list[str]:
    """A sentence each on the objective, the longest slot and the lowest bit rate."""
    lines = [_objective_text(result, result.objective)] if result.objective else []
    options = result.options
    if options.slot and result.longest_slot_seconds:
        longest = Fraction(repr(result.longest_slot_seconds))
        text = slot_text(longest)
        if Fraction(rounded(longest, up=False)) > options.slot.seconds:
            lines.append(f"This table keeps every limit with a slot of up to {text}.")
        else:
            lines.append(f"This table has no room for a slot longer than {options.slot.text}.")
    if options.bit_rate and result.lowest_bits_per_second:
        lowest = Fraction(repr(result.lowest_bits_per_second))
        if Fraction(rounded(lowest, up=True)) < read_bit_rate(options.bit_rate):
            lines.append(
                f"With the same slot, it needs a bit rate of only {bit_rate_text(lowest)}."
            )
        else:
            lines.append(f"With the same slot, it needs the full {options.bit_rate}.")
    return lines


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


def _objective_text(result: Solution, objective: Objective) -> str:
    slot = result.options.slot

    def amount(number: float, up: bool) -> str:
        exact = Fraction(repr(number))
        if result.options.spare_capacity == "margin":
            return f"{rounded(100 * exact, up):f}%"
        if slot:
            return time_text(Fraction(rounded(exact * slot.seconds, up)))
        return f"{rounded(exact, up):f} slots"

    value = amount(objective.value, up=True)
    if result.options.spare_capacity == "margin":
        found = f"No source's age exceeds {value} of its limit."
    else:
        weighted = any(source.weight != 1 for source in result.sources)
        found = f"The {'weighted ' if weighted else ''}mean age is {value}."
    channels = counted(result.options.max_channels or result.channel_count, "channel")
    if objective.value == objective.lower_bound:
        return f"{found} That is proven to be the least on {channels}."
    return f"{found} On {channels}, it cannot be below {amount(objective.lower_bound, up=False)}."
