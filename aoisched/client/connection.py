"""Sends one request until it is answered, and turns a refusal into its error."""

import time
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any

import httpx
import orjson
import tenacity

from aoisched.collector import collector_paused
from aoisched.errors import AoischedError, TooLarge
from aoisched.service_errors import read_problem

_PASSING_STATUSES = (429, 502, 503, 504)  # 502 and 504: a proxy, while the service restarts
_PASSING_FAULTS = (httpx.TimeoutException, httpx.NetworkError, httpx.RemoteProtocolError)
_MOST_TIMEOUTS = 3
_SHORTEST_PAUSE = 0.05
_BACK_OFF = tenacity.wait_exponential(multiplier=0.1, max=5) + tenacity.wait_random(0, 0.1)


class Unreachable(AoischedError):
    """No answer came, or none from an aoisched service."""

    status = 503
    code = "unreachable"


class Connection:
    """Every route may be repeated safely: submissions carry an idempotency key."""

    def __init__(self, http: httpx.Client, retry_seconds: float) -> None:
        self._http = http
        self._retry_seconds = retry_seconds
        self._address = http.base_url.copy_with(userinfo=b"")  # messages hold no password

    def close(self) -> None:
        self._http.close()

    def send(self, method: str, path: str, **arguments: Any) -> httpx.Response:
        """The successful response, or the error of the last attempt."""
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(_PASSING_FAULTS)
            | tenacity.retry_if_result(lambda response: response.status_code in _PASSING_STATUSES),
            wait=_pause,
            stop=self._gives_up,
            retry_error_callback=lambda state: state.outcome and state.outcome.result(),
        )
        try:
            response: httpx.Response = retrying(self._http.request, method, path, **arguments)
        except httpx.InvalidURL as error:
            raise TooLarge(f"The options do not fit a URL ({error}): send JSON instead.") from None
        except httpx.RequestError as error:
            cause = str(error).rstrip(".") or type(error).__name__
            raise Unreachable(f"Cannot reach {self._address}: {cause}.") from error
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
        raise Unreachable(
            f"{self._address} answered {response.status_code} {response.reason_phrase}, "
            "but not as an aoisched service does."
        )

    def _gives_up(self, state: tenacity.RetryCallState) -> bool:
        # Only pauses count, so that a long poll that breaks late is still tried again.
        timed_out = state.outcome and isinstance(state.outcome.exception(), httpx.TimeoutException)
        if timed_out and state.attempt_number >= _MOST_TIMEOUTS:
            return True
        return state.idle_for + state.upcoming_sleep > self._retry_seconds


def _pause(state: tenacity.RetryCallState) -> float:
    """What `Retry-After` asks for, in seconds or as a date; otherwise a growing pause."""
    if state.outcome and not state.outcome.failed:
        asked = state.outcome.result().headers.get("Retry-After", "")
        with suppress(ValueError):
            if asked.replace(".", "", 1).isdigit():
                return max(_SHORTEST_PAUSE, float(asked))
            return max(_SHORTEST_PAUSE, parsedate_to_datetime(asked).timestamp() - time.time())
    return _BACK_OFF(state)
