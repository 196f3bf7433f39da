"""The two ways in which `aoisched solve` gets its result."""

import sys
import threading
from collections.abc import Mapping

from aoisched.control import Stop
from aoisched.formats.body import read_request
from aoisched.limits import Limits
from aoisched.result import Result
from aoisched_app.cli.progress import on_first_interrupt, progress_bar

_COMPILING = "Compiling the solver. This takes some seconds, and only the first time."


def solve_here(
    data: bytes, filename: str | None, options: Mapping[str, object], limits: Limits
) -> Result:
    from aoisched.solver import solve

    problem = read_request(data, filename=filename, options=options, limits=limits)
    if problem.options.algorithm == "auto":
        _warm_up()
    stop = Stop()
    with on_first_interrupt(stop.cancel), progress_bar(problem.time_limit) as show:
        return solve(problem, stop=stop, progress=show, limits=limits)


def _warm_up() -> None:
    from aoisched.solver import warm_up

    notice = threading.Timer(3, print, [_COMPILING], {"file": sys.stderr})
    if sys.stderr.isatty():
        notice.start()
    try:
        warm_up()
    finally:
        notice.cancel()
