"""The share of the time in which losses leave the receiver with data that is too old.

The work grows with a source's transmissions, and never with its window or its cycle.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import MIN_EMIN, ROUND_CEILING, Context, Decimal
from itertools import accumulate
from math import fsum, inf, nextafter

# It is exact while the digits fit, and rounds up beyond them, which is the safe side.
_UPWARDS = Context(prec=400, rounding=ROUND_CEILING, Emin=MIN_EMIN, traps=[])
_TOO_SMALL_FOR_FLOATS = 1e-280


def lateness(
    gaps: Sequence[int], cycle: int, window: int, loss_rate: float, target: float | None
) -> float:
    """The late share. It is above `target` exactly if that is missed. `gaps` fill the cycle.

    A rate counts as the decimal that it prints as, so three tries at 0.1 meet a target of 0.001.
    """
    if not gaps:
        return 1.0
    slots = _slots_by_tries(gaps, cycle, max(window, 0))
    share = fsum([times * loss_rate**tries for tries, times in slots.items()]) / cycle
    shown = float(f"{share:.14g}")  # the last digits are noise
    doubt = 1e-12 + 1e-15 * max(slots)  # a power multiplies the error of its base
    if not target or abs(share - target) > doubt * max(share, target) + _TOO_SMALL_FOR_FLOATS:
        return shown
    if _late_slots(slots, Decimal(str(loss_rate))) <= _UPWARDS.multiply(
        Decimal(str(target)), cycle
    ):
        return min(shown, target)
    return max(shown, nextafter(target, inf))


def _slots_by_tries(gaps: Sequence[int], cycle: int, window: int) -> Mapping[int, int]:
    """For each n: the slots of a cycle that end a window in which n transmissions start."""
    laps, rest = divmod(window, cycle)
    if len(gaps) == 1:
        return {laps: cycle - rest, laps + 1: rest}
    # Beyond the whole laps, a start counts for `rest` slots, which may reach into the next cycle.
    starts = [0, *accumulate(gaps)]
    wraps = bisect_left(starts, cycle - rest)
    ends = [start + rest - cycle for start in starts[wraps:-1]]
    ends += [start + rest for start in starts[:wraps]]
    slots: dict[int, int] = defaultdict(int)
    since, tries, begun = 0, (laps + 1) * len(gaps) - wraps, 0
    for end in [*ends, cycle]:
        while (start := starts[begun]) < end:
            slots[tries] += start - since
            since, tries, begun = start, tries + 1, begun + 1
        slots[tries] += end - since
        since, tries = end, tries - 1
    return {tries: times for tries, times in slots.items() if times}


def _late_slots(slots: Mapping[int, int], loss_rate: Decimal) -> Decimal:
    late, power, reached = Decimal(0), Decimal(1), 0
    for tries in sorted(slots):
        power = _UPWARDS.multiply(power, _power(loss_rate, tries - reached))
        late, reached = _UPWARDS.fma(power, slots[tries], late), tries
    return late


def _power(base: Decimal, exponent: int) -> Decimal:
    """By squaring, since `Decimal`'s own power does not promise the direction of its rounding."""
    power = Decimal(1)
    for bit in f"{exponent:b}":
        power = _UPWARDS.multiply(power, power)
        if bit == "1":
            power = _UPWARDS.multiply(power, base)
    return power
