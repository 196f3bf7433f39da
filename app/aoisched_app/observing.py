"""Gives each request an id, a log line and its metrics, and is the last net for errors."""

import asyncio
import logging
import re
import secrets
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from aoisched.errors import AoischedError
from aoisched.service_errors import QueueUnavailable
from aoisched_app.errors import METHODS, problem_response
from aoisched_app.metrics import Metrics
from aoisched_worker import logs

log = logging.getLogger(__name__)

_USABLE_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
_PROBES = ("/healthz", "/readyz", "/metrics")


class ObservingMiddleware:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request_id = Headers(scope=scope).get("x-request-id", "")
        if not _USABLE_ID.fullmatch(request_id):
            request_id = secrets.token_hex(8)
        logs.request_id.set(request_id)
        logs.job_id.set(None)
        started = time.perf_counter()
        status = 0

        async def send_noted(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = MutableHeaders(scope=message)
                headers["X-Request-ID"] = request_id
                headers["X-Content-Type-Options"] = "nosniff"
            await send(message)

        try:
            await self._app(scope, receive, send_noted)
        except asyncio.CancelledError:
            # Only the server's shutdown cancels a request.
            if not status:
                stopping = QueueUnavailable("The service is stopping.")
                await problem_response(stopping)(scope, receive, send_noted)
        except Exception:
            log.exception("The request raised an exception")
            if not status:
                bug = AoischedError(f"This is a bug. The log has it under request {request_id}.")
                await problem_response(bug)(scope, receive, send_noted)
        self._record(scope, status, time.perf_counter() - started)
        return None

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # Labels come from our routes alone, so a client cannot make the metrics grow.
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in METHODS else "other"
        self._metrics.count_request(method, route, status, seconds)
        path = scope["raw_path"].decode("ascii", "replace")[:200]
        fields = {"method": method, "path": path, "status": status, "seconds": round(seconds, 6)}
        log.log(
            logging.DEBUG if route in _PROBES else logging.INFO,
            "%s %s %d %.1f ms",
            *(scope["method"], path, status, seconds * 1000),
            extra={"fields": fields},
        )
