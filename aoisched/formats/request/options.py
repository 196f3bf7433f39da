"""Reads the options of a request, or those that a result repeats."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from aoisched.formats.faults import BadValue, Faults, Path, shown
from aoisched.formats.request.model import OptionsModel
from aoisched.formats.request.placements import read_reserved
from aoisched.formats.units import read_slot
from aoisched.limits import Limits
from aoisched.problem import Options

_SCALARS = frozenset(OptionsModel.model_fields) - {"reserved"}
_WANTED = {
    "int_type": "must be a whole number",
    "float_type": "must be a number",
    "bool_type": "must be true or false",
    "string_type": "must be a time as text, such as '10 ms'",
    "string_unicode": "must be text",
}


def read_options(fields: Mapping[str, Any], path: Path, limits: Limits, faults: Faults) -> Options:
    """The options among `fields`. It raises at a wrong one, since the limits depend on `slot`."""
    try:
        model = OptionsModel.model_validate({k: v for k, v in fields.items() if k in _SCALARS})
    except ValidationError as invalid:
        for error in invalid.errors():
            wanted = _WANTED.get(error["type"], error["msg"].replace("Input should", "must"))
            faults.add((*path, *error["loc"]), f"{wanted}, but is {shown(error['input'])}")
        faults.raise_any()
        raise
    try:
        slot = None if model.slot is None else read_slot(model.slot)
    except BadValue as fault:
        faults.fail((*path, "slot"), fault)
    reserved = fields.get("reserved")
    if reserved is not None:
        reserved = read_reserved(reserved, (*path, "reserved"), limits, faults)
    read: dict[str, Any] = {**vars(model), "slot": slot, "reserved": reserved or ()}
    return Options(**read)
