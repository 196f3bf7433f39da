"""Reads the single values of a document. Nothing is coerced: `true` and "4" are not numbers."""

import re
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, TypeGuard

from aoisched.formats.faults import BadValue, PastLimit, Unsettled, shown
from aoisched.formats.units import SLOTS, read_quantity, time_text, to_seconds, to_slots
from aoisched.limits import Limits
from aoisched.problem import Slot

_NOT_TEXT = re.compile("[\0\ud800-\udfff]")  # a C string ends at NUL; UTF-8 has no surrogates


def is_list(value: object) -> TypeGuard[Sequence[Any]]:
    return isinstance(value, list | tuple | range)


def is_object(value: object) -> TypeGuard[Mapping[str, Any]]:
    return type(value) is dict or isinstance(value, Mapping)


def as_integer(value: object) -> object:
    """4.0 and NumPy's integers as an `int`; anything else as it is."""
    if isinstance(value, float) and value.is_integer() and abs(value) <= 2**53:
        return int(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    return value


def read_whole(value: object, least: int, most: int, noun: str = "") -> int:
    """A whole number from `least` to `most`. A reader of files may hand in its own `BadValue`."""
    number = value if type(value) is int else as_integer(value)
    if isinstance(number, BadValue):
        raise number
    if isinstance(number, float) and number.is_integer():
        number = int(number)  # too large to be exact, and so past every limit
    if type(number) is not int:
        wanted = f"a whole number of {noun}s" if noun else "a whole number"
        raise BadValue(
            "is missing" if value is None else f"must be {wanted}, but is {shown(value)}"
        )
    if number < least:
        raise BadValue(f"must be at least {f'{least} {noun}'.strip()}, but is {shown(value)}")
    if number > most:
        unit = f" {noun}s" if noun else ""
        raise PastLimit(f"must be at most {most:,}{unit}, but is {shown(value)}")
    return number


def read_id(value: object, limits: Limits) -> str:
    if not isinstance(value, str):
        raise BadValue("is missing" if value is None else f"must be text, but is {shown(value)}")
    if not value:
        raise BadValue("is empty")
    if len(value) > limits.max_id_length:
        raise PastLimit(f"must have at most {limits.max_id_length} characters, not {len(value):,}")
    if not value.isprintable() and (found := _NOT_TEXT.search(value)):
        raise BadValue(f"holds U+{ord(found[0]):04X}, which is not a character of text")
    return value


def read_max_age(value: object, slot: Slot | None, limits: Limits) -> int:
    """A limit in slots. A time or a rate is rounded down, which is the safe side."""
    if not isinstance(value, str):
        return read_whole(value, 1, limits.max_age, "slot")
    number, unit = read_quantity(value)
    if unit is None:
        raise BadValue(
            f"is the text {shown(value)}: write slots as a number without quotes, "
            "or add a unit, such as '20 ms'"
        )
    numerator, denominator = number
    if numerator <= 0:
        raise BadValue(f"must be above 0, but is {shown(value)}")
    if unit is SLOTS:
        if denominator != 1:
            raise BadValue(f"must be a whole number of slots, but is {shown(value)}")
        return read_whole(numerator, 1, limits.max_age, "slot")
    if slot is None:
        raise Unsettled(f"is {shown(value)}, which needs the option slot, such as '10 ms'")
    slots = to_slots(number, unit, slot)
    if slots < 1:
        raise BadValue(
            f"is {shown(value)}, shorter than the slot of {time_text(slot.seconds)}: "
            f"it needs a slot of {time_text(to_seconds(number, unit))} or less"
        )
    if slots > limits.max_age:
        raise PastLimit(f"must be at most {limits.max_age:,} slots, but {shown(value)} is more")
    return slots
