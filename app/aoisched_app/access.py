"""Who may call `/v1`: API keys, and no writes from other sites' pages."""

import hashlib
import hmac
from collections.abc import Iterable

from pydantic import SecretStr
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from aoisched.service_errors import Forbidden, Unauthorized
from aoisched_app.errors import problem_response


class AccessMiddleware:
    """Refuses before any of the body is read, and notes the caller as `request.state.owner`."""

    def __init__(self, app: ASGIApp, keys: Iterable[SecretStr]) -> None:
        self._app = app
        self._digests = [_digest(key.get_secret_value().encode()) for key in keys]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] == "http" and (scope["path"] + "/").startswith("/v1/"):
            headers = Headers(scope=scope)
            try:
                if scope["method"] not in ("GET", "HEAD") and _is_cross_site(headers):
                    raise Forbidden("A page of another site may not send requests here.")
                scope.setdefault("state", {})["owner"] = self._owner(headers)
            except (Forbidden, Unauthorized) as error:
                app = problem_response(error)
        await app(scope, receive, send)

    def _owner(self, headers: Headers) -> str:
        if not self._digests:
            return ""
        scheme, _, key = headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            raise Unauthorized("This service needs an API key: send 'Authorization: Bearer KEY'.")
        digest = _digest(key.strip().encode("latin-1"))
        # Digests are of one length and all are compared, so the time taken tells nothing.
        if not sum(hmac.compare_digest(digest, known) for known in self._digests):
            raise Unauthorized("This API key is not known.")
        return digest


def _digest(key: bytes) -> str:
    return hashlib.sha256(key).hexdigest()


def _is_cross_site(headers: Headers) -> bool:
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    # Browsers leave that header out over plain HTTP, but always send Origin with a write.
    origin = headers.get("origin")
    return origin is not None and origin.partition("://")[2] != headers.get("host")
