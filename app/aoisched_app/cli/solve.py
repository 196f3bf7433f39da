"""`aoisched solve`."""

from typing import Any

import click

from aoisched.errors import DoesNotFit
from aoisched.formats.request.query import QUERY_FIELDS
from aoisched_app.cli.export import Output, output_flags
from aoisched_app.cli.files import read_file, write_file
from aoisched_app.cli.flags import flags_for, given_options


@click.command()
@click.argument("file")
@flags_for(QUERY_FIELDS.values())
@output_flags
@click.option("--server", metavar="URL", help="Solve there, with the key in AOISCHED_API_KEY.")
def solve(file: str, server: str | None, **flags: Any) -> None:
    """Find a schedule on the fewest channels.

    FILE is a JSON request, or a list of sources as CSV, .xlsx, Markdown or DBC; - is standard
    input. Options override those in the file. Ctrl-C ends the search early and prints its best
    schedule.
    """
    from aoisched.formats.json_text import encode_json
    from aoisched_app.cli import searching
    from aoisched_app.settings import read_limits

    output = Output.from_flags(flags, source=file)
    limits = read_limits()
    data = read_file(file, limits.max_body_bytes)
    options = given_options(flags, QUERY_FIELDS, limits)
    filename = None if file == "-" else file
    try:
        if server is None:
            result = searching.solve_here(data, filename, options, limits)
        else:
            result = searching.solve_on(server, data, filename, options, limits)
    except DoesNotFit as error:
        if output.format == "json" and output.output == "-":
            write_file("-", encode_json(error.to_problem()))
        raise
    if output.format == "json" and (output.start, output.length, output.only) == (None,) * 3:
        write_file(output.output, result.to_json())
    else:
        write_file(output.output, output.exported(result, limits))
