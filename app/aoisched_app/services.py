"""What the routes work with."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Annotated

from fastapi import Depends, FastAPI, Request

from aoisched.limits import Limits
from aoisched_app.bodies import read_body
from aoisched_app.metrics import Metrics
from aoisched_app.pool.dispatch import Dispatcher
from aoisched_app.settings import Settings
from aoisched_app.watching import JobWatcher
from aoisched_worker.store import JobStore


class Services:
    """Making these starts nothing and connects to nothing; `running` does."""

    def __init__(self, settings: Settings, limits: Limits, store: JobStore) -> None:
        self.settings = settings
        self.limits = limits
        self.store = store
        self.pools = Dispatcher(settings, limits)
        self.watcher = JobWatcher(store)
        self.metrics = Metrics()

    @asynccontextmanager
    async def running(self, app: FastAPI) -> AsyncIterator[None]:
        async with self.pools.running(), self.watcher.running():
            app.openapi()  # made now, it does not hold up the event loop later
            yield

    def request_body(self, request: Request) -> AsyncIterator[bytes]:
        return read_body(request, self.limits.max_body_bytes, self.settings.body_timeout_seconds)

    def schedule_body(self, request: Request) -> AsyncIterator[bytes]:
        most_bytes = self.limits.max_schedule_body_bytes
        return read_body(request, most_bytes, self.settings.body_timeout_seconds)


async def _services(request: Request) -> Services:
    services: Services = request.app.state.services
    return services


Uses = Annotated[Services, Depends(_services)]
