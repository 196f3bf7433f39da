"""Has pydantic check values against their declared kind, and words what it refuses."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Any, Literal

import pydantic
from pydantic_core import ErrorDetails

from aoisched.formats.faults import BadValue, PastLimit, shown
from aoisched.formats.units import read_percentage
from aoisched.formats.values import as_integer
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.model.fields import Choice, Flag, Kind, Number, Share, Text, Whole
from aoisched.model.source import NAME

_NOT_TEXT = re.compile("[\0\ud800-\udfff]")  # a C string ends at NUL; UTF-8 has no surrogates


def capped(kind: Kind, limits: Limits) -> Kind:
    """`kind` with the value of its cap as its upper bound."""
    if isinstance(kind, Whole | Text) and kind.cap:
        most: Any = getattr(limits, kind.cap, kind.most)
        return replace(kind, most=most)
    return kind


def annotation(kind: Kind) -> Any:
    """The pydantic type of one value. `kind` is capped already."""
    match kind:
        case Whole():
            return Annotated[int, pydantic.Field(ge=kind.least, le=kind.most)]
        case Number():
            bounds = pydantic.Field(ge=kind.least, gt=kind.above, le=kind.most, lt=kind.below)
            return Annotated[float, bounds]
        case Text():
            return Annotated[str, pydantic.Field(min_length=1, max_length=kind.most)]
        case Choice():
            return Literal[kind.values]
        case Flag():
            return bool
    raise TypeError(f"{kind} has a reader of its own")


def checked_column(values: Sequence[Any], kind: Kind, optional: bool = False) -> list[Any]:
    """The values in their proper type, with a `BadValue` in the place of each that is refused.

    A reader of files may hand in a `BadValue` of its own. `kind` is capped already.
    """
    if isinstance(kind, Share):
        values = [_share(value, kind) for value in values]
    plain = list(values)
    if isinstance(kind, Whole | Number) and set(map(type, plain)) != {int}:
        plain = list(map(as_integer, plain))
    adapter = _adapter(kind, optional)
    try:
        checked: list[Any] = adapter.validate_python(plain)
    except pydantic.ValidationError as invalid:
        refused = {int(error["loc"][0]): error for error in invalid.errors(include_url=False)}
        sound = iter(adapter.validate_python([v for i, v in enumerate(plain) if i not in refused]))
        checked = [
            _refusal(value, kind, refused[at]) if at in refused else next(sound)
            for at, value in enumerate(values)
        ]
    if isinstance(kind, Text) and "\0" in "".join([v for v in checked if type(v) is str]):
        return [(type(value) is str and _not_text(value)) or value for value in checked]
    return checked


def checked(value: object, kind: Kind, limits: Limits = DEFAULT_LIMITS) -> Any:
    """One value in its proper type, or `BadValue` raised."""
    (outcome,) = checked_column([value], capped(kind, limits))
    if isinstance(outcome, BadValue):
        raise outcome
    return outcome


def read_whole(value: object, least: int, most: int, noun: str = "") -> int:
    """A cycle, a slot or a channel. A schedule has millions, so a sound one skips pydantic."""
    if type(value) is int and least <= value <= most:
        return value
    return int(checked(value, Whole(least, most, "fixed", noun)))


def read_id(value: object, limits: Limits) -> str:
    if type(value) is str and 0 < len(value) <= limits.max_id_length and value.isprintable():
        return value
    return str(checked(value, NAME, limits))


def _share(value: object, kind: Share) -> object:
    """Text as a number. One that is out of range is refused here, where its text is known."""
    try:
        share = read_percentage(value) if isinstance(value, str) else value
    except BadValue as fault:
        return fault
    if isinstance(share, bool) or not isinstance(share, int | float) or 0 < share < 1:
        return share
    if share in (kind.least, kind.most):
        return abs(share)
    wanted = "above 0 and at most 1" if kind.most else "at least 0 and below 1"
    hint = ""
    if share is value and 1 <= share < 100:
        hint = f": for a percentage, write '{share:g}%' or {share / 100:g}"
    return BadValue(f"must be {wanted} (100%), but is {shown(value)}{hint}")


@lru_cache(maxsize=256)
def _adapter(kind: Kind, optional: bool) -> pydantic.TypeAdapter[list[Any]]:
    item = annotation(kind) | None if optional else annotation(kind)
    config = pydantic.ConfigDict(strict=True, allow_inf_nan=False)
    return pydantic.TypeAdapter(list[item], config=config)  # type: ignore[valid-type]


def _refusal(value: object, kind: Kind, error: ErrorDetails) -> BadValue:
    if isinstance(value, BadValue):
        return value
    if value is None:
        return BadValue("is missing")
    if isinstance(kind, Text):
        return _text_refusal(value, kind)
    wanted = error["msg"].replace("Input should be ", "")
    if isinstance(kind, Whole):
        plural = f" {kind.noun}s" if kind.noun else ""
        # A float that is too large to be exact is above every bound.
        is_huge = isinstance(value, float) and value > 2**53 and value.is_integer()
        if kind.cap and (is_huge or error["type"] == "less_than_equal"):
            return PastLimit(f"must be at most {kind.most:,}{plural}, but is {shown(value)}")
        if error["type"] == "greater_than_equal":
            wanted = f"at least {kind.least} {kind.noun}".strip()
        elif error["type"] == "int_type":
            wanted = f"a whole number{plural and ' of'}{plural}"
    wanted = {"float_type": "a number", "bool_type": "true or false"}.get(error["type"], wanted)
    return BadValue(f"must be {wanted}, but is {shown(value)}")


def _text_refusal(value: object, kind: Text) -> BadValue:
    if not isinstance(value, str):
        return BadValue(f"must be {kind.wanted}, but is {shown(value)}")
    if kind.most and len(value) > kind.most:
        too_long = PastLimit if kind.cap else BadValue
        return too_long(f"must have at most {kind.most} characters, not {len(value):,}")
    return _not_text(value) or BadValue("is empty")


def _not_text(text: str) -> BadValue | None:
    found = _NOT_TEXT.search(text)
    return found and BadValue(f"holds U+{ord(found[0]):04X}, which is not a character of text")
