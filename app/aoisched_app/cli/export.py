"""`aoisched export`, and the flags with which `solve` chooses its output in the same way."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import click

from aoisched.formats.exports.names import FORMATS
from aoisched.limits import Limits
from aoisched.model.wording import printable
from aoisched_app.cli.files import FILE, check_output, read_file, write_file
from aoisched_app.cli.help import Command
from aoisched_app.cli.wording import say, with_flags

if TYPE_CHECKING:
    from aoisched.result import Result

_Command = TypeVar("_Command", bound=Callable[..., Any])
_BY_ENDING = {".json": "json", ".csv": "csv", ".h": "c", ".c": "c", ".svg": "svg", ".txt": "table"}
_FLAGS = [
    click.option(
        "--format",
        type=click.Choice(list(FORMATS)),
        metavar="FORMAT",
        help="\b\nThe default follows --output, or else is table.\n"
        + "\n".join(f"{name:9}{own.holds}" for name, own in FORMATS.items()),
    ),
    click.option(
        "--start", type=click.IntRange(0), metavar="SLOT", help="The first slot to write."
    ),
    click.option(
        "--length", type=click.IntRange(1), metavar="SLOTS", help="How many slots to write."
    ),
    click.option("--only", metavar="NAME", help="Write one device's or source's part alone."),
    click.option(
        "-o",
        "--output",
        type=FILE,
        metavar="FILE",
        default="-",
        help=f"Write to this file. Its ending chooses the format: {', '.join(_BY_ENDING)}.",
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
        by_suffix = _BY_ENDING.get(Path(chosen.output).suffix.lower(), "table")
        return chosen._replace(format=chosen.format or by_suffix)

    def write(self, result: "Result", limits: Limits, content: bytes | None = None) -> None:
        """`content`, or else the export. Where that goes to a file, the verdict is printed."""
        from aoisched.formats.exports.choice import export

        name, start, length, only, file = self
        say(f"Note: {note}" for note in self._notes(result))
        if name == "table":
            result = _with_flags_in_notes(result)
        if content is None:
            content = export(
                result, name, start=start or 0, length=length, only=only, limits=limits
            ).content
        write_file(file, content)
        if file != "-":
            say(self._verdict(result))

    def _notes(self, result: "Result") -> list[str]:
        """All notes, but not those that a table is about to show on the same screen."""
        from aoisched.formats.exports.describing import notes

        of_list = list(map(printable, result.reading["notes"] if result.reading else ()))
        if (self.format, self.output, self.only) != ("table", "-", None):
            return list(dict.fromkeys([*of_list, *notes(result)]))
        return [note for note in of_list if not (sys.stdout.isatty() and note in notes(result))]

    def _verdict(self, result: "Result") -> Iterator[str]:
        from aoisched.formats.exports.describing import headline, most_late
        from aoisched.formats.lists.words import left_out_lines

        stopped = " The search was stopped early." * (result.stop_reason == "cancelled")
        yield headline(result) + stopped
        yield from most_late(result.verification)
        yield from left_out_lines(result.reading)
        written = f"Wrote {FORMATS[self.format].holds} to {self.output}."
        if (ending := Path(self.output).suffix) and ending.lower() not in _BY_ENDING:
            written = f"Warning: no format has the ending {ending}. {written}"
        yield written


def _with_flags_in_notes(result: "Result") -> "Result":
    reading = result.reading
    reading = reading and {**reading, "notes": list(map(with_flags, reading["notes"]))}
    return replace(result, notes=list(map(with_flags, result.notes or ())), reading=reading)


def output_flags(command: _Command) -> _Command:
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command


_EXAMPLES = """\
aoisched export result.json -o table.csv                 # for a spreadsheet
aoisched export result.json --only board -o board.h      # for one device
aoisched export result.json --format contiki -o gateway.c"""


@click.command(cls=Command, epilog=_EXAMPLES)
@click.argument("result", type=FILE)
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
    output.write(verified_result(document, limits), limits)
