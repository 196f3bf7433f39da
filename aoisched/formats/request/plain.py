"""The library's own objects and NumPy's arrays in their JSON form. It loads no pydantic."""

from collections.abc import Mapping
from typing import Any

from aoisched.formats.request.earlier import kept_entries
from aoisched.formats.result.document import placement_document
from aoisched.formats.values import is_list
from aoisched.model.schedule import Placement
from aoisched.model.source import Source


def plain_document(request: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _plain(name, value, request) for name, value in request.items()}


def _plain(name: str, value: Any, request: Mapping[str, Any]) -> Any:
    if name == "keep":
        return kept_entries(value, request.get("switch_slot"))
    if name in ("max_ages", "allowed_periods") and hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, range):
        return list(value)
    if name == "sources" and is_list(value) and Source in set(map(type, value)):
        return [entry.to_dict() if isinstance(entry, Source) else entry for entry in value]
    if name == "reserved" and is_list(value):
        return [placement_document(e) if isinstance(e, Placement) else e for e in value]
    return value
