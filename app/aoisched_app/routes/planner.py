"""The planner page: static files that use only the public API, and the library's declarations."""

import json
from pathlib import Path
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.staticfiles import StaticFiles

from aoisched.formats.lists.options import LIST_FIELDS, column_option
from aoisched.formats.posted.model import ScheduledSourceModel
from aoisched.formats.request.query import QUERY_FIELDS
from aoisched.model.fields import Choice, Field
from aoisched.model.proofs import PROOFS, RENAMED, WHILE_KEPT
from aoisched.model.source import SOURCE_FIELDS

router = APIRouter(include_in_schema=False)

_FILES = StaticFiles(directory=Path(__file__).parents[1] / "planner")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' blob: data:; object-src 'none'; "
        "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "no-referrer",
    # The browser asks each time, so an upgrade never mixes old and new files.
    "Cache-Control": "no-cache",
}


@router.api_route("/", methods=["GET", "HEAD"])
async def get_page(request: Request) -> Response:
    return await get_asset(request, "index.html")


@router.api_route("/planner/js/declared.js", methods=["GET", "HEAD"])
async def get_declarations() -> Response:
    """A module, so that the page has its controls as soon as it has loaded."""
    columns = {name: column_option(name) for name in (*SOURCE_FIELDS, "unit")}
    declarations = {
        "proofs": PROOFS,
        "renamed": RENAMED,
        "whileKept": WHILE_KEPT,
        "options": {name: _described(field) for name, field in QUERY_FIELDS.items()},
        "listOptions": list(LIST_FIELDS),
        "columnOptions": {name: o for name, o in columns.items() if o in LIST_FIELDS},
        "sourceFields": {name: _described(field) for name, field in SOURCE_FIELDS.items()},
        "resultOnly": [name for name in ScheduledSourceModel.model_fields if name not in columns],
    }
    module = f"export default {json.dumps(declarations)};\n"
    return Response(module, media_type="text/javascript", headers=_HEADERS)


@router.api_route("/planner/{path:path}", methods=["GET", "HEAD"])
async def get_asset(request: Request, path: str) -> Response:
    response = await _FILES.get_response(path, request.scope)
    response.headers.update(_HEADERS)
    return response


def _described(field: Field) -> dict[str, Any]:
    return {
        "kind": type(field.kind).__name__,
        "description": field.description,
        "needsAuto": field.needs_auto,
        "required": field.required,
        "default": None if field.required else field.default,
        "choices": field.kind.values if isinstance(field.kind, Choice) else None,
    }
