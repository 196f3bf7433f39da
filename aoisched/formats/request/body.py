"""The one entry for request bodies and files: JSON, or a list in any format."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from email.message import Message
from functools import lru_cache
from pathlib import PurePath
from typing import Any

from aoisched.errors import AoischedError, InvalidRequest, MalformedBody, TooLarge
from aoisched.formats.faults import Faults
from aoisched.formats.json_text import decode_json
from aoisched.formats.lists.detection import find_table
from aoisched.formats.lists.foreign import foreign_format
from aoisched.formats.lists.listing import Listing
from aoisched.formats.lists.options import read_list_options
from aoisched.formats.lists.reader import no_limits, read_table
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
        media_type, charset = _media_type(self.content_type or "")
        if media_type.startswith("multipart/"):
            raise MalformedBody(
                "Send the file itself as the body (curl --data-binary), not a form."
            )
        options = read_list_options({"encoding": charset} | of_list)
        labels = media_type, PurePath(self.filename).suffix.lower() if self.filename else ""
        kinds = (kind for text in labels for kind, ends in _KINDS.items() if text.endswith(ends))
        kind = "workbook" if self.data.startswith((_ZIP, _OLD_OFFICE)) else next(kinds, None)
        try:
            if kind == "json" or (not kind and _looks_like_json(self.data)):
                return self._read_json(fields, of_list)
            table = find_table(self.data, kind, options, fields, self.limits)
            if not table.header.limits:
                self.listing = Listing(table, options)
                raise no_limits(self.listing, is_list=bool(kind))
            attempt = read_table(table, options, fields, self.limits, problem_from_document)
            self.listing, self.document, outcome = attempt
            if isinstance(outcome, AoischedError):
                raise outcome
            return outcome
        except AoischedError as error:
            may_be_foreign = not isinstance(error, TooLarge) and not self._is_recognised()
            if may_be_foreign and (foreign := foreign_format(self.data, labels, kind == "text")):
                self.listing = None
                raise foreign from None
            raise

    def _is_recognised(self) -> bool:
        if not self.listing:
            return self.document is not None
        table = self.listing.table
        return not table.separator or bool(table.header.ids and table.header.limits)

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


@lru_cache(maxsize=16)
def _media_type(content_type: str) -> tuple[str, str | None]:
    """With its charset."""
    label = Message()
    label["Content-Type"] = content_type.encode("ascii", "replace").decode()
    return label.get_content_type(), label.get_content_charset()


def _looks_like_json(data: bytes) -> bool:
    start = data[:4096].decode(json.detect_encoding(data), "ignore").lstrip()
    return start[:1] in ("", "{", "[") and not re.match(r"\[!\[|\[[^\]\n]*\]\(", start)
