"""The names of the export formats, for those who must not wait for the writers to load."""

from typing import Literal, get_args

FormatName = Literal["json", "csv", "sources", "c", "svg", "table"]
FORMAT_NAMES: tuple[FormatName, ...] = get_args(FormatName)
