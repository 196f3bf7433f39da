"""Reads a result that someone hands in: verifies its schedule, and checks its other claims."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import ceil
from typing import Any, cast, get_args

from pydantic import TypeAdapter, ValidationError

from aoisched.errors import InvalidRequest
from aoisched.formats.faults import MOST_ERRORS, Faults, PastLimit, shown
from aoisched.formats.posted.model import ResultModel
from aoisched.formats.posted.schedule import read_posted_schedule, verify_posted
from aoisched.formats.request.placements import SPARE_CHANNELS
from aoisched.formats.result.document import OPTIONAL_PARTS
from aoisched.formats.result.saved import result_in
from aoisched.limits import Limits
from aoisched.model.collector import collector_paused
from aoisched.model.options import Algorithm
from aoisched.model.problem import Problem
from aoisched.model.schedule import Group
from aoisched.model.solution import Objective, StopReason
from aoisched.verifier.tables import placements_in_tables


@collector_paused()
def verified_fields(document: object, limits: Limits) -> dict[str, Any]:
    """The fields of a `Result`, from anything that `verify` takes. The bound is taken on trust."""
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
    used = [channel for _, cells in (*placements, *options.reserved_cells) for _, channel in cells]
    channel_count = max(used) + 1
    faults = Faults()
    most = max(channel_count, posted.switch.channel_count if posted.switch else 0)
    if most > SPARE_CHANNELS + len(used) + len(tables):
        faults.fail(("sources",), PastLimit(f"leave most of {most:,} channels empty"))

    claims = cast(Mapping[str, Any], document)
    if claims.get("channel_count", channel_count) != channel_count:
        claimed = shown(claims["channel_count"])
        faults.fail(("channel_count",), f"is {claimed}, but the schedule has {channel_count}")
    load = Problem(sources, options).load

    def claim(name: str, is_sound: Callable[[Any], bool], otherwise: Any) -> Any:
        value = claims.get(name)
        if value is not None and not is_sound(value):
            faults.fail((name,), f"cannot be {shown(value)} in a result of this schedule")
        return otherwise if value is None else value

    def part(name: str) -> Any:
        """A part that only informs, if it has the shape that the OpenAPI document gives it."""
        return claim(name, lambda value: _fits_model(name, value), None)

    algorithm = claim("algorithm", get_args(Algorithm).__contains__, options.algorithm)
    objective = part("objective")
    groups = claims.get("groups") if _fits_model("groups", claims.get("groups")) else None
    return {name: part(name) for name in OPTIONAL_PARTS if name != "switch"} | {
        "channel_count": channel_count,
        # The margin keeps a load that floats round up beyond a whole number from overclaiming.
        "lower_bound": claim(
            "lower_bound",
            lambda bound: type(bound) is int and 1 <= bound <= channel_count,
            max(1, ceil(load - 1e-6)),
        ),
        "bound_reason": part("bound_reason") or "load",
        "load": load,
        "stop_reason": claim("stop_reason", get_args(StopReason).__contains__, "completed"),
        "solve_seconds": part("solve_seconds") or 0.0,
        "options": replace(options, algorithm=algorithm),
        "sources": sources,
        "placements": placements,
        "groups": [Group(group["method"], tuple(group["channels"])) for group in groups or ()],
        "verification": report,
        "switch": posted.switch,
        "objective": objective and Objective(objective["value"], objective["lower_bound"]),
    }


def _fits_model(name: str, value: object) -> bool:
    kind: Any = ResultModel.model_fields[name].annotation
    try:
        TypeAdapter(kind).validate_python(value, strict=True)
    except ValidationError:
        return False
    return True
