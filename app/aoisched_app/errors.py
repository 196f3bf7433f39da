"""The service's own errors, and the handlers that turn any error into a problem document."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match

from aoisched.errors import AoischedError, InvalidRequest, MalformedBody, TooLarge
from aoisched.formats.json_text import encode_json
from aoisched.service_errors import NotFound, QueueUnavailable

PROBLEM_TYPE = "application/problem+json"
METHODS = ("GET", "HEAD", "POST", "DELETE")
_HUNG_UP = 499  # nginx's code: only the log and the metrics ever see it


class MethodNotAllowed(AoischedError):
    status = 405
    code = "method_not_allowed"


class BodyTooLarge(TooLarge):
    status = 413


class NotReady(QueueUnavailable):
    """`missing` maps each of `solver`, `redis` and `worker` that is missing to the reason."""

    def __init__(self, missing: Mapping[str, str]) -> None:
        super().__init__(" ".join(missing.values()))
        self.missing = list(missing)

    def to_problem(self) -> dict[str, Any]:
        code = "busy" if self.missing == ["solver"] else self.code
        return super().to_problem() | {"code": code, "missing": self.missing}


def problem_response(error: AoischedError, headers: Mapping[str, str] | None = None) -> Response:
    extra = dict(headers or {})
    if error.status in (429, 503):
        extra["Retry-After"] = "1"
    if error.status == 401:
        extra["WWW-Authenticate"] = "Bearer"
    return Response(encode_json(error.to_problem()), error.status, extra, PROBLEM_TYPE)


def refuse_repeated_parameters(request: Request) -> None:
    for name, count in Counter(name for name, _ in request.query_params.multi_items()).items():
        if count > 1:
            raise InvalidRequest(f"The query string gives {name[:100]!r} {count} times.")


def install_error_handlers(app: FastAPI) -> None:
    for kind in (AoischedError, RequestValidationError, HTTPException, ClientDisconnect):
        app.add_exception_handler(kind, _handle)


async def _handle(request: Request, error: Exception) -> Response:
    match error:
        case AoischedError():
            return problem_response(error)
        case RequestValidationError():
            return problem_response(_bad_parameters(error.errors()))
        case HTTPException(status_code=404):
            docs = request.scope["root_path"] + "/docs"
            return problem_response(NotFound(f"There is no such route. {docs} lists them all."))
        case HTTPException(status_code=405):
            allowed = ", ".join(_allowed_methods(request))
            wrong = MethodNotAllowed(f"This route takes {allowed}, not {request.method}.")
            return problem_response(wrong, {"Allow": allowed})
        case HTTPException():
            return problem_response(MalformedBody(error.detail))
    return Response(status_code=_HUNG_UP)


def _allowed_methods(request: Request) -> list[str]:
    """Starlette names only those of the first route with this path."""
    return [
        method
        for method in METHODS
        if any(
            route.matches({**request.scope, "method": "GET" if method == "HEAD" else method})[0]
            is Match.FULL
            for route in request.app.routes
        )
    ]


def _bad_parameters(found: Sequence[Any]) -> InvalidRequest:
    errors = [
        {
            "pointer": "/" + str(error["loc"][-1])[:100].replace("~", "~0").replace("/", "~1"),
            "detail": "is not a known parameter"
            if error["type"] == "extra_forbidden"
            else error["msg"].removeprefix("Input "),
        }
        for error in found[:100]
    ]
    detail = " ".join(f"'{error['pointer'][1:]}' {error['detail']}." for error in errors[:3])
    return InvalidRequest(detail, errors)
