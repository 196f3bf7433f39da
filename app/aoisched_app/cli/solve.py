"""`aoisched solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from aoisched.errors import DoesNotFit
from aoisched.formats.request.query import QUERY_FIELDS
from aoisched.limits import Limits
from aoisched_app.cli.files import check_output, read_file, write_file
from aoisched_app.cli.flags import flags_for, given_options

if TYPE_CHECKING:
    from aoisched.result import Result

_FORMATS_BY_SUFFIX = {".json": "json", ".csv": "csv", ".h": "c", ".svg": "svg"}


@click.command()
@click.argument("file")
@flags_for(QUERY_FIELDS.values())
@click.option(
    "--format",
    "format_name",
    type=click.Choice(["table", "json", "csv", "c", "svg"]),
    help="Of the output: by default what the ending of --output says, or else table.",
)
@click.option("--start", type=click.IntRange(min=0), metavar="SLOT", help="Show from here on.")
@click.option("--length", type=click.IntRange(min=1), metavar="SLOTS", help="Show this many.")
@click.option("-o", "--output", metavar="FILE", default="-", help="In place of standard output.")
@click.option("--server", metavar="URL", help="Solve there, with the key in AOISCHED_API_KEY.")
def solve(
    file: str,
    format_name: str | None,
    start: int | None,
    length: int | None,
    output: str,
    server: str | None,
    **flags: Any,
) -> None:
    """Find a schedule on the fewest channels.

    FILE is a JSON request, or a list of sources as CSV or .xlsx; - is standard input. Options
    override those in the file. Ctrl-C ends the search early and prints its best schedule.
    """
    from aoisched.formats.json_text import encode_json
    from aoisched_app.cli import searching
    from aoisched_app.settings import read_limits

    check_output(output, source=file)
    format_name = format_name or _FORMATS_BY_SUFFIX.get(Path(output).suffix.lower(), "table")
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
        if format_name == "json" and output == "-":
            write_file(output, encode_json(error.to_problem()))
        raise
    write_file(output, _formatted(result, format_name, start, length, limits))


def _formatted(
    result: "Result", format_name: str, start: int | None, length: int | None, limits: Limits
) -> bytes:
    from aoisched.formats.exports.choice import export
    from aoisched.formats.json_text import encode_json

    if format_name == "json" and start is None and length is None:
        return encode_json(result.to_dict())
    return export(result, format_name, start=start or 0, length=length, limits=limits).content
