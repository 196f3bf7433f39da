"""What counts as a list, an object and a whole number. `true` and "4" are not numbers."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, TypeGuard


def is_list(value: object) -> TypeGuard[Sequence[Any]]:
    return type(value) is list or (
        isinstance(value, Sequence) and not isinstance(value, str | bytes | bytearray)
    )


def is_object(value: object) -> TypeGuard[Mapping[str, Any]]:
    return type(value) is dict or isinstance(value, Mapping)


def as_integer(value: object) -> object:
    """4.0 and NumPy's integers as an `int`; anything else as it is."""
    if isinstance(value, float) and value.is_integer():
        return int(value) if abs(value) <= 2**53 else value
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    return value
