"""Rules of HTTP that hold for every route: the path prefix, HEAD, and choosing an encoding."""

import re

from starlette.datastructures import Headers
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send

GZIP_NAMES = ("gzip", "x-gzip")
_CODING = re.compile(r"\s*([^\s;]+)\s*(?:;\s*q\s*=\s*([01](?:\.[0-9]*)?)\s*)?")


class HttpRulesMiddleware:
    """Hands on a request whose path has the prefix, and whose method is GET in place of HEAD."""

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self._app = app
        self._root = root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        if self._root and scope["path"] == self._root:
            # The page's addresses are relative, so its own must end in a slash.
            return await RedirectResponse(f"{self._root}/")(scope, receive, send)
        accepted = ",".join(Headers(scope=scope).getlist("accept-encoding"))
        headers = [header for header in scope["headers"] if header[0] != b"accept-encoding"]
        is_zipped = not _is_local_schedule(scope) and prefers_gzip(accepted)
        has_prefix = scope["path"].startswith(f"{self._root}/")
        # A copy: the server must still know of a HEAD, as it is the one that drops the body.
        inner = {
            **scope,
            "method": "GET" if scope["method"] == "HEAD" else scope["method"],
            "root_path": self._root,
            "path": scope["path"] if has_prefix else self._root + scope["path"],
            "headers": headers + [(b"accept-encoding", b"gzip")] * is_zipped,
        }
        try:
            return await self._app(inner, receive, send)
        finally:
            scope["route"] = inner.get("route")


def _is_local_schedule(scope: Scope) -> bool:
    """Such an answer is small, and arrives sooner as it is. A proxy names its own client."""
    host, _ = scope.get("client") or (None, None)
    return host in ("127.0.0.1", "::1") and scope["path"].endswith("/v1/schedules")


def route_path(scope: Scope) -> str:
    """The path without its prefix."""
    return str(scope["path"].removeprefix(scope.get("root_path", "")))


def prefers_gzip(accept_encoding: str) -> bool:
    """As in RFC 9110. Starlette only looks for the word, and so takes `gzip;q=0` for a yes."""
    codings = filter(None, map(_CODING.fullmatch, accept_encoding.lower().split(",")))
    weights = {coding[1]: float(coding[2] or 1) for coding in codings}
    others = weights.get("*", 0)
    weight = next((weights[name] for name in GZIP_NAMES if name in weights), others)
    return weight > 0 and weight >= weights.get("identity", others)
