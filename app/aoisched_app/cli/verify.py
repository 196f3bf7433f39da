"""`aoisched verify`."""

import click

from aoisched_app.cli.files import read_file, write_file


@click.command()
@click.argument("file")
@click.option(
    "--format",
    "format_name",
    type=click.Choice(["table", "json"]),
    default="table",
    show_default=True,
    help="`json` prints the whole report.",
)
def verify(file: str, format_name: str) -> int:
    """Check a schedule: exit 0 if it is valid, 1 if not.

    FILE holds a result, or sources with their cells or channel tables; - is standard input.
    """
    from aoisched import verification
    from aoisched.formats.json_text import decode_json, encode_json
    from aoisched.formats.result.document import report_document
    from aoisched_app.settings import read_limits

    limits = read_limits()
    report = verification.verify(
        decode_json(read_file(file, limits.max_schedule_body_bytes)), limits
    )
    if format_name == "json":
        write_file("-", encode_json(report_document(report)))
    elif report.valid:
        write_file(
            "-", f"Valid: every source keeps its limit ({len(report.sources):,} checked).".encode()
        )
    else:
        lines = [f"{violation.kind}: {violation.detail}" for violation in report.violations]
        write_file("-", "\n".join(["Not valid.", *lines]).encode())
    return 0 if report.valid else 1
