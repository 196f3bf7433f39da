"""Reads the options of a request, or those that a result repeats."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from aoisched.formats.checks import capped, checked
from aoisched.formats.faults import BadValue, Faults, Path
from aoisched.formats.request.placements import listed, read_reserved
from aoisched.formats.scale import Scale
from aoisched.formats.units import read_bit_rate, read_slot
from aoisched.formats.values import is_list
from aoisched.limits import Limits
from aoisched.model.fields import Cells, ExactSlots, Field, Periods, Slots
from aoisched.model.options import OPTION_FIELDS, Options

MOST_PERIODS = 10_000
# These are read last, since it takes the slot length to convert a time.
_IN_SLOTS = [
    n for n, field in OPTION_FIELDS.items() if isinstance(field.kind, ExactSlots | Periods)
]


def read_options(given: Mapping[str, Any], path: Path, limits: Limits, faults: Faults) -> Options:
    """The options among `given`. It raises at a wrong one, since the sources depend on them."""
    values, is_sound = {}, True
    for name, field in OPTION_FIELDS.items():
        if given.get(name) is None or name in _IN_SLOTS:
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
        scale = Scale(options)
    except BadValue as fault:
        faults.fail((*path, "overhead"), fault)
    in_slots = {
        name: _in_slots(given[name], OPTION_FIELDS[name], (*path, name), scale, limits, faults)
        for name in _IN_SLOTS
        if given.get(name) is not None
    }
    return replace(options, **in_slots) if in_slots else options


def timed_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The options that `read_options` turns from text into slots, as they were given."""
    values = {name: v if is_list(v := given.get(name)) else [v] for name in _IN_SLOTS}
    return {name: given[name] for name, own in values.items() if str in map(type, own)}


def _value(value: Any, field: Field, path: Path, limits: Limits, faults: Faults) -> Any:
    if isinstance(field.kind, Cells):
        return read_reserved(value, path, limits, faults)
    if isinstance(field.kind, Slots) and isinstance(value, str):
        return value  # it takes the other options to convert it
    value = checked(value, field.kind, limits)
    if field.name == "bit_rate":
        read_bit_rate(value)
    return read_slot(value) if field.name == "slot" else value


def _in_slots(
    value: object, field: Field, path: Path, scale: Scale, limits: Limits, faults: Faults
) -> Any:
    kind = capped(ExactSlots(), limits)
    assert isinstance(kind, Slots)

    def slots(one: object, place: Path) -> int:
        try:
            return (
                scale.slots(one, kind) if isinstance(one, str) else int(checked(one, kind, limits))
            )
        except BadValue as fault:
            faults.fail(place, fault)

    if not isinstance(field.kind, Periods):
        return slots(value, path)
    if not (periods := listed(value, path, MOST_PERIODS, faults)):
        faults.fail(path, "is empty: give at least one period, or leave the option out")
    return tuple(sorted({slots(one, (*path, index)) for index, one in enumerate(periods)}))
