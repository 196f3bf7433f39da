"""`aoisched solve`."""

import sys
from typing import TYPE_CHECKING, Any

import click

from aoisched.errors import DoesNotFit
from aoisched.formats.request.query import QUERY_FIELDS
from aoisched.limits import Limits
from aoisched_app.cli.export import Output, output_flags
from aoisched_app.cli.files import FILE, read_file, write_file
from aoisched_app.cli.flags import flags_for, given_options
from aoisched_app.cli.help import Command

if TYPE_CHECKING:
    from aoisched.result import Result


_EXAMPLES = """\
aoisched solve sensors.csv --slot '10 ms'                    # show a schedule
aoisched solve sensors.csv --slot '10 ms' --max-channels 1   # does it fit?
aoisched solve sensors.csv --slot '10 ms' -o result.json     # save it
aoisched solve sensors.csv --slot '10 ms' -o schedule.h      # write it as C
aoisched solve more.csv --slot '10 ms' --keep result.json    # add sources
aoisched solve sensors.csv --slot '10 ms' --at-receiver \\
    --loss-rate 10% --max-late-share 0.1%                    # a lossy link"""


@click.command(cls=Command, epilog=_EXAMPLES)
@click.argument("file", type=FILE)
@flags_for(QUERY_FIELDS.values())
@output_flags
@click.option("--server", metavar="URL", help="Solve there, with the key in AOISCHED_API_KEY.")
def solve(file: str, server: str | None, **flags: Any) -> None:
    """Find a schedule on the fewest channels.

    FILE is a list of sources as CSV, .xlsx, Markdown or DBC, or a request in JSON; - is standard
    input. Flags override the options in the file. Ctrl-C ends the search early and gives its best
    schedule.

    A source's limit bounds the time from the start of one transmission to the start of the next,
    unless you ask for the age at the receiver.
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
        output.write(result, limits, result.to_json())
    else:
        output.write(result, limits)
    if result.stop_reason == "cancelled":
        return
    ends_table = (output.format, output.output) == ("table", "-")
    if (ends_table or sys.stderr.isatty()) and (hint := _shorter_table_hint(result, limits)):
        if ends_table:
            write_file("-", f"\n{hint}".encode())
        else:
            click.echo(hint, err=True)


def _shorter_table_hint(result: "Result", limits: Limits) -> str | None:
    from aoisched.advice.shorter_table import shorter_table
    from aoisched.solver import solve

    if (found := shorter_table(result, solve, limits)) is None:
        return None
    return (
        f"A table of {found[1]:,} slots needs no more channels, but sends more often. To get it, "
        f"add --max-cycle-length {found[0]}."
    )
