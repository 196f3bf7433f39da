"""Makes a `Result` of a schedule that someone hands in, so that it can be exported."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import ceil, fsum
from typing import Any, cast, get_args

from aoisched.collector import collector_paused
from aoisched.errors import InvalidRequest
from aoisched.formats.faults import MOST_ERRORS, Faults, PastLimit, shown
from aoisched.formats.request.placements import SPARE_CHANNELS
from aoisched.formats.result.posted import read_posted_schedule
from aoisched.formats.result.saved import result_in
from aoisched.formats.values import is_list
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.problem import Algorithm
from aoisched.result import Result, StopReason
from aoisched.verification import verify_posted
from aoisched.verifier.tables import placements_in_tables


@collector_paused()
def verified_result(document: object, limits: Limits = DEFAULT_LIMITS) -> Result:
    """A posted schedule, verified anew, so that an invalid one is never exported.

    It may be anything that `verify` takes. Of a result's claims only the bound is taken on trust.
    """
    document = result_in(document)
    posted = read_posted_schedule(document, limits)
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
