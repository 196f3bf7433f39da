"""Asking for a schedule.

These routes read their own headers: FastAPI's parameters would take a fifth of the API's time.
"""

import re
from dataclasses import replace

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from aoisched.errors import InvalidRequest
from aoisched_app import openapi
from aoisched_app.errors import refuse_repeated_parameters
from aoisched_app.pool.messages import Answer
from aoisched_app.routes.responses import job_response, pool_response
from aoisched_app.services import Services
from aoisched_worker import logs
from aoisched_worker.records import JobRecord

router = APIRouter(tags=["Schedules"])

_ASKS_FOR_A_JOB = re.compile(r"(^|,)\s*respond-async\s*($|[,;])", re.IGNORECASE)


@router.post("/v1/schedules", **openapi.CREATE_SCHEDULE)
async def create_schedule(request: Request) -> Response:
    """Find a schedule on the fewest channels.

    A small request is answered at once, any other with a job. A request is small when it has at
    most 1,000 sources, a `time_limit` of at most 2 s and, for `tga`, at most 20 distinct limits.
    """
    as_job = bool(_ASKS_FOR_A_JOB.search(",".join(request.headers.getlist("prefer"))))
    response = await _accept(request, always_queue=as_job)
    if as_job and response.status_code == 202:
        response.headers["Preference-Applied"] = "respond-async"
    return response


@router.post("/v1/jobs", status_code=202, **openapi.CREATE_JOB)
async def create_job(request: Request) -> Response:
    """Queue a request of any size. A job that got its 202 survives any crash."""
    return await _accept(request, always_queue=True)


async def _accept(request: Request, *, always_queue: bool) -> Response:
    refuse_repeated_parameters(request)
    services: Services = request.app.state.services
    idempotency_key = request.headers.get("idempotency-key")
    if idempotency_key is not None and not 0 < len(idempotency_key) <= openapi.LONGEST_KEY:
        fault = f"should have 1 to {openapi.LONGEST_KEY} characters"
        place = {"pointer": "/Idempotency-Key", "detail": fault}
        raise InvalidRequest(f"'Idempotency-Key' {fault}.", [place])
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
