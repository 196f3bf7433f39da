"""Showing how a list is read, without solving it."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from aoisched_app import openapi
from aoisched_app.routes.responses import pool_response
from aoisched_app.services import Uses

router = APIRouter(tags=["Schedules"])

Preview = Annotated[
    int | None,
    Query(ge=1, le=2**31, description="Also show this many rows of a list, in an error too."),
]


@router.post("/v1/readings", **openapi.CREATE_READING)
async def create_reading(request: Request, services: Uses, preview: Preview = None) -> Response:
    """Read a list as a schedule request would, and say how it was read. Nothing is solved."""
    options = {name: value for name, value in request.query_params.items() if name != "preview"}
    content_type = request.headers.get("content-type")
    arguments = {"content_type": content_type, "options": options, "preview": preview}
    body = services.request_body(request)
    return pool_response(*await services.pools.run(request, "reading", arguments, body))
