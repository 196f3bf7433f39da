"""Reads the options of a request, or those that a result repeats."""

from collections.abc import Mapping
from typing import Any

from aoisched.formats.checks import checked
from aoisched.formats.faults import BadValue, Faults, Path
from aoisched.formats.request.placements import read_reserved
from aoisched.formats.scale import Scale
from aoisched.formats.units import read_bit_rate, read_slot
from aoisched.limits import Limits
from aoisched.model.fields import Cells, Field, Slots
from aoisched.model.options import OPTION_FIELDS, Options


def read_options(given: Mapping[str, Any], path: Path, limits: Limits, faults: Faults) -> Options:
    """The options among `given`. It raises at a wrong one, since the sources depend on them."""
    values, is_sound = {}, True
    for name, field in OPTION_FIELDS.items():
        if given.get(name) is None:
            continue
        try:
            values[name] = _value(given[name], field, (*path, name), limits, faults)
        except BadValue as fault:
            is_sound = False
            faults.add((*path, name), fault)
    if not is_sound:
        faults.raise_any()
    options: Options = Options(**values)
    try:
        Scale(options)
    except BadValue as fault:
        faults.fail((*path, "overhead"), fault)
    return options


def _value(value: Any, field: Field, path: Path, limits: Limits, faults: Faults) -> Any:
    if isinstance(field.kind, Cells):
        return read_reserved(value, path, limits, faults)
    if isinstance(field.kind, Slots) and isinstance(value, str):
        return value  # it takes the other options to convert it
    value = checked(value, field.kind, limits)
    if field.name == "bit_rate":
        read_bit_rate(value)
    return read_slot(value) if field.name == "slot" else value
