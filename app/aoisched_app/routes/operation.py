"""Probes and metrics. They need no key."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from starlette.concurrency import run_in_threadpool

from aoisched.service_errors import QueueUnavailable
from aoisched_app import openapi
from aoisched_app.errors import NotReady
from aoisched_app.models import Health
from aoisched_app.services import Services, Uses
from aoisched_worker.store import Census

router = APIRouter(tags=["Operation"])


@router.get("/healthz")
async def get_health(services: Uses) -> Health:
    """200 while the process lives."""
    return Health(compiling=services.pools.compiling)


@router.get("/readyz", responses=openapi.problems(503))
async def get_readiness(services: Uses) -> Health:
    """200 once a solve is fast, a job can be stored and a worker is alive; else what is missing."""
    missing = {}
    if not services.pools.warm:
        missing["solver"] = "The solver is still loading or compiling."
    try:
        await run_in_threadpool(services.store.check_writable)
        if not (await run_in_threadpool(services.store.census)).live_workers:
            missing["worker"] = "No worker is alive, so jobs stay queued."
    except QueueUnavailable as error:
        missing["redis"] = error.detail
    if missing:
        raise NotReady(missing)
    return Health()


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(services: Uses) -> Response:
    """Metrics in the text format of Prometheus."""
    text = services.metrics.text(await _census(services))
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)


async def _census(services: Services) -> Census | None:
    try:
        return await run_in_threadpool(services.store.census)
    except QueueUnavailable:
        return None
