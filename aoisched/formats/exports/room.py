"""The room that a result leaves, as sentences."""

from fractions import Fraction

from aoisched.formats.amounts import bit_rate_text, rounded, slot_text
from aoisched.formats.units import read_bit_rate, time_text
from aoisched.model.solution import Objective, Solution
from aoisched.model.wording import counted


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
