"""Times and rates, in exact arithmetic from the digits as they were typed."""

import re
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from aoisched.formats.faults import BadValue, shown
from aoisched.problem import Slot

# In lowest terms, over a positive number. A `Fraction` for each row would double a list's time.
Ratio = tuple[int, int]


class Unit(NamedTuple):
    """`size` is in slots, in seconds or in hertz."""

    symbol: str
    kind: Literal["slots", "time", "rate"]
    size: Fraction


UNIT_SYMBOLS = "ns, us, ms, s, min, h, mHz, Hz, kHz, MHz or slots"
SLOTS = Unit("slots", "slots", Fraction(1))
_CASED_UNITS = {
    "mHz": Unit("mHz", "rate", Fraction(1, 1000)),
    "MHz": Unit("MHz", "rate", Fraction(10**6)),
}
_SPELLINGS = {
    SLOTS: "slot,timeslots,time slots",
    Unit("ns", "time", Fraction(1, 10**9)): "nsec,nanosecond,nanoseconds",
    Unit("us", "time", Fraction(1, 10**6)): "μs,usec,μsec,usecs,microsecond,microseconds",
    Unit("ms", "time", Fraction(1, 1000)): "msec,msecs,millis,millisecond,milliseconds",
    Unit("s", "time", Fraction(1)): "sec,secs,second,seconds",
    Unit("min", "time", Fraction(60)): "mins,minute,minutes",
    Unit("h", "time", Fraction(3600)): "hr,hrs,hour,hours",
    Unit("Hz", "rate", Fraction(1)): "hertz,/s,1/s,/sec,per second,fps",
    Unit("kHz", "rate", Fraction(1000)): "kilohertz",
    Unit("/min", "rate", Fraction(1, 60)): "1/min,per minute",
    Unit("/h", "rate", Fraction(1, 3600)): "1/h,per hour",
}
_UNITS = {
    name.casefold(): unit
    for unit, names in _SPELLINGS.items()
    for name in [unit.symbol, *names.split(",")]
}

_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?"
_QUANTITY = re.compile(rf"({_NUMBER})(?:\s*/\s*({_NUMBER}))?\s*(.*)")
_BARE_NUMBER = re.compile(_NUMBER)
_LONGEST_QUANTITY = 80


def find_unit(name: str) -> Unit | None:
    """The unit called `name`, in any letter case but for mHz and MHz, where case is all."""
    return _CASED_UNITS.get(name) or _UNITS.get(name.casefold())


def read_quantity(text: str) -> tuple[Ratio, Unit | None]:
    """The number and the unit, if any, of a text such as "0.3 s", "1/60 s" or "50Hz"."""
    match = _QUANTITY.fullmatch(text.strip()) if len(text) <= _LONGEST_QUANTITY else None
    digits, divisor, name = match.groups() if match else (None, None, "")
    if digits is None or (divisor and not Fraction(divisor)):
        raise BadValue(
            f"must be a number with a unit, such as '20 ms' or '50 Hz', but is {shown(text)}"
        )
    unit = find_unit(name)
    if name and not unit:
        raise BadValue(
            f"is {shown(text)}, but {shown(name)} is not a known unit; use {UNIT_SYMBOLS}"
        )
    number = Fraction(digits) / Fraction(divisor) if divisor else Decimal(digits)
    return number.as_integer_ratio(), unit


def is_bare_number(text: str) -> bool:
    return len(text) <= _LONGEST_QUANTITY and bool(_BARE_NUMBER.fullmatch(text))


def to_seconds(number: Ratio, unit: Unit) -> Fraction:
    """A time in seconds; for a rate, the time between two events."""
    amount = Fraction(*number) * unit.size
    return amount if unit.kind == "time" else 1 / amount


def to_slots(number: Ratio, unit: Unit, slot: Slot) -> int:
    """`to_seconds(number, unit) // slot.seconds`, in integers, which are far faster."""
    above, below = unit.size.as_integer_ratio()
    above, below = above * number[0], below * number[1]
    if unit.kind == "rate":
        above, below = below, above
    slot_above, slot_below = slot.seconds.as_integer_ratio()
    return above * slot_below // (below * slot_above)


def read_slot(text: str) -> Slot:
    """The length of a slot, from a text such as "10 ms"."""
    number, unit = read_quantity(text)
    if unit is None or unit.kind != "time" or number[0] <= 0:
        raise BadValue(f"must be a time above 0, such as '10 ms', but is {shown(text)}")
    seconds = to_seconds(number, unit)
    if not Fraction(1, 10**15) <= seconds <= 10**9:
        raise BadValue(f"must be from 1e-15 s to 1e9 s, but is {shown(text)}")
    return Slot(text, seconds)


def time_text(seconds: Fraction) -> str:
    """A time for people, rounded down to six digits so that it is safe to use as a slot length."""
    unit = next((_UNITS[s] for s in ("s", "ms", "us") if seconds >= _UNITS[s].size), _UNITS["ns"])
    amount = seconds / unit.size
    digits = Context(prec=6, rounding=ROUND_FLOOR).divide(
        Decimal(amount.numerator), Decimal(amount.denominator)
    )
    return f"{digits.normalize():f} {unit.symbol}"
