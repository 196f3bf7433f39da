"""`aoisched verify`."""

from typing import TYPE_CHECKING, Any

import click

from aoisched.errors import InvalidRequest
from aoisched.formats.request.query import QUERY_FIELDS
from aoisched.limits import Limits
from aoisched_app.cli.files import FILE, read_file, write_file
from aoisched_app.cli.flags import flags_for
from aoisched_app.cli.help import Command
from aoisched_app.cli.read import read_request
from aoisched_app.cli.wording import flag, say, with_flags

if TYPE_CHECKING:
    from aoisched.model.report import Report

# These steer a search, and are no rules of a schedule.
_OF_A_SEARCH = (
    *("algorithm", "gamma", "time_limit", "seed", "spare_capacity", "label"),
    *("keep", "repack", "switch_slot"),
)


_EXAMPLES = """\
aoisched verify result.json
aoisched verify table.csv --limits sensors.csv --slot '10 ms'"""


@click.command(cls=Command, epilog=_EXAMPLES)
@click.argument("file", type=FILE)
@click.option(
    "--limits", "list_file", type=FILE, metavar="LIST", help="The list that a CSV table must keep."
)
@flags_for(field for name, field in QUERY_FIELDS.items() if name not in _OF_A_SEARCH)
@click.option(
    "--format",
    type=click.Choice(["table", "json"]),
    default="table",
    show_default=True,
    help="json prints the whole report.",
)
def verify(file: str, list_file: str | None, format: str, **flags: Any) -> int:
    """Check a schedule: exit 0 if it is valid, 1 if not.

    FILE holds a result, or sources with their cells or channel tables; - is standard input. With
    --limits, FILE has the form of the export csv or sources, and the other flags say how to read
    LIST and which rules hold.
    """
    from aoisched import verification
    from aoisched.formats.exports.describing import most_late
    from aoisched.formats.json_text import decode_json, encode_json
    from aoisched.formats.posted.table_file import is_table_file
    from aoisched.formats.result.document import report_document
    from aoisched_app.settings import read_limits

    limits = read_limits()
    data = read_file(file, limits.max_schedule_body_bytes)
    if list_file is not None:
        report = _verify_table(data, list_file, flags, limits)
    elif is_table_file(data):
        raise InvalidRequest("A CSV table holds no limits. Give their list with --limits LIST.")
    elif given := [name for name, value in flags.items() if value not in (None, False)]:
        raise InvalidRequest(
            f"{flag(given[0])} needs --limits. A schedule in JSON holds its own options."
        )
    else:
        report = verification.verify(decode_json(data), limits)
    if format == "json":
        write_file("-", encode_json(report_document(report)))
    elif report.valid:
        valid = f"Valid: every source keeps its limit ({len(report.sources):,} checked)."
        write_file("-", "\n".join([valid, *most_late(report)]).encode())
    else:
        lines = [
            f"{violation.kind}: {with_flags(violation.detail)}" for violation in report.violations
        ]
        write_file("-", "\n".join(["Not valid.", *lines]).encode())
    return 0 if report.valid else 1


def _verify_table(data: bytes, list_file: str, flags: dict[str, Any], limits: Limits) -> "Report":
    from aoisched.formats.lists.words import reading_lines
    from aoisched.formats.posted.table_file import verify_table_file
    from aoisched.model.report import TimedReport

    _, problem = read_request(list_file, flags, limits)
    for line in reading_lines(problem.reading):
        click.echo(line, err=True)
    report, notes = verify_table_file(data, problem, limits)
    say(f"Note: {note}" for note in notes)
    slot = problem.options.slot
    return TimedReport(report.violations, report.sources, slot) if slot else report
