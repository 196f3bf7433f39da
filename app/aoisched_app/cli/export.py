"""`aoisched export`, and the flags with which `solve` chooses its output in the same way."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import click

from aoisched.formats.exports.names import FORMAT_NAMES
from aoisched.limits import Limits
from aoisched_app.cli.files import check_output, read_file, write_file

if TYPE_CHECKING:
    from aoisched.result import Result

_Command = TypeVar("_Command", bound=Callable[..., Any])
_FORMATS_BY_SUFFIX = {".json": "json", ".csv": "csv", ".h": "c", ".svg": "svg"}
_FLAGS = [
    click.option(
        "--format",
        type=click.Choice(FORMAT_NAMES),
        help="Of the output: by default what the ending of --output says, or else table.",
    ),
    click.option("--start", type=click.IntRange(min=0), metavar="SLOT", help="Show from here on."),
    click.option("--length", type=click.IntRange(min=1), metavar="SLOTS", help="Show this many."),
    click.option("--only", metavar="NAME", help="Show one device's or source's part alone."),
    click.option(
        "-o", "--output", metavar="FILE", default="-", help="In place of standard output."
    ),
]


class Output(NamedTuple):
    """What the output flags ask for."""

    format: str
    start: int | None
    length: int | None
    only: str | None
    output: str

    @classmethod
    def from_flags(cls, flags: dict[str, Any], source: str) -> "Output":
        """Takes its own out of `flags`, and checks that the file can be written."""
        chosen = cls(*(flags.pop(name) for name in cls._fields))
        check_output(chosen.output, source)
        by_suffix = _FORMATS_BY_SUFFIX.get(Path(chosen.output).suffix.lower(), "table")
        return chosen._replace(format=chosen.format or by_suffix)

    def exported(self, result: "Result", limits: Limits) -> bytes:
        from aoisched.formats.exports.choice import export

        name, start, length, only, _ = self
        return export(
            result, name, start=start or 0, length=length, only=only, limits=limits
        ).content


def output_flags(command: _Command) -> _Command:
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command


@click.command()
@click.argument("result")
@output_flags
def export(result: str, **flags: Any) -> None:
    """Write a saved result in another format.

    RESULT is a JSON file with a result or a job; - is standard input. It is verified again.
    """
    from aoisched.formats.json_text import decode_json
    from aoisched.result import verified_result
    from aoisched_app.settings import read_limits

    output = Output.from_flags(flags, source=result)
    limits = read_limits()
    document = decode_json(read_file(result, limits.max_schedule_body_bytes))
    write_file(output.output, output.exported(verified_result(document, limits), limits))
