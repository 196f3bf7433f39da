"""The options that settle the questions which a list leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Annotated, Any

from aoisched.formats.faults import BadValue, Faults, shown
from aoisched.formats.units import UNIT_SYMBOLS, Unit, find_unit, read_bit_rate, read_quantity
from aoisched.model.fields import Field, Flag, Text, declared
from aoisched.model.source import SOURCE_FIELDS

_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


@dataclass(frozen=True)
class ListOptions:
    """`columns` holds the column that is named for each field, or for `unit`."""

    encoding: Annotated[
        str | None,
        Field(Text(), "The text encoding, where it is neither Unicode nor cp1252.", metavar="NAME"),
    ] = None
    decimal: Annotated[
        str | None,
        Field(Text(), "The decimal mark, where a file leaves it open: `.` or `,`", metavar="MARK"),
    ] = None
    sheet: Annotated[
        str | None,
        Field(Text(), "The sheet or Markdown table to read, or several: `1+2`.", metavar="NAME"),
    ] = None
    unit: Annotated[
        Unit | None,
        Field(Text(), "The unit of limits that have none: `ms`, `Hz`, `slots`.", metavar="UNIT"),
    ] = None
    skip_aperiodic: Annotated[
        bool, Field(Flag(), "Leave out the rows that have no period, and list them.")
    ] = False
    where: Annotated[
        str | None, Field(Text(), "Read only the rows with this value.", metavar="COLUMN=VALUE")
    ] = None
    default_max_age: Annotated[
        str | None,
        Field(Text(), "The limit of each row that has none, such as `100 ms`.", metavar="LIMIT"),
    ] = None
    data_bit_rate: Annotated[
        Fraction | None,
        Field(
            Text(), "In a DBC file, the speed of CAN FD's data phase: `2 Mbit/s`.", metavar="RATE"
        ),
    ] = None
    columns: Mapping[str, str] = field(default_factory=dict)


def column_option(name: str) -> str:
    """The option that chooses the column of a source field."""
    return "column" if name == "max_age" else f"{name}_column"


_COLUMNS = {column_option(name): name for name in (*SOURCE_FIELDS, "unit")}
_TAKE_NUMBERS = {*_COLUMNS, "sheet", "default_max_age"}
LIST_FIELDS = dict(declared(ListOptions)) | {
    option: Field(
        Text(),
        f"The column of `{name}`: a header, a position counted from 1"
        + ("." if name == "max_age" else ", or `none`."),
        metavar="COLUMN",
        name=option,
        default=None,
    )
    for option, name in _COLUMNS.items()
}


def read_list_options(given: Mapping[str, Any]) -> ListOptions:
    faults = Faults()
    values: dict[str, Any] = {
        name: str(value) if type(value) is int and name in _TAKE_NUMBERS else value
        for name, value in given.items()
        if value is not None
    }
    for name, value in values.items():
        is_flag = isinstance(LIST_FIELDS[name].kind, Flag)
        if not isinstance(value, bool if is_flag else str):
            wanted = "true or false" if is_flag else "text"
            faults.fail((name,), f"must be {wanted}, but is {shown(value)}")
    for name, read, wanted in (
        ("decimal", lambda text: _MARKS.get(text.lower()), "'.' or ','"),
        ("unit", lambda text: find_unit(text.strip()), UNIT_SYMBOLS),
        ("where", lambda text: text.partition("=")[0] and "=" in text and text, "COLUMN=VALUE"),
    ):
        if name in values:
            values[name] = read(values[name])
            if not values[name]:
                faults.add((name,), f"must be {wanted}, but is {shown(given[name])}")
    for name, check in (("default_max_age", _limit), ("data_bit_rate", read_bit_rate)):
        try:
            values[name] = check(values[name]) if name in values else None
        except BadValue as fault:
            faults.add((name,), fault)
    faults.raise_any()
    columns = {name: values.pop(option) for option, name in _COLUMNS.items() if option in values}
    return ListOptions(**values, columns=columns)


def _limit(text: str) -> str:
    if read_quantity(text)[0][0] <= 0:
        raise BadValue(f"must be above 0, but is {shown(text)}")
    return text.strip()
