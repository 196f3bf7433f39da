"""A result in the formats that go to people, spreadsheets and firmware."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import ceil, fsum
from typing import Any, NamedTuple, cast, get_args

from aoisched.collector import collector_paused
from aoisched.errors import InvalidRequest
from aoisched.formats.answers import result_in
from aoisched.formats.faults import MOST_ERRORS, BadValue, Faults, PastLimit, shown
from aoisched.formats.placements import SPARE_CHANNELS
from aoisched.formats.posted import read_posted
from aoisched.formats.values import is_list, read_whole
from aoisched.formats.verification import verify_posted
from aoisched.formats.writers.c_header import write_c
from aoisched.formats.writers.grid import write_csv, write_json
from aoisched.formats.writers.svg import write_svg
from aoisched.formats.writers.terminal import write_table
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.problem import Algorithm
from aoisched.result import Result, StopReason
from aoisched.schedule import LONGEST_REPORTED_CYCLE
from aoisched.verifier.tables import placements_in_tables

__all__ = ["Export", "export", "read_schedule"]

_Writer = Callable[[Result, int, int | None, Limits], bytes]
_FORMATS: dict[str, tuple[_Writer, str, str]] = {
    "json": (write_json, "application/json", "json"),
    "csv": (write_csv, "text/csv; charset=utf-8", "csv"),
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
    result: Result,
    format: str,
    *,
    start: int = 0,
    length: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Export:
    """`length` slots of `result` from `start` on, as json, csv, c, svg or table.

    Without `length`, it is one whole cycle where the format has room for that.
    """
    faults = Faults()
    if format not in _FORMATS:
        faults.add(("format",), f"must be one of {', '.join(_FORMATS)}, but is {shown(format)}")
    for name, value, least in (("start", start, 0), ("length", 1 if length is None else length, 1)):
        try:
            read_whole(value, least, LONGEST_REPORTED_CYCLE)
        except BadValue as fault:
            faults.add((name,), fault)
    faults.raise_any()
    write, media_type, extension = _FORMATS[format]
    content = write(result, int(start), length and int(length), limits)
    return Export(content, media_type, f"schedule.{extension}")


@collector_paused()
def read_schedule(document: object, limits: Limits = DEFAULT_LIMITS) -> Result:
    """A posted schedule, verified anew, so that an invalid one is never exported.

    It may be anything that `verify` takes. Of a result's claims only the bound is taken on trust.
    """
    document = result_in(document)
    posted = read_posted(document, limits)
    report = verify_posted(posted, limits)
    if not report.valid:
        raise InvalidRequest(
            f"The schedule is not valid, so it is not exported. {report.violations[0].detail}",
            [{"pointer": "/sources", "detail": v.detail} for v in report.violations[:MOST_ERRORS]],
        )
    sources, tables, options = posted.sources, posted.tables or {}, posted.options
    placements = posted.placements or placements_in_tables(sources, tables, limits)
    used = [channel for _, cells in (*placements, *options.reserved) for _, channel in cells]
    channel_count = max(used) + 1
    faults = Faults()
    if channel_count > SPARE_CHANNELS + len(used) + len(tables):
        faults.fail(("sources",), PastLimit(f"leave most of {channel_count:,} channels empty"))

    claims = cast(Mapping[str, Any], document)
    if claims.get("channel_count", channel_count) != channel_count:
        claimed = shown(claims["channel_count"])
        faults.fail(("channel_count",), f"is {claimed}, but the schedule has {channel_count}")
    load = fsum((source.tolerated_losses + 1) / source.max_age for source in sources)

    def claim(name: str, is_sound: Callable[[Any], bool], otherwise: Any) -> Any:
        value = claims.get(name)
        if value is not None and not is_sound(value):
            faults.fail((name,), f"cannot be {shown(value)} in a result of this schedule")
        return otherwise if value is None else value

    algorithm = claim("algorithm", get_args(Algorithm).__contains__, options.algorithm)
    return Result(
        channel_count=channel_count,
        # The margin keeps a load that floats round up past a whole number from overclaiming.
        lower_bound=claim(
            "lower_bound",
            lambda bound: type(bound) is int and 1 <= bound <= channel_count,
            max(1, ceil(load - 1e-6)),
        ),
        bound_reason=claim("bound_reason", lambda reason: isinstance(reason, str), "load"),
        load=load,
        stop_reason=claim("stop_reason", get_args(StopReason).__contains__, "completed"),
        solve_seconds=claim("solve_seconds", lambda seconds: type(seconds) in (int, float), 0.0),
        options=replace(options, algorithm=algorithm),
        sources=sources,
        placements=placements,
        groups=[],
        verification=report,
        moved=claim("moved", lambda ids: is_list(ids) and all(type(i) is str for i in ids), None),
    )
