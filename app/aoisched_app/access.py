"""Who may call `/v1`: API keys, and no writes from other sites' pages."""

import hashlib
import hmac
import re
from collections.abc import Iterable

from pydantic import SecretStr
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from aoisched.service_errors import Forbidden, Unauthorized
from aoisched_app.errors import problem_response
from aoisched_app.http_rules import route_path

_PORT = re.compile(":[0-9]+$")


class AccessMiddleware:
    """Refuses before any of the body is read, and notes the caller as `request.state.owner`."""

    def __init__(self, app: ASGIApp, keys: Iterable[SecretStr]) -> None:
        self._app = app
        self._digests = [_digest(key.get_secret_value().encode()) for key in keys]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] == "http" and (route_path(scope) + "/").startswith("/v1/"):
            headers = Headers(scope=scope)
            try:
                if scope["method"] != "GET" and _is_cross_site(headers, scope["server"][1]):
                    raise Forbidden(
                        "A page of another site may not send requests here. If this is the "
                        "service's own page, have the proxy pass on the Host header unchanged."
                    )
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


def _is_cross_site(headers: Headers, own_port: int | None) -> bool:
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    # Browsers leave that header out over plain HTTP, but always send Origin with a write.
    if (origin := headers.get("origin")) is None:
        return False
    page, host = _without_usual_port(origin.partition("://")[2]), headers.get("host", "")
    # No page of another site can set X-Forwarded-Host.
    forwarded = headers.get("x-forwarded-host", "").partition(",")[0].strip()
    hosts = [_without_usual_port(name) for name in (host, forwarded) if name]
    # A browser that reaches us directly names our port, so only a proxy can have dropped it.
    port_is_dropped = own_port != 80 and not any(map(_PORT.search, (host, forwarded)))
    return (_PORT.sub("", page) if port_is_dropped else page) not in hosts


def _without_usual_port(host: str) -> str:
    return host.lower().removesuffix(":80").removesuffix(":443")
