"""The one entry for request bodies and files."""

from collections.abc import Mapping
from types import MappingProxyType

from aoisched.formats.json_text import decode_json
from aoisched.formats.request import parse_request
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.problem import Problem


def read_request(
    data: bytes,
    *,
    content_type: str | None = None,
    filename: str | None = None,
    options: Mapping[str, object] = MappingProxyType({}),
    limits: Limits = DEFAULT_LIMITS,
) -> Problem:
    """Read a request. `options` override those in `data`."""
    document = decode_json(data)
    return parse_request(
        {**document, **options} if isinstance(document, dict) else document, limits
    )
