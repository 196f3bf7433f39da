"""A result in the formats that go to people, spreadsheets and firmware."""

from collections.abc import Callable
from typing import NamedTuple

from aoisched.formats.checks import read_whole
from aoisched.formats.exports.c_header import write_c
from aoisched.formats.exports.contiki import write_contiki
from aoisched.formats.exports.excerpt import excerpt
from aoisched.formats.exports.grid import write_csv, write_json
from aoisched.formats.exports.names import FORMATS
from aoisched.formats.exports.spreadsheet import write_sources
from aoisched.formats.exports.svg import write_svg
from aoisched.formats.exports.terminal import write_table
from aoisched.formats.faults import BadValue, Faults, shown
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.model.collector import collector_paused
from aoisched.model.schedule import LONGEST_REPORTED_CYCLE
from aoisched.model.solution import Solution

__all__ = ["Export", "export"]

_Writer = Callable[[Solution, int, int | None, Limits], bytes]
_WRITERS: dict[str, _Writer] = {
    "json": write_json,
    "csv": write_csv,
    "sources": write_sources,
    "c": write_c,
    "contiki": write_contiki,
    "svg": write_svg,
    "table": write_table,
}


class Export(NamedTuple):
    content: bytes
    media_type: str
    filename: str


@collector_paused()
def export(
    result: Solution,
    format: str,
    *,
    start: int = 0,
    length: int | None = None,
    only: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Export:
    """`length` slots of `result` from `start` on, or the part of them that `only` names.

    Without `length`, it is one whole cycle where the format has room for that.
    """
    faults = Faults()
    if not isinstance(format, str) or format not in FORMATS:
        faults.add(("format",), f"must be one of {', '.join(FORMATS)}, but is {shown(format)}")
    for name, value, least in (("start", start, 0), ("length", 1 if length is None else length, 1)):
        try:
            read_whole(value, least, LONGEST_REPORTED_CYCLE)
        except BadValue as fault:
            faults.add((name,), fault)
    try:
        result = result if only is None else excerpt(result, only)
    except BadValue as fault:
        faults.add(("only",), fault)
    faults.raise_any()
    content = _WRITERS[format](result, int(start), length and int(length), limits)
    return Export(content, FORMATS[format].media_type, FORMATS[format].filename)
