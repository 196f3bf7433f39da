"""Puts the HTTP application together."""

from fastapi import Depends, FastAPI, Request
from fastapi_offline import FastAPIOffline
from starlette.middleware.gzip import GZipMiddleware

from aoisched import __version__
from aoisched_app import openapi
from aoisched_app.access import AccessMiddleware
from aoisched_app.errors import install_error_handlers, refuse_repeated_parameters
from aoisched_app.http_rules import HttpRulesMiddleware
from aoisched_app.observing import ObservingMiddleware
from aoisched_app.routes import docs, jobs, operation, planner, readings, results, schedules
from aoisched_app.services import Services


def create_app(services: Services) -> FastAPI:
    app = FastAPIOffline(
        title="aoisched",
        version=__version__,
        description=openapi.DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        static_url=docs.FILES_PATH,
        lifespan=services.running,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.services = services
    app.include_router(schedules.router)
    for routes in (readings, jobs, results):
        app.include_router(routes.router, dependencies=[Depends(_checked)])
    for routes in (operation, planner, docs):
        app.include_router(routes.router)
    install_error_handlers(app)
    openapi.complete(app)
    # The last one added is the outermost. Above the thread size, gzip leaves the event loop.
    app.add_middleware(
        GZipMiddleware, minimum_size=2**14, compresslevel=1, thread_minimum_size=2**17
    )
    app.add_middleware(AccessMiddleware, keys=services.settings.api_keys)
    app.add_middleware(HttpRulesMiddleware, root_path=services.settings.root_path)
    app.add_middleware(ObservingMiddleware, metrics=services.metrics)
    return app


async def _checked(request: Request) -> None:
    """FastAPI would send a plain function to a thread."""
    refuse_repeated_parameters(request)
