"""Options that come beside a body: from a query string, or from the command line's flags."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields

from aoisched.errors import AoischedError, MalformedBody
from aoisched.formats.faults import Faults, shown
from aoisched.formats.json_text import decode_json
from aoisched.formats.lists.sheet import ListOptions
from aoisched.formats.request.model import OptionsModel
from aoisched.formats.result.saved import result_in
from aoisched.formats.units import UNIT_SYMBOLS, find_unit
from aoisched.formats.values import is_object

LIST_OPTIONS = tuple(field.name for field in fields(ListOptions))

_KNOWN = (*OptionsModel.model_fields, "keep", *LIST_OPTIONS)
_NUMBERS = ("gamma", "time_limit", "seed", "max_channels", "max_cycle_length")
_SWITCHES = ("equal_gaps", "fixed_channels")
_TRUTH = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


def split_options(options: Mapping[str, object]) -> tuple[dict[str, object], ListOptions]:
    """The request's fields with their proper types, and the options for reading a list."""
    faults = Faults()
    faults.add_unknown((), options, _KNOWN)
    given = {name: value for name, value in options.items() if value is not None}
    texts = {}
    for name in LIST_OPTIONS:
        value = given.pop(name, "")
        if not isinstance(value, str):
            faults.add((name,), f"must be text, but is {shown(value)}")
        elif value:
            texts[name] = value

    decimal = _MARKS.get(texts.get("decimal", "").lower())
    if "decimal" in texts and not decimal:
        faults.add(("decimal",), f"must be '.' or ',', but is {shown(texts['decimal'])}")
    unit = find_unit(texts.get("unit", "").strip())
    if "unit" in texts and not unit:
        faults.add(("unit",), f"must be {UNIT_SYMBOLS}, but is {shown(texts['unit'])}")
    faults.raise_any()
    return (
        {name: _typed(name, value) for name, value in given.items()},
        ListOptions(texts.get("encoding"), decimal, texts.get("column"), unit, texts.get("sheet")),
    )


def _typed(name: str, value: object) -> object:
    """What cannot be converted stays as it is, for the request's reader to name."""
    if isinstance(value, str):
        encoded = value.encode(errors="replace")
        if name in _SWITCHES:
            return _TRUTH.get(value.lower(), value)
        if name in _NUMBERS:
            with suppress(AoischedError):
                number = decode_json(b"0" + encoded if value.startswith(".") else encoded)
                return value if number is None else number
        elif name in ("reserved", "keep"):
            try:
                value = decode_json(encoded)
            except MalformedBody as error:
                Faults().fail((name,), f"must be a list in JSON. {error.detail.rstrip('.')}")
    if name == "keep" and is_object(earlier := result_in(value)):
        return earlier.get("sources", earlier)
    return value
