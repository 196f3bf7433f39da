"""Asking for a schedule."""

import re
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Header, Request, Response
from starlette.concurrency import run_in_threadpool

from aoisched_app import openapi
from aoisched_app.pool.messages import Answer
from aoisched_app.routes.responses import job_response, pool_response
from aoisched_app.services import Services, Uses
from aoisched_worker import logs
from aoisched_worker.records import JobRecord

router = APIRouter(tags=["Schedules"])

_ASKS_FOR_A_JOB = re.compile(r"(^|,)\s*respond-async\s*($|[,;])", re.IGNORECASE)

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="A submission repeated with the same key gets the same job.",
    ),
]


@router.post("/v1/schedules", **openapi.CREATE_SCHEDULE)
async def create_schedule(
    request: Request,
    services: Uses,
    prefer: Annotated[list[str] | None, Header(alias="Prefer", include_in_schema=False)] = None,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Find a schedule on the fewest channels.

    A small request is answered at once, any other with a job. A request is small when it has at
    most 1,000 sources, a `time_limit` of at most 2 s and, for `tga`, at most 20 distinct limits.
    """
    as_job = bool(_ASKS_FOR_A_JOB.search(",".join(prefer or ())))
    response = await _accept(request, services, idempotency_key, always_queue=as_job)
    if as_job and response.status_code == 202:
        response.headers["Preference-Applied"] = "respond-async"
    return response


@router.post("/v1/jobs", status_code=202, **openapi.CREATE_JOB)
async def create_job(
    request: Request, services: Uses, idempotency_key: IdempotencyKey = None
) -> Response:
    """Queue a request of any size. A job that got its 202 survives any crash."""
    return await _accept(request, services, idempotency_key, always_queue=True)


async def _accept(
    request: Request, services: Services, idempotency_key: str | None, *, always_queue: bool
) -> Response:
    content_type, options = request.headers.get("content-type"), dict(request.query_params)
    arguments = {"content_type": content_type, "options": options, "always_queue": always_queue}
    body = services.request_body(request)
    reply, content = await services.pools.run(request, "schedule", arguments, body)
    if isinstance(reply, Answer):
        if reply.channels_over_bound is not None:
            services.metrics.count_result(reply.channels_over_bound)
        return pool_response(reply, content)

    def submit() -> JobRecord:
        job_id = services.store.submit(
            replace(reply.request, compressed_body=b"".join(content)),
            owner=request.state.owner,
            label=reply.label,
            idempotency_key=idempotency_key,
            fingerprint=reply.fingerprint,
            most_open=services.settings.max_open_jobs,
            keep_seconds=services.settings.job_retention_seconds,
        )
        return services.store.get(job_id, request.state.owner)

    job = await run_in_threadpool(submit)
    logs.job_id.set(job.id)
    return job_response(job, 202, {"Location": f"{services.settings.root_path}/v1/jobs/{job.id}"})
