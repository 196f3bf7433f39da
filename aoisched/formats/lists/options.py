"""The options that settle the questions which a list leaves open."""

from dataclasses import dataclass
from typing import Annotated

from aoisched.fields import Field, Flag, Text, declared
from aoisched.source import SOURCE_FIELDS

_CHOOSING = "a header, a position counted from 1, or `none`"


@dataclass(frozen=True)
class _Settings:
    encoding: Annotated[
        str | None,
        Field(Text(), "The text encoding, where it is neither Unicode nor cp1252.", metavar="NAME"),
    ] = None
    decimal: Annotated[
        str | None,
        Field(Text(), "The decimal mark, `.` or `,`, where a file leaves it open.", metavar="MARK"),
    ] = None
    sheet: Annotated[
        str | None,
        Field(Text(), "The workbook's sheet, where several hold a list.", metavar="NAME"),
    ] = None
    unit: Annotated[
        str | None,
        Field(Text(), "The unit of limits that have none: `ms`, `Hz`, `slots`.", metavar="UNIT"),
    ] = None
    skip_aperiodic: Annotated[
        bool, Field(Flag(), "Leave out the rows that have no period, and list them.")
    ] = False
    where: Annotated[
        str | None, Field(Text(), "Read only the rows with this value.", metavar="COLUMN=VALUE")
    ] = None


def column_option(field_name: str) -> str:
    """The option that chooses the column of a source field."""
    return "column" if field_name == "max_age" else f"{field_name}_column"


LIST_FIELDS = dict(declared(_Settings)) | {
    column_option(name): Field(
        Text(),
        f"The column of `{name}`: {_CHOOSING}.",
        metavar="COLUMN",
        name=column_option(name),
        default=None,
    )
    for name in SOURCE_FIELDS
}
