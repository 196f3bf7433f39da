"""Sends one request until it is answered, and turns a refusal into its error."""

import ssl
import time
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any

import httpx
import orjson
import socksio
import tenacity

from aoisched.client.proxy import proxy_for
from aoisched.errors import AoischedError, InvalidRequest, TooLarge
from aoisched.model.collector import collector_paused
from aoisched.service_errors import Unauthorized, read_problem

_TEMPORARY_STATUSES = (429, 502, 503, 504)  # 502 and 504: a proxy, while the service restarts
_TEMPORARY_FAULTS = (httpx.TimeoutException, httpx.NetworkError, httpx.RemoteProtocolError)
_MOST_TIMEOUTS = 3
_SHORTEST_PAUSE = 0.05
_BACK_OFF = tenacity.wait_exponential(multiplier=0.1, max=5) + tenacity.wait_random(0, 0.1)


class Unreachable(AoischedError):
    """No answer came, or none from an aoisched service."""

    status = 503
    code = "unreachable"


class Connection:
    """Every route may be repeated safely: submissions carry an idempotency key."""

    def __init__(
        self,
        base_url: str,
        api_key: str | None,
        timeout: float,
        retry_seconds: float,
        transport: httpx.BaseTransport | None,
    ) -> None:
        try:
            url = httpx.URL(base_url)
        except (httpx.InvalidURL, UnicodeError):
            url = httpx.URL()
        if url.scheme not in ("http", "https") or not url.host:
            raise InvalidRequest("The server must be a URL such as http://127.0.0.1:8000.")
        key = (api_key or "").strip()
        if not key.isprintable():
            raise Unauthorized("The API key holds a control character.")
        self._retry_seconds = retry_seconds
        self._address = url.copy_with(userinfo=b"")  # messages hold no password
        self._proxy = None if transport else proxy_for(url)
        try:
            transport = transport or httpx.HTTPTransport(proxy=self._proxy and self._proxy.proxy)
        except OSError as error:
            raise InvalidRequest(
                f"Cannot load the certificates in SSL_CERT_FILE: {error}"
            ) from None
        self._http = httpx.Client(
            base_url=url,
            headers={b"Authorization": f"Bearer {key}".encode()} if key else None,
            timeout=httpx.Timeout(timeout, connect=min(timeout, 10.0)),
            transport=transport,
        )

    def close(self) -> None:
        self._http.close()

    def send(self, method: str, path: str, **arguments: Any) -> httpx.Response:
        """The successful response, or the error of the last attempt."""
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(_TEMPORARY_FAULTS)
            | tenacity.retry_if_result(lambda answer: answer.status_code in _TEMPORARY_STATUSES),
            wait=_pause,
            stop=self._gives_up,
            retry_error_callback=lambda state: state.outcome and state.outcome.result(),
        )
        try:
            response: httpx.Response = retrying(self._http.request, method, path, **arguments)
        except httpx.InvalidURL as error:
            raise TooLarge(f"The options do not fit a URL ({error}): send JSON instead.") from None
        except UnicodeError:
            raise InvalidRequest("An option holds bytes that are not text.") from None
        except (httpx.RequestError, socksio.SOCKSError) as error:
            raise self._unreachable(error) from error
        if response.is_success:
            return response
        raise read_problem(self.document(response, "code", "detail"))

    @collector_paused()
    def document(self, response: httpx.Response, *fields: str) -> dict[str, Any]:
        """The JSON object in `response`. `fields` tell it from another server's answer."""
        with suppress(orjson.JSONDecodeError):
            document = orjson.loads(response.content)
            if isinstance(document, dict) and all(field in document for field in fields):
                return document
        raise self._foreign_answer(response)

    def _unreachable(self, error: Exception) -> Unreachable:
        cause = str(error).rstrip(".") or type(error).__name__
        if self._proxy is None:
            return Unreachable(f"Cannot reach {self._address}: {cause}.")
        # Behind a proxy, the only connection that we open ourselves is the one to the proxy.
        if isinstance(error, httpx.ConnectError | httpx.ConnectTimeout) and not _is_of_tls(error):
            return Unreachable(
                f"Cannot reach {self._proxy.name}: {cause}. To reach the service without it, "
                f"add {self._address.host} to NO_PROXY."
            )
        return Unreachable(f"Cannot reach {self._address} through {self._proxy.name}: {cause}.")

    def _foreign_answer(self, response: httpx.Response) -> AoischedError:
        """The service answers every error with a problem document, so this came from elsewhere."""
        answer = f"{response.status_code} {response.reason_phrase}"
        proxy = f"A proxy on the way to {self._address}"
        if self._proxy:
            proxy += f", perhaps {self._proxy.name},"
        match response.status_code:
            case 413:
                return TooLarge(
                    f"{proxy} refused the body of {len(response.request.content):,} bytes "
                    f"({answer}). Raise its limit, which nginx calls client_max_body_size."
                )
            case 414 | 431:
                return TooLarge(f"{proxy} refused the long URL ({answer}): send JSON instead.")
            case 407:
                return Unreachable(f"{proxy} needs a user name and a password ({answer}).")
            case 502 | 503 | 504:
                return Unreachable(f"{proxy} got no answer from the service ({answer}).")
        answerer = f"{self._address} or {self._proxy.name}" if self._proxy else self._address
        return Unreachable(f"{answerer} answered {answer}, but not as an aoisched service does.")

    def _gives_up(self, state: tenacity.RetryCallState) -> bool:
        # Only pauses count, so that a long poll that breaks late is still tried again.
        timed_out = state.outcome and isinstance(state.outcome.exception(), httpx.TimeoutException)
        if timed_out and state.attempt_number >= _MOST_TIMEOUTS:
            return True
        return state.idle_for + state.upcoming_sleep > self._retry_seconds


def _is_of_tls(error: BaseException | None) -> bool:
    while error and not isinstance(error, ssl.SSLError):
        error = error.__cause__ or error.__context__
    return error is not None


def _pause(state: tenacity.RetryCallState) -> float:
    """What `Retry-After` asks for, in seconds or as a date; otherwise a growing pause."""
    if state.outcome and not state.outcome.failed:
        asked = state.outcome.result().headers.get("Retry-After", "")
        with suppress(ValueError):
            if asked.replace(".", "", 1).isdigit():
                return max(_SHORTEST_PAUSE, float(asked))
            return max(_SHORTEST_PAUSE, parsedate_to_datetime(asked).timestamp() - time.time())
    return _BACK_OFF(state)
