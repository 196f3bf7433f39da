"""Reads a file into a request."""

from os import PathLike, fspath
from pathlib import Path
from typing import Any

from aoisched.errors import InvalidRequest, TooLarge
from aoisched.formats.faults import shown
from aoisched.formats.request.body import Body
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.model.source import Source
from aoisched.request import Request


def read(
    file: str | PathLike[str] | bytes,
    *,
    content_type: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
    **options: object,
) -> Request:
    """Read a list of sources (CSV, TSV, .xlsx, Markdown or DBC), or a request in JSON.

    Args:
        file: A path, or the bytes of a file.
        content_type: The media type, such as `text/csv`. Without it, the file's name and content
            show the format.
        limits: Caps on the size of the file and of the request.
        **options: Any option of a request, such as `slot="10 ms"`, and of a list, such as
            `column="Cycle time"` or `skip_aperiodic=True`. They override those in a JSON file.

    Returns:
        The checked request, with its limits as they were given. For a list, its `reading` says
        which columns and rows were used, and has a note for each choice that could surprise.

    Raises:
        MalformedBody: The file is damaged, or has a format that is not read.
        InvalidRequest: The file cannot be opened, a value is wrong, or the list leaves a question
            open. The error's `option` settles that question, and `columns` holds the headers.
        TooLarge: The file or the request exceeds a cap.
    """
    name = None if isinstance(file, bytes | bytearray) else fspath(file)
    data = bytes(file) if isinstance(file, bytes | bytearray) else _content(Path(file), limits)
    if len(data) > limits.max_body_bytes:
        raise TooLarge(f"The file exceeds the limit of {limits.max_body_bytes:,} bytes.")
    body = Body(data, content_type, name, options, limits)
    reading = body.read().reading
    fields = _given(body.document)
    if "sources" in fields:
        fields["sources"] = [Source(**_given(entry)) for entry in fields["sources"]]
    return Request(**fields, reading=reading)


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _content(path: Path, limits: Limits) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(limits.max_body_bytes + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InvalidRequest(f"Cannot read {shown(str(path))}: {cause}.") from None
