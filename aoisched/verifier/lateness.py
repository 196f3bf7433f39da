"""The share of the time in which losses leave the receiver with data that is too old.

The work grows with a source's transmissions, and never with its window or its cycle.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import MIN_EMIN, ROUND_CEILING, Context, Decimal
from functools import lru_cache
from itertools import accumulate
from math import fsum

# It is exact while the digits fit, and rounds up beyond them, which is the safe side.
_UPWARDS = Context(prec=400, rounding=ROUND_CEILING, Emin=MIN_EMIN, traps=[])
_TOO_SMALL_FOR_FLOATS = 1e-280
_FEW_GAPS = 16


def lateness(
    gaps: Sequence[int], cycle: int, window: int, loss_rate: float, target: float | None
) -> tuple[float, bool]:
    """The late share, and whether it meets `target`. `gaps` add up to `cycle`, or are none.

    A rate counts as the decimal that it prints as, so three tries at 0.1 meet a target of 0.001.
    """
    if not gaps:
        return 1.0, target in (None, 1)
    count = _of_few_gaps if len(gaps) <= _FEW_GAPS else _slots_by_tries
    slots = count(tuple(gaps), cycle, max(window, 0))
    share = fsum([times * loss_rate**tries for tries, times in slots.items()]) / cycle
    is_met = target is None or share < target
    if target is not None:
        doubt = 1e-12 + 1e-15 * max(slots)  # a power multiplies the error of its base
        if abs(share - target) <= doubt * max(share, target) + _TOO_SMALL_FOR_FLOATS:
            late = _late_slots(slots, Decimal(str(loss_rate)))
            is_met = late <= _UPWARDS.multiply(Decimal(str(target)), cycle)
    share = float(f"{share:.14g}")  # the last digits are noise
    return min(share, target) if target and is_met else share, is_met


def _slots_by_tries(gaps: tuple[int, ...], cycle: int, window: int) -> Mapping[int, int]:
    """For each n: the slots of a cycle that end a window in which n transmissions start."""
    laps, rest = divmod(window, cycle)
    if len(gaps) == 1:
        return {laps: cycle - rest, laps + 1: rest}
    # Beyond the whole laps, a start counts for `rest` slots, which may reach into the next cycle.
    starts = [0, *accumulate(gaps[:-1])]
    tries = laps * len(starts) + len(starts) - bisect_left(starts, cycle - rest)
    steps = [(start, 1) for start in starts] + [((start + rest) % cycle, -1) for start in starts]
    slots: dict[int, int] = defaultdict(int)
    since = 0
    for slot, step in [*sorted(steps), (cycle, 0)]:
        if slot > since:
            slots[tries] += slot - since
        since, tries = slot, tries + step
    return slots


# Long lists have many sources with the same few gaps.
_of_few_gaps = lru_cache(maxsize=4_096)(_slots_by_tries)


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
