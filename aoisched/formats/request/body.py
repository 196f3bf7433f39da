"""The one entry for request bodies and files: JSON, or a list in any format."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from email.message import Message
from itertools import islice
from pathlib import PurePath
from typing import Any

from aoisched.errors import AoischedError, InvalidRequest, MalformedBody, TooLarge
from aoisched.formats.faults import Faults, shown
from aoisched.formats.json_text import decode_json
from aoisched.formats.lists.account import add_advice, reading_of
from aoisched.formats.lists.entries import list_entries
from aoisched.formats.lists.foreign import foreign_format
from aoisched.formats.lists.header import Table
from aoisched.formats.lists.listing import Listing
from aoisched.formats.lists.markdown import markdown_table
from aoisched.formats.lists.options import ListOptions, read_list_options
from aoisched.formats.lists.phrases import is_amount
from aoisched.formats.lists.sheet import asking, quoted
from aoisched.formats.lists.text import decode_text, text_table
from aoisched.formats.request.document import problem_from_document
from aoisched.formats.request.query import split_options
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.model.collector import collector_paused
from aoisched.model.problem import Problem

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_KINDS = {  # by the end of a media type or a file name
    "json": ("/json", "+json", ".json"),
    "text": ("/csv", "/tab-separated-values", "/tsv", ".csv", ".tsv", ".tab", "markdown", ".md"),
    "workbook": ("spreadsheetml.sheet", ".xlsx"),
    "dbc": ("dbc",),
}
_DBC = re.compile(r"(?:\A|[\r\n])[ \t]*BO_ +[0-9]+ +\w+ *: *[0-9]+ ")
_DBC_START = re.compile(r"(?:\s|//[^\r\n]*+)*+(?:VERSION\s*\"|NS_|BS_|BU_|BO_|CM_|BA_|VAL_)")
_OTHER_JSON = (
    "This JSON is not a request, and no other JSON is read. Write it as "
    '{"sources": [{"id": "gps", "max_age": "20 ms"}]}, or as CSV.'
)


def problem_from_bytes(data: bytes, **how: Any) -> Problem:
    """Read a request in JSON, or a list of sources. It takes the arguments of `Body`."""
    return Body(data, **how).read()


@dataclass
class Body:
    """`options` are values from a query string or flags, as text or typed.

    They override a JSON request's own; None counts as not given. `read` sets `document` to the
    request with its limits as given and, as far as it gets with a list, `listing`.
    """

    data: bytes
    content_type: str | None = None
    filename: str | None = None
    options: Mapping[str, object] = field(default_factory=dict)
    limits: Limits = DEFAULT_LIMITS
    document: Any = field(default=None, init=False)
    listing: Listing | None = field(default=None, init=False)

    @collector_paused()
    def read(self) -> Problem:
        fields, of_list = split_options(self.options)
        list_options = read_list_options(of_list)
        label = Message()
        label["Content-Type"] = (self.content_type or "").encode("ascii", "replace").decode()
        if label.get_content_maintype() == "multipart":
            raise MalformedBody(
                "Send the file itself as the body (curl --data-binary), not a form."
            )
        labels = label.get_content_type(), PurePath(self.filename or "").suffix.lower()
        kinds = (kind for text in labels for kind, ends in _KINDS.items() if text.endswith(ends))
        kind = "workbook" if self.data.startswith((_ZIP, _OLD_OFFICE)) else next(kinds, None)
        try:
            if kind == "json" or (not kind and _looks_like_json(self.data)):
                return self._read_json(fields, of_list)
            table = self._table(kind, list_options, label.get_content_charset())
            self.listing = Listing(table, list_options)
            if not table.header.limits:
                raise _no_limits(self.listing, is_list=bool(kind))
            entries = list_entries(self.listing, fields, self.limits)
            self.document = {**fields, "sources": entries}
            lines = [self.listing.lines[row] for row in self.listing.rows]
            reading = reading_of(self.listing, entries)
            return problem_from_document(self.document, self.limits, lines=lines, reading=reading)
        except AoischedError as error:
            may_be_foreign = not isinstance(error, TooLarge) and not self._is_recognised()
            if may_be_foreign and (foreign := foreign_format(self.data, labels, kind == "text")):
                self.listing = None
                raise foreign from None
            if self.listing:
                add_advice(error, self.listing)
            raise

    def _is_recognised(self) -> bool:
        if not self.listing:
            return self.document is not None
        table = self.listing.table
        return not table.separator or bool(table.header.ids and table.header.limits)

    def _table(self, kind: str | None, options: ListOptions, charset: str | None) -> Table:
        # openpyxl and cantools are slow to import.
        if kind == "workbook":
            from aoisched.formats.lists.workbook import workbook_table

            return workbook_table(self.data, options, self.limits)
        text, notes = decode_text(self.data, options.encoding or charset)
        if text and "\n" not in text and "\r" not in text:  # nearly always a slip with curl
            raise MalformedBody(
                f"The input is neither a JSON object nor a list: it is the single line "
                f"{shown(text)}. With curl, send a file as --data-binary @FILE, since -d drops "
                "its line ends."
            )
        if kind == "dbc" or (_DBC_START.match(text) and _DBC.search(text)):
            from aoisched.formats.lists.dbc import dbc_table

            return dbc_table(text, options, self.limits)
        table = markdown_table(text, options, self.limits)
        if not table or not table.header.limits:
            with suppress(*[MalformedBody] * bool(table)):
                as_text = text_table(text, options, self.limits)
                table = as_text if not table or as_text.header.is_usual else table
        assert table
        return table._replace(notes=[*notes, *table.notes])

    def _read_json(self, fields: Mapping[str, object], of_list: Mapping[str, object]) -> Problem:
        document = decode_json(self.data)
        self.document = {**document, **fields} if isinstance(document, dict) else document
        names = document if isinstance(document, dict) else ()
        is_other = not any(name.lower().startswith(("source", "max_age")) for name in names)
        try:
            for name in of_list:
                Faults().fail((name,), "is an option for lists, but this is JSON")
            return problem_from_document(self.document, self.limits)
        except InvalidRequest as error:
            if is_other and document and error.errors:
                raise InvalidRequest(f"{_OTHER_JSON} {error.detail}", error.errors) from None
            raise


def _looks_like_json(data: bytes) -> bool:
    start = data[:4096].decode(json.detect_encoding(data), "ignore").lstrip()
    return start[:1] in ("", "{", "[") and not re.match(r"\[!\[|\[[^\]\n]*\]\(", start)


def _no_limits(listing: Listing, is_list: bool) -> AoischedError:
    """Offers the columns that hold numbers, by position if the first row has numbers too."""
    header, column = listing.table.header, listing.options.columns.get("max_age")
    rows = list(islice(listing.rows_under_header(), 20))
    found = [h for h in header.headings if any(is_amount(row.cell(h.column)) for row in rows)]
    found.sort(key=lambda h: not (h.unit or any(row.cell(h.column)[-1:].isalpha() for row in rows)))
    by_position = [str(h.column + 1) for h in header.headings if is_amount(h.text)]
    choices = by_position or listing.choices(found)
    offer = f" The columns with numbers are {quoted(choices)}." if choices else ""
    if column is not None:
        fault = f"The option column is {shown(column)}, but the list has no such column.{offer}"
        return asking("column", fault, choices)
    wanted = (
        "header such as 'id,max_age': the limits' column is called max age, period, cycle time, "
        f"interval, deadline, rate or frequency. For another, set the option column to its name or "
        f"position.{offer}"
    )
    error = asking("column", f"The list has no {wanted}", choices)
    if is_list:
        return error
    neither = f"The input is neither a JSON object nor a list with a {wanted}"
    return MalformedBody(neither, error.errors, option="column")
