"""Checking and exporting a schedule that the client brings."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from aoisched_app import openapi
from aoisched_app.models import ExportQuery, NoQuery
from aoisched_app.routes.responses import pool_response
from aoisched_app.services import Uses

router = APIRouter(tags=["Results"])


@router.post("/v1/verifications", **openapi.CREATE_VERIFICATION)
async def create_verification(
    request: Request, services: Uses, _: Annotated[NoQuery, Query()]
) -> Response:
    """Check any schedule against its limits and options. One that is not valid is still a 200."""
    body = services.schedule_body(request)
    return pool_response(*await services.pools.run(request, "verification", {}, body))


@router.post("/v1/exports", **openapi.CREATE_EXPORT)
async def create_export(
    request: Request, services: Uses, query: Annotated[ExportQuery, Query()]
) -> Response:
    """Any stretch of a result, as a table, a spreadsheet, a C header or a picture."""
    body = services.schedule_body(request)
    return pool_response(*await services.pools.run(request, "export", query.model_dump(), body))
