"""The one entry for request bodies and files: JSON, CSV, TSV or .xlsx."""

import json
from collections.abc import Iterator, Mapping
from email.message import Message
from pathlib import PurePath
from types import MappingProxyType

from aoisched.collector import collector_paused
from aoisched.errors import AoischedError, InvalidRequest, MalformedBody
from aoisched.formats.faults import Faults, shown
from aoisched.formats.json_text import decode_json
from aoisched.formats.lists.entries import list_entries
from aoisched.formats.lists.header import Header
from aoisched.formats.lists.sheet import Row, read_list_options
from aoisched.formats.lists.text import decode_text, text_table
from aoisched.formats.request.document import problem_from_document
from aoisched.formats.request.query import split_options
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.problem import Problem

__all__ = ["problem_from_bytes"]

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_KINDS = {  # by the end of a media type or a file name
    "json": ("/json", "+json", ".json"),
    "text": ("/csv", "/tab-separated-values", "/tsv", ".csv", ".tsv", ".tab"),
    "workbook": ("spreadsheetml.sheet", ".xlsx"),
}


@collector_paused()
def problem_from_bytes(
    data: bytes,
    *,
    content_type: str | None = None,
    filename: str | None = None,
    options: Mapping[str, object] = MappingProxyType({}),
    limits: Limits = DEFAULT_LIMITS,
) -> Problem:
    """Read a request in JSON, or a list of sources as text or as a workbook.

    `options` are values from a query string or flags, as text or typed. They override a JSON
    request's own; None counts as not given.
    """
    fields, of_list = split_options(options)
    list_options = read_list_options(of_list)
    label = Message()
    label["Content-Type"] = (content_type or "").encode("ascii", "replace").decode()
    if label.get_content_maintype() == "multipart":
        raise MalformedBody("Send the file itself as the body (curl --data-binary), not a form.")
    kind = _stated_kind(label.get_content_type(), PurePath(filename or "").suffix.lower())
    if data.startswith(_OLD_OFFICE):
        raise MalformedBody("The file is an .xls or has a password. Save it as .xlsx or as CSV.")

    if not data.startswith(_ZIP) and (kind == "json" or (not kind and _looks_like_json(data))):
        return _read_json(data, fields, of_list, limits)

    table: tuple[Header, Iterator[Row], str | None] | None
    if data.startswith(_ZIP) or kind == "workbook":
        from aoisched.formats.lists.workbook import workbook_table  # openpyxl is slow to import

        sheet = workbook_table(data, list_options, limits)
        table, kind = sheet and (*sheet, None), "workbook"
    else:
        text = decode_text(data, list_options.encoding or label.get_content_charset())
        _refuse_single_line(text)
        table = text_table(text, list_options.column, limits)
    if table is None:
        raise _no_header(list_options.column, is_list=bool(kind))
    header, rows, separator = table
    entries, lines = list_entries(header, rows, separator, list_options, "slot" in fields, limits)
    return problem_from_document({**fields, "sources": entries}, limits, lines=lines)


def _stated_kind(*labels: str) -> str | None:
    kinds = (kind for label in labels for kind, ends in _KINDS.items() if label.endswith(ends))
    return next(kinds, None)


def _looks_like_json(data: bytes) -> bool:
    start = data[:4096].decode(json.detect_encoding(data), "ignore").lstrip()
    return start[:1] in ("", "{", "[")


def _read_json(
    data: bytes, fields: Mapping[str, object], of_list: Mapping[str, object], limits: Limits
) -> Problem:
    for name in of_list:
        Faults().fail((name,), "is an option for CSV files and workbooks, but this is JSON")
    document = decode_json(data)
    return problem_from_document(
        {**document, **fields} if isinstance(document, dict) else document, limits
    )


def _refuse_single_line(text: str) -> None:
    """Such a text has no rows under a header, and nearly always comes from a slip with curl."""
    if text and "\n" not in text and "\r" not in text:
        raise MalformedBody(
            f"The input is neither a JSON object nor a list: it is the single line {shown(text)}. "
            "With curl, send a file as --data-binary @FILE, since -d drops its line ends."
        )


def _no_header(column: str | None, is_list: bool) -> AoischedError:
    if column is not None:
        fault = f"is {shown(column)}, but the list has no such column"
        return InvalidRequest(
            f"The option column {fault}.", [{"pointer": "/column", "detail": fault}]
        )
    wanted = (
        "header such as 'id,max_age': the limits' column is called max age, period, cycle time, "
        "interval, deadline, rate or frequency, or is named by the option column."
    )
    if is_list:
        return InvalidRequest(f"The list has no {wanted}")
    return MalformedBody(f"The input is neither a JSON object nor a list with a {wanted}")
