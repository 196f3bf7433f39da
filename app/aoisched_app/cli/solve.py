"""`aoisched solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from aoisched.errors import AoischedError, DoesNotFit, InvalidRequest
from aoisched.limits import Limits
from aoisched_app.cli.files import check_output, read_file, write_file

if TYPE_CHECKING:
    from aoisched.result import Result

_FORMATS_BY_SUFFIX = {".json": "json", ".csv": "csv", ".h": "c", ".svg": "svg"}


@click.command()
@click.argument("file")
@click.option("--algorithm", metavar="NAME", help="auto (the default), tga, aion or gd.")
@click.option("--time-limit", metavar="SECONDS", help="By default 1, or 10 for a large list.")
@click.option("--gamma", metavar="NUMBER", help="TGA's threshold, 0.5 by default.")
@click.option("--seed", metavar="N", help="Varies the search of auto.")
@click.option("--slot", metavar="TIME", help="The length of a slot, such as '10 ms'.")
@click.option("--max-channels", metavar="N", help="The channels there are.")
@click.option("--max-cycle-length", metavar="SLOTS", help="The schedule repeats within this.")
@click.option("--equal-gaps", is_flag=True, help="Each source transmits at one fixed interval.")
@click.option("--fixed-channels", is_flag=True, help="No source ever changes channel.")
@click.option("--keep", metavar="FILE", help="An earlier JSON result, whose sources stay put.")
@click.option("--reserved", metavar="FILE", help="A JSON list of cells that no source may use.")
@click.option("--encoding", metavar="NAME", help="Of a CSV file that is not Unicode or cp1252.")
@click.option("--decimal", metavar="MARK", help="'.' or ',' where a CSV file leaves it open.")
@click.option("--column", metavar="HEADER", help="The column with the limits, if several could be.")
@click.option("--sheet", metavar="NAME", help="The workbook's sheet, if several hold a list.")
@click.option("--unit", metavar="UNIT", help="Of limits that have none: ms, Hz, slots, ...")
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
    options = {name: value for name, value in flags.items() if value not in (None, False)}
    for name in options.keys() & {"keep", "reserved"}:
        options[name] = _read_list(name, options[name], limits)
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


def _read_list(option: str, file: str, limits: Limits) -> object:
    """A JSON list or, for `keep`, the `sources` of a saved result or job."""
    from aoisched.formats.json_text import decode_json
    from aoisched.formats.result.saved import result_in

    data = read_file(file, limits.max_schedule_body_bytes)
    try:
        entries = result_in(decode_json(data))
    except AoischedError as error:
        raise InvalidRequest(f"--{option} {file}: {error.detail}") from None
    if option == "keep" and isinstance(entries, dict):
        entries = entries.get("sources")
    if not isinstance(entries, list):
        wanted = "a result" if option == "keep" else "a JSON list of cycles with their cells"
        raise InvalidRequest(f"--{option} {file}: the file must hold {wanted}.")
    return entries


def _formatted(
    result: "Result", format_name: str, start: int | None, length: int | None, limits: Limits
) -> bytes:
    from aoisched.formats.exports.choice import export
    from aoisched.formats.json_text import encode_json

    if format_name == "json" and start is None and length is None:
        return encode_json(result.to_dict())
    return export(result, format_name, start=start or 0, length=length, limits=limits).content
