"""Following, stopping and forgetting a job."""

import re
from typing import Annotated

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from starlette.concurrency import iterate_in_threadpool, run_in_threadpool

from aoisched.service_errors import NoResult
from aoisched_app import openapi
from aoisched_app.bodies import unless_hung_up
from aoisched_app.models import ExportQuery, JobsQuery, NoQuery, WaitQuery
from aoisched_app.routes.responses import job_response, page_response, pool_response
from aoisched_app.services import Services, Uses
from aoisched_worker import logs
from aoisched_worker.records import JobRecord

router = APIRouter(tags=["Jobs"])

# A search stops at once, but a large schedule must still be verified and stored.
_CANCEL_WAIT_SECONDS = 3.0


async def _job_id(id: Annotated[str, Path(description="From the job's `id`.")]) -> str:
    if re.fullmatch("[0-9a-f]{32}", id):
        logs.job_id.set(id)
    return id


JobId = Annotated[str, Depends(_job_id)]


@router.get("/v1/jobs", **openapi.LIST_JOBS)
async def list_jobs(
    request: Request, services: Uses, query: Annotated[JobsQuery, Query()]
) -> Response:
    """The caller's jobs, newest first, without their results and with long errors shortened."""
    await services.watcher.until_all_are_listed()

    def answer() -> Response:
        return page_response(services.store.lists.page(request.state.owner, **query.model_dump()))

    return await run_in_threadpool(answer)


@router.get("/v1/jobs/{id}", **openapi.GET_JOB)
async def get_job(
    request: Request, services: Uses, job_id: JobId, query: Annotated[WaitQuery, Query()]
) -> Response:
    """The job, with its progress while it runs and its result or error once it has ended."""
    return job_response(await _job(request, services, job_id, query.wait))


@router.post("/v1/jobs/{id}/cancel", **openapi.CANCEL_JOB)
async def cancel_job(
    request: Request, services: Uses, job_id: JobId, _: Annotated[NoQuery, Query()]
) -> Response:
    """Stop the job and keep its best schedule so far. An ended job stays as it is."""
    await run_in_threadpool(services.store.cancel, job_id, request.state.owner)
    return job_response(await _job(request, services, job_id, _CANCEL_WAIT_SECONDS))


@router.delete("/v1/jobs/{id}", status_code=204, **openapi.DELETE_JOB)
async def delete_job(
    request: Request, services: Uses, job_id: JobId, _: Annotated[NoQuery, Query()]
) -> Response:
    """Stop the job and forget it."""
    await run_in_threadpool(services.store.forget, job_id, request.state.owner)
    return Response(status_code=204)


@router.get("/v1/jobs/{id}/export", **openapi.EXPORT_JOB)
async def export_job(
    request: Request, services: Uses, job_id: JobId, query: Annotated[ExportQuery, Query()]
) -> Response:
    """Any stretch of the job's result, as a table, a spreadsheet, a C header or a picture."""
    job = await _job(request, services, job_id)
    if job.compressed_result is None:
        raise NoResult(f"The job is {job.status}, and has no result to export.")
    arguments = query.model_dump() | {"from_store": True}
    result = iterate_in_threadpool(job.result())
    return pool_response(*await services.pools.run(request, "export", arguments, result))


async def _job(request: Request, services: Services, job_id: str, wait: float = 0) -> JobRecord:
    job = await run_in_threadpool(services.store.get, job_id, request.state.owner)
    if job.ended or not wait:
        return job
    await unless_hung_up(request, services.watcher.wait(job_id, wait))
    return await _job(request, services, job_id)
