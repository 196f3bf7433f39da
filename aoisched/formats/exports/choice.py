"""A result in the formats that go to people, spreadsheets and firmware."""

from collections.abc import Callable
from typing import NamedTuple

from aoisched.formats.checks import read_whole
from aoisched.formats.exports.c_header import write_c
from aoisched.formats.exports.excerpt import excerpt
from aoisched.formats.exports.grid import write_csv, write_json
from aoisched.formats.exports.source_rows import write_sources
from aoisched.formats.exports.svg import write_svg
from aoisched.formats.exports.terminal import write_table
from aoisched.formats.faults import BadValue, Faults, shown
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.model.collector import collector_paused
from aoisched.model.schedule import LONGEST_REPORTED_CYCLE
from aoisched.model.solution import Solution

__all__ = ["Export", "export"]

_Writer = Callable[[Solution, int, int | None, Limits], bytes]
_FORMATS: dict[str, tuple[_Writer, str, str]] = {
    "json": (write_json, "application/json", "json"),
    "csv": (write_csv, "text/csv; charset=utf-8", "csv"),
    "sources": (write_sources, "text/csv; charset=utf-8", "sources.csv"),
    "c": (write_c, "text/x-c; charset=utf-8", "h"),
    "svg": (write_svg, "image/svg+xml", "svg"),
    "table": (write_table, "text/plain; charset=utf-8", "txt"),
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
    if not isinstance(format, str) or format not in _FORMATS:
        faults.add(("format",), f"must be one of {', '.join(_FORMATS)}, but is {shown(format)}")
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
    write, media_type, extension = _FORMATS[format]
    content = write(result, int(start), length and int(length), limits)
    return Export(content, media_type, f"schedule.{extension}")
