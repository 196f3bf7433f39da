"""Times, rates and sizes, in exact arithmetic from the digits as they were typed."""

import re
from collections.abc import Sequence
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from aoisched.formats.faults import BadValue, shown
from aoisched.model.fields import Measure
from aoisched.model.options import Slot

# Over a positive number. A `Fraction` for each row would double a list's time.
Ratio = tuple[int, int]


class Unit(NamedTuple):
    """`size` is in slots, in seconds, in hertz or in bits."""

    symbol: str
    kind: Measure | Literal["slots"]
    size: Fraction


SLOTS = Unit("slots", "slots", Fraction(1))
_CASED_UNITS = {
    "mHz": Unit("mHz", "rate", Fraction(1, 1000)),
    "MHz": Unit("MHz", "rate", Fraction(10**6)),
}
_SPELLINGS = {
    SLOTS: "slot,timeslots,time slots",
    Unit("ns", "time", Fraction(1, 10**9)): "nsec,nanosecond,nanoseconds",
    Unit("us", "time", Fraction(1, 10**6)): "μs,usec,μsec,usecs,microsecond,microseconds",
    Unit("ms", "time", Fraction(1, 1000)): "msec,msecs,millis,millisecond,milliseconds,毫秒,мс",
    Unit("s", "time", Fraction(1)): "sec,secs,second,seconds,秒",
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
BYTES = Unit("bytes", "size", Fraction(8))
_BITS = Unit("bits", "size", Fraction(1))
# A lone "b" may mean either, and "kB" may be 1,000 or 1,024 bytes, so they are not read.
_SIZES = {"B": BYTES, "bit": _BITS, "bits": _BITS} | dict.fromkeys(
    ("byte", "bytes", "octet", "octets"), BYTES
)
_BIT_RATE = re.compile(r"([kKMG]?)(?:(?i:bits?/s|bps)|b/s|(B/s|(?i:bytes?/s)))")
_PREFIXES = {"": 1, "k": 10**3, "K": 10**3, "M": 10**6, "G": 10**9}
_EXAMPLES = {"time": "'20 ms'", "rate": "'50 Hz'", "size": "'64 bytes'"}
_SYMBOLS = {"time": "ns, us, ms, s, min, h", "rate": "mHz, Hz, kHz, MHz", "size": "bits, bytes"}
UNIT_SYMBOLS = f"{_SYMBOLS['time']}, {_SYMBOLS['rate']} or slots"

_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?"
_QUANTITY = re.compile(rf"({_NUMBER})(?:\s*/\s*({_NUMBER}))?\s*(.*)")
_BARE_NUMBER = re.compile(_NUMBER)
_LONGEST_QUANTITY = 80


def find_unit(name: str) -> Unit | None:
    """The unit called `name`, in any letter case but for mHz and MHz, where case is all."""
    return _CASED_UNITS.get(name) or _UNITS.get(name.casefold())


def find_size(name: str) -> Unit | None:
    """The unit of size called `name`. A limit never has one."""
    return _SIZES.get(name) or _SIZES.get(name.casefold())


def read_quantity(
    text: str, measures: Sequence[Measure] = ("time", "rate")
) -> tuple[Ratio, Unit | None]:
    """The number and the unit, if any, of a text such as "0.3 s", "1/60 s" or "50Hz"."""
    if not (parts := _number_and_name(text)):
        examples = " or ".join(_EXAMPLES[measure] for measure in measures)
        raise BadValue(f"must be a number with a unit, such as {examples}, but is {shown(text)}")
    number, name = parts
    unit = find_unit(name) or find_size(name)
    if name and (not unit or (unit is not SLOTS and unit.kind not in measures)):
        known = "a unit of this field" if unit else "a known unit"
        symbols = ", ".join(_SYMBOLS[measure] for measure in measures)
        raise BadValue(
            f"is {shown(text)}, but {shown(name)} is not {known}; use {symbols} or slots"
        )
    return number, unit


def read_bit_rate(text: str) -> Fraction:
    """Bits per second, from a text such as "250 kbit/s"."""
    number, name = _number_and_name(text) or ((0, 1), "")
    if not (unit := _BIT_RATE.fullmatch(name)) or number[0] <= 0:
        raise BadValue(
            f"must be above 0 and in bit/s, kbit/s, Mbit/s or Gbit/s, but is {shown(text)}"
        )
    return Fraction(*number) * _PREFIXES[unit[1]] * (BYTES.size if unit[2] else 1)


def read_percentage(text: str) -> float:
    """A text such as "10%", as the float that is nearest to its digits."""
    number, name = _number_and_name(text) or ((0, 1), "")
    if name != "%":
        raise BadValue(
            f"must be a number such as 0.1, or text such as '10%', but is the text {shown(text)}"
        )
    return number[0] / (100 * number[1])


def _number_and_name(text: str) -> tuple[Ratio, str] | None:
    match = _QUANTITY.fullmatch(text.strip()) if len(text) <= _LONGEST_QUANTITY else None
    if not match or (match[2] and not Fraction(match[2])):
        return None
    digits, divisor, name = match.groups()
    number = Fraction(digits) / Fraction(divisor) if divisor else Decimal(digits)
    return number.as_integer_ratio(), name


def is_bare_number(text: str) -> bool:
    return len(text) <= _LONGEST_QUANTITY and bool(_BARE_NUMBER.fullmatch(text))


def to_seconds(number: Ratio, unit: Unit) -> Ratio:
    """A time in seconds; for a rate, the time between two events."""
    above, below = unit.size.as_integer_ratio()
    above, below = above * number[0], below * number[1]
    return (below, above) if unit.kind == "rate" else (above, below)


def read_slot(text: str) -> Slot:
    """The length of a slot, from a text such as "10 ms"."""
    number, unit = read_quantity(text)
    if unit is None or unit.kind != "time" or number[0] <= 0:
        raise BadValue(f"must be a time above 0, such as '10 ms', but is {shown(text)}")
    seconds = Fraction(*to_seconds(number, unit))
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
