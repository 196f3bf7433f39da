"""JSON to and from bytes.

Reading uses the standard library, whose hooks see repeated keys and the digits as typed; orjson
would keep the last key and round long numbers. Writing uses orjson, for its speed.
"""

import json
import math
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

import orjson

from aoisched.errors import InvalidRequest, MalformedBody
from aoisched.formats.faults import BadValue, Faults, PastLimit, Path, shown
from aoisched.model.collector import collector_paused

_ESCAPED_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_SURROGATE = re.compile("[\ud800-\udfff]")
_LONGEST_NUMBER = 400


def encode_json(document: object) -> bytes:
    """Compact UTF-8."""
    return orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY)


def encode_given_json(document: object) -> bytes:
    """A caller's own document. NaN stays NaN, to be refused: as null it would mean "not given"."""

    def plain(value: Any) -> object:
        if isinstance(value, Mapping):
            return dict(value)
        if isinstance(value, range):
            return list(value)
        if hasattr(value, "tolist"):  # NumPy's arrays and numbers
            return value.tolist()
        raise InvalidRequest(f"The request holds a value {shown(value)}, which JSON cannot carry.")

    return json.dumps(document, default=plain, separators=(",", ":")).encode()


@collector_paused()
def decode_json(data: bytes) -> object:
    """The document in `data`: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.

    What is not JSON raises `MalformedBody`. A value that cannot be used, such as NaN, raises
    `InvalidRequest` or `TooLarge`, with its place and its source.
    """
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise MalformedBody(
            f"The JSON is not valid {encoding.removesuffix('-sig').upper()} at byte "
            f"{error.start:,}. Save it as UTF-8."
        ) from None
    if not text or text.isspace():
        raise MalformedBody("The input is empty, but should be a JSON document.")

    numbers = _Numbers()
    try:
        try:
            document = numbers.load(text, int)
        except ValueError:  # Python refuses a very long integer: read again, to find its place
            document = numbers.load(text, numbers.read_int)
        if numbers.refused or _ESCAPED_SURROGATE.search(text):
            faults = Faults()
            _find_faults(document, (), None, faults)
            faults.raise_any()
    except RecursionError:
        raise MalformedBody("The JSON is nested too deeply.") from None
    return document


class _Numbers:
    """Reads numbers, and leaves a `BadValue` in the place of each that cannot be used."""

    refused = False

    def load(self, text: str, read_int: Callable[[str], object]) -> object:
        try:
            return json.loads(
                text,
                object_pairs_hook=_object,
                parse_int=read_int,
                parse_float=self.read_float,
                parse_constant=self.read_float,
            )
        except json.JSONDecodeError as error:
            if not (start := text.lstrip()[:40]).startswith(("{", "[")):
                raise MalformedBody(
                    f"The input should be JSON, but starts with {shown(start)}."
                ) from None
            raise MalformedBody(
                f"The JSON is broken at line {error.lineno}, column {error.colno}: "
                f"{error.msg.removesuffix(' at').removesuffix(' starting')}."
            ) from None

    def read_int(self, text: str) -> object:
        return int(text) if len(text) <= _LONGEST_NUMBER else self.read_float(text)

    def read_float(self, text: str) -> object:
        if len(text) > _LONGEST_NUMBER:
            self.refused = True
            return PastLimit(f"is a number of {len(text):,} digits, which is too long")
        number = float(text)
        if not math.isfinite(number):
            self.refused = True
            return BadValue(f"must be a finite number, but is {text}")
        # 3.99999999999999999 must not pass for a limit of 4.
        if len(text) > 15 and number and number.is_integer() and (exact := Decimal(text)) != number:
            return math.nextafter(number, math.inf if exact > number else -math.inf)
        return number


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        seen: set[str] = set()
        for name, _ in pairs:
            if name in seen:
                where = (
                    f"the object with id {shown(fields['id'])}" if "id" in fields else "an object"
                )
                raise MalformedBody(f"The JSON gives {shown(name)} twice in {where}.")
            seen.add(name)
    return fields


def _find_faults(value: object, path: Path, source_id: object, faults: Faults) -> None:
    if isinstance(value, BadValue):
        faults.add(
            path, value, str(path[1]) if path[:1] == ("max_ages",) and path[1:] else source_id
        )
    elif isinstance(value, str):
        if _SURROGATE.search(value):
            faults.add(path, "holds half of a surrogate pair, which is not a character", source_id)
    elif isinstance(value, list):
        for index, item in enumerate(value):
            if type(item) is not int:
                _find_faults(item, (*path, index), source_id, faults)
    elif isinstance(value, dict):
        for name, item in value.items():
            place = (*path, name[:200])
            _find_faults(name, place, source_id, faults)
            _find_faults(item, place, value.get("id", source_id), faults)
