"""The one path from a request to a verified result."""

import time
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from aoisched import paper
from aoisched.bounds import load, load_bound
from aoisched.control import Progress, Stop
from aoisched.errors import AoischedError
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.problem import Problem
from aoisched.result import Result, StopReason


def warm_up() -> None:
    """Loads and compiles all that a search needs."""


def solve(
    request: Problem | Mapping[str, Any],
    *,
    stop: Stop | None = None,
    progress: Callable[[Progress], None] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Result:
    """The best schedule that the request's algorithm finds in its time, verified."""
    from aoisched.formats.request import parse_request
    from aoisched.verifier import verify_schedule

    problem = request if isinstance(request, Problem) else parse_request(request, limits)
    options = replace(problem.options, time_limit=problem.time_limit)
    started = time.monotonic()
    stop = (stop or Stop()).within(problem.time_limit)
    counts = Counter(source.max_age for source in problem.sources)
    bound = load_bound(counts)
    if progress:
        progress(Progress(paper.gd(counts).channel_count, bound, 0.0))
    if options.algorithm == "gd":
        layout = paper.gd(counts)
    elif options.algorithm == "aion":
        layout = paper.aion(counts, stop)
    else:
        layout = paper.tga(counts, options.gamma, stop)
    reason: StopReason = "cancelled" if stop.cancelled else "time_limit" if stop() else "completed"
    dealt = {limit: iter(placements) for limit, placements in layout.placements.items()}
    placements = [next(dealt[source.max_age]) for source in problem.sources]
    seconds = time.monotonic() - started
    report = verify_schedule(problem.sources, placements, options, limits)
    if not report.valid:
        raise AoischedError(f"The schedule failed verification: {report.violations[0].detail}")
    return Result(
        channel_count=layout.channel_count,
        lower_bound=bound,
        bound_reason="load",
        load=load(counts),
        stop_reason="optimal" if layout.channel_count == bound else reason,
        solve_seconds=seconds,
        options=options,
        sources=problem.sources,
        placements=placements,
        groups=layout.groups,
        verification=report,
    )
