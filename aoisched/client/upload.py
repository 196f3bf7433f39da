"""Turns what a caller gives into the body, the query and the headers of a POST."""

import gzip
from collections.abc import Mapping
from typing import Any, NamedTuple

from aoisched.errors import InvalidRequest
from aoisched.formats.json_text import encode_given_json
from aoisched.request import Request, request_document
from aoisched.result import Result

Schedule = Result | Mapping[str, Any]

_JSON = "application/json"
_COMPRESS_FROM_BYTES = 2**20


class Upload(NamedTuple):
    """`reading` is that of a list which was read here, so that the service cannot report it."""

    body: bytes
    content_type: str | None = _JSON
    query: Mapping[str, object] = {}
    reading: Mapping[str, Any] | None = None

    def arguments(self, idempotency_key: str | None) -> dict[str, Any]:
        """As httpx takes them."""
        texts = {"Content-Type": self.content_type, "Idempotency-Key": idempotency_key}
        headers = {name: _header_value(name, text) for name, text in texts.items() if text}
        body = self.body
        if len(body) >= _COMPRESS_FROM_BYTES:
            body, headers["Content-Encoding"] = gzip.compress(body, 1), b"gzip"
        return {"content": body, "headers": headers, "params": query_texts(self.query)}


def of_request(
    request: Mapping[str, Any] | bytes,
    content_type: str | None,
    options: Mapping[str, object] | None,
) -> Upload:
    given: dict[str, Any] = {
        name: value for name, value in (options or {}).items() if value is not None
    }
    if isinstance(request, bytes):
        if not isinstance(given.get("keep"), Result):
            return Upload(request, content_type, request_document(given))
        # The cells of a real network do not fit in a URL, so the file must become JSON.
        from aoisched.reading import read

        request, given = read(request, content_type=content_type, **given), {}
    if not isinstance(request, Mapping):
        raise InvalidRequest("The request must be a Request, a mapping, or the bytes of a file.")
    body = encode_given_json(request_document({**request, **given}))
    return Upload(body, reading=request.reading if isinstance(request, Request) else None)


def of_schedule(schedule: Schedule, previous: Schedule | None = None) -> Upload:
    document = schedule.to_dict() if isinstance(schedule, Result) else schedule
    if previous is not None:
        document = {**document, "previous": request_document({"keep": previous})["keep"]}
    return Upload(encode_given_json(document))


def query_texts(query: Mapping[str, object]) -> dict[str, str]:
    return {
        name: value if isinstance(value, str) else encode_given_json(value).decode()
        for name, value in query.items()
        if value is not None
    }


def _header_value(name: str, text: str) -> bytes:
    """In UTF-8, as curl sends it."""
    if not isinstance(text, str) or not text.isprintable() or text != text.strip():
        raise InvalidRequest(
            f"The {name} must be text with no control character, and no space at either end."
        )
    return text.encode()
