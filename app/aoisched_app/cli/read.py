"""`aoisched read`."""

from typing import TYPE_CHECKING, Any

import click

from aoisched.formats.request.query import QUERY_FIELDS
from aoisched.limits import Limits
from aoisched_app.cli.files import FILE, read_file, write_file
from aoisched_app.cli.flags import flags_for, given_options
from aoisched_app.cli.help import Command
from aoisched_app.cli.wording import say

if TYPE_CHECKING:
    from aoisched.model.problem import Problem


@click.command(cls=Command, epilog="aoisched read sensors.xlsx --slot '10 ms' --sheet Messages")
@click.argument("file", type=FILE)
@flags_for(QUERY_FIELDS.values())
def read(file: str, **flags: Any) -> None:
    """Show how a list is read, as JSON, and solve nothing.

    FILE is a list of sources as CSV, .xlsx, Markdown or DBC; - is standard input.
    """
    from aoisched.formats.json_text import encode_json
    from aoisched_app.settings import read_limits

    request, problem = read_request(file, flags, read_limits())
    write_file("-", encode_json({"request": request, "reading": problem.reading}))


def read_request(file: str, flags: dict[str, Any], limits: Limits) -> tuple[object, "Problem"]:
    """The request as it was given and as it was read. The notes go to standard error."""
    from aoisched.formats.lists.words import note_lines
    from aoisched.formats.request.body import Body

    data = read_file(file, limits.max_body_bytes)
    options = given_options(flags, QUERY_FIELDS, limits)
    body = Body(data, None, None if file == "-" else file, options, limits)
    problem = body.read()
    say(note_lines(problem.reading))
    return body.document, problem
