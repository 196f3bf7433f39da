"""The two ways in which `aoisched solve` gets its result."""

import mimetypes
import os
from collections.abc import Mapping

from aoisched.control import Stop
from aoisched.errors import DoesNotFit
from aoisched.formats.json_text import encode_json
from aoisched.formats.lists.words import note_lines, with_reading
from aoisched.formats.request.body import Body, problem_from_bytes
from aoisched.limits import Limits
from aoisched.result import Result
from aoisched_app.cli.progress import on_first_interrupt, progress_bar
from aoisched_app.cli.wording import protect, say

_LISTS = ("keep", "reserved")


def solve_here(
    data: bytes, filename: str | None, options: Mapping[str, object], limits: Limits
) -> Result:
    from aoisched.solver import solve

    problem = problem_from_bytes(data, filename=filename, options=options, limits=limits)
    stop = Stop()
    try:
        with on_first_interrupt(stop.cancel), progress_bar(problem.time_limit) as show:
            return solve(problem, stop=stop, progress=show, limits=limits)
    except DoesNotFit:
        # The cause is often a list that was misread, and no result carries the notes on that.
        say(note_lines(problem.reading))
        protect(" ".join(f"{s.id} {s.device}" for s in problem.sources).encode())  # of a workbook
        raise


def solve_on(
    url: str, data: bytes, filename: str | None, options: Mapping[str, object], limits: Limits
) -> Result:
    from aoisched.client import Client

    content_type = mimetypes.guess_type(filename or "")[0]
    reading = None
    if options.keys() & _LISTS:  # a query string is too short for the `keep` of a real network
        body = Body(data, None, filename, options, limits)
        reading = body.read().reading
        data, content_type, options = encode_json(body.document), "application/json", {}
    stop = Stop()
    with (
        Client(url, os.environ.get("AOISCHED_API_KEY"), retry_seconds=10) as client,
        on_first_interrupt(stop.cancel),
        progress_bar(None) as show,
    ):
        result = client.solve(
            data, content_type=content_type, options=options, progress=show, stop=stop
        )
    return with_reading(result, reading)
