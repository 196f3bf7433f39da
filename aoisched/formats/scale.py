"""Turns times, rates and sizes into slots. Each is rounded once, to its safe side."""

from fractions import Fraction
from math import ceil

from aoisched.formats.faults import BadValue, PastLimit, Unsettled, shown
from aoisched.formats.units import (
    SLOTS,
    Ratio,
    Unit,
    read_bit_rate,
    read_quantity,
    time_text,
    to_seconds,
)
from aoisched.model.fields import ExactSlots, Slots
from aoisched.model.options import OPTION_FIELDS, Options


class Scale:
    """The slot length, the bit rate and the overhead of a request. A wrong one is a `BadValue`."""

    def __init__(self, options: Options) -> None:
        self._slot = options.slot
        self._bit_rate = options.bit_rate and read_bit_rate(options.bit_rate)
        self.overhead = Fraction(0)  # in slots
        kind, given = OPTION_FIELDS["overhead"].kind, options.overhead
        assert isinstance(kind, Slots)
        if given:
            self.overhead = Fraction(
                *(self.exact(given, kind) if isinstance(given, str) else (given, 1))
            )

    def slots(self, text: str, kind: Slots) -> int:
        """`text` in whole slots. `kind` is capped already."""
        above, below = self.exact(text, kind)
        if isinstance(kind, ExactSlots) and above % below and self._slot:
            raise BadValue(
                f"is {shown(text)}, which is not a whole number of slots of "
                f"{time_text(self._slot.seconds)}"
            )
        if kind.takes_overhead and self.overhead:
            slots = ceil(Fraction(above, below) + self.overhead)
        else:
            slots = -(-above // below) if kind.rounds_up else above // below
        if slots < kind.least and self._slot:
            longest = time_text(Fraction(above, below) * self._slot.seconds)
            raise BadValue(
                f"is {shown(text)}, shorter than the slot of {time_text(self._slot.seconds)}: "
                f"it needs a slot of {longest} or less"
            )
        if slots > kind.most:
            raise PastLimit(f"must be at most {kind.most:,} slots, but {shown(text)} is more")
        return slots

    def exact(self, text: str, kind: Slots) -> Ratio:
        """`text` in slots, before the overhead and before rounding."""
        number, unit = read_quantity(text, kind.measures)
        if unit is None:
            raise BadValue(
                f"is the text {shown(text)}: write slots as a number without quotes, "
                "or add a unit, such as '20 ms'"
            )
        # A frame with no payload still takes the time of its overhead.
        may_be_zero = not kind.least or (kind.takes_overhead and self.overhead)
        if number[0] < 0 or not (number[0] or may_be_zero):
            raise BadValue(
                f"must be {'at least' if may_be_zero else 'above'} 0, but is {shown(text)}"
            )
        if unit is SLOTS:
            if number[1] != 1:
                raise BadValue(f"must be a whole number of slots, but is {shown(text)}")
            return number
        above, below = self._seconds(text, number, unit)
        if self._slot is None:
            needs = f"is {shown(text)}, which needs the option slot, such as '10 ms'"
            raise Unsettled(needs, option="slot")
        slot_above, slot_below = self._slot.seconds.as_integer_ratio()
        return above * slot_below, below * slot_above

    def _seconds(self, text: str, number: Ratio, unit: Unit) -> Ratio:
        if unit.kind != "size":
            return to_seconds(number, unit)
        if not self._bit_rate:
            needs = f"is {shown(text)}, which needs the option bit_rate, such as '250 kbit/s'"
            raise Unsettled(needs, option="bit_rate")
        return (Fraction(*number) * unit.size / self._bit_rate).as_integer_ratio()
