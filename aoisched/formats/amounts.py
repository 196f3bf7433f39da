"""Exact amounts as floats and as text, each rounded to the side on which it is safe to use."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from math import inf, nextafter

from aoisched.formats.units import SLOTS, read_quantity, time_text, to_seconds

DIGITS = 4
_BIT_RATES = (("Gbit/s", 10**9), ("Mbit/s", 10**6), ("kbit/s", 10**3))


def safe_float(amount: Fraction, up: bool) -> float:
    """A float whose printed digits, which are what a user passes on, are on the safe side."""
    near = float(amount)
    while (Decimal(repr(near)) < amount) if up else (Decimal(repr(near)) > amount):
        near = nextafter(near, inf if up else -inf)
    return near


def rounded(amount: Fraction, up: bool) -> Decimal:
    return _quotient(amount.numerator, amount.denominator, up, DIGITS)


def slot_text(seconds: Fraction) -> str:
    """Rounded down."""
    return time_text(Fraction(rounded(seconds, up=False)))


def bit_rate_text(rate: Fraction) -> str:
    """Rounded up."""
    symbol, size = next((unit for unit in _BIT_RATES if rate >= unit[1]), ("bit/s", 1))
    return f"{rounded(rate / size, up=True):f} {symbol}"


def limit_seconds(given: str | None) -> Fraction | None:
    """A limit that was given as a time or a rate, in seconds."""
    number, unit = read_quantity(given) if given else ((0, 1), None)
    return None if unit is None or unit is SLOTS else Fraction(*to_seconds(number, unit))


def limit_text(slots: int, slot: Fraction, like: str) -> str:
    """A short text in the unit of `like` that is read back as exactly `slots`."""
    _, unit = read_quantity(like)
    if unit is None or unit is SLOTS:
        return f"{slots} slots"
    # In whole numbers, since fractions would be too slow for thousands of limits.
    (slot_above, slot_below), (size_above, size_below) = (
        slot.as_integer_ratio(),
        unit.size.as_integer_ratio(),
    )
    if is_time := unit.kind == "time":
        exact = slots * slot_above * size_below, slot_below * size_above
    else:
        exact = slot_below * size_below, slots * slot_above * size_above
    digits = DIGITS
    while True:
        amount = _quotient(*exact, is_time, digits)
        above, below = to_seconds(amount.as_integer_ratio(), unit)
        if above * slot_below // (below * slot_above) == slots:
            return f"{amount:f} {unit.symbol}"
        digits += 1


def _quotient(above: int, below: int, up: bool, digits: int) -> Decimal:
    context = Context(prec=digits, rounding=ROUND_CEILING if up else ROUND_FLOOR)
    return context.divide(above, below).normalize(context)
