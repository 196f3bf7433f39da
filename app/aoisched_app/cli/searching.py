"""The two ways in which `aoisched solve` gets its result."""

import mimetypes
import os
from collections.abc import Mapping
from typing import cast

from aoisched.control import Stop
from aoisched.errors import MalformedBody
from aoisched.formats.json_text import decode_json, encode_json
from aoisched.formats.lists.options import LIST_FIELDS
from aoisched.formats.request.body import problem_from_bytes
from aoisched.limits import Limits
from aoisched.result import Result
from aoisched_app.cli.progress import on_first_interrupt, progress_bar

_LISTS = ("keep", "reserved")


def solve_here(
    data: bytes, filename: str | None, options: Mapping[str, object], limits: Limits
) -> Result:
    from aoisched.solver import solve

    problem = problem_from_bytes(data, filename=filename, options=options, limits=limits)
    stop = Stop()
    with on_first_interrupt(stop.cancel), progress_bar(problem.time_limit) as show:
        return solve(problem, stop=stop, progress=show, limits=limits)


def solve_on(
    url: str, data: bytes, filename: str | None, options: Mapping[str, object], limits: Limits
) -> Result:
    from aoisched.client import Client

    content_type = mimetypes.guess_type(filename or "")[0]
    if options.keys() & _LISTS:
        data, options = _with_lists_in_the_body(data, filename, options, limits)
        content_type = "application/json"
    stop = Stop()
    with (
        Client(url, os.environ.get("AOISCHED_API_KEY"), retry_seconds=10) as client,
        on_first_interrupt(stop.cancel),
        progress_bar(None) as show,
    ):
        return client.solve(
            data, content_type=content_type, options=options, progress=show, stop=stop
        )


def _with_lists_in_the_body(
    data: bytes, filename: str | None, options: Mapping[str, object], limits: Limits
) -> tuple[bytes, Mapping[str, object]]:
    """A query string is too short for the `keep` of a real network, so this makes JSON."""
    problem = problem_from_bytes(data, filename=filename, options=options, limits=limits)
    try:
        document = cast(dict[str, object], decode_json(data))
    except MalformedBody:
        document = {"sources": [source._asdict() for source in problem.sources]}
    document |= {name: options[name] for name in options.keys() & _LISTS}
    left_out = (*_LISTS, *LIST_FIELDS)
    return encode_json(document), {k: v for k, v in options.items() if k not in left_out}
