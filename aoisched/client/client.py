"""The service's routes as methods."""

import gzip
import math
import uuid
from collections.abc import Callable, Mapping
from typing import Any, Self
from urllib.parse import quote

import httpx

from aoisched.client.connection import Connection
from aoisched.client.job import Job, read_job
from aoisched.control import Progress, Stop
from aoisched.errors import InvalidRequest
from aoisched.formats.json_text import encode_given_json
from aoisched.formats.result.trusted import trusted_report
from aoisched.report import Report
from aoisched.request import request_document
from aoisched.result import Result, trusted_result
from aoisched.service_errors import NoResult, Unauthorized

_LONGEST_POLL = 25.0
_WATCHING_POLL = 0.25  # while someone watches the progress, or may want to stop
_COMPRESS_FROM_BYTES = 2**20
_JSON = "application/json"


class Client:
    """Talks to the service at `base_url`. Threads may share one client.

    A call that meets a busy or absent service is repeated, with pauses of `retry_seconds` in all.
    `timeout` is the longest silence in one exchange; `transport` is httpx's, for TLS settings.
    """

    def __init__(
        self,
        base_url: str,
        api_key: str | None = None,
        *,
        timeout: float = 120.0,
        retry_seconds: float = 30.0,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        try:
            url = httpx.URL(base_url)
        except httpx.InvalidURL:
            url = httpx.URL()
        if url.scheme not in ("http", "https") or not url.host:
            raise InvalidRequest("The server must be a URL such as http://127.0.0.1:8000.")
        key = (api_key or "").strip()
        if not key.isprintable():
            raise Unauthorized("The API key holds a control character.")
        http = httpx.Client(
            base_url=url,
            headers={b"Authorization": f"Bearer {key}".encode()} if key else None,
            timeout=httpx.Timeout(timeout, connect=min(timeout, 10.0)),
            transport=transport,
        )
        self._connection = Connection(http, retry_seconds)
        self._longest_poll = min(_LONGEST_POLL, timeout / 2)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def solve(
        self,
        request: Mapping[str, Any] | bytes,
        *,
        content_type: str | None = None,
        options: Mapping[str, object] | None = None,
        progress: Callable[[Progress], None] | None = None,
        stop: Stop | None = None,
    ) -> Result:
        """A schedule for `request`, whether it comes at once or through a job.

        `request` is a request document, or the bytes of a JSON, CSV or .xlsx file; `options`
        override its own. When `stop` fires, the job is cancelled and its best schedule returned.
        """
        response = self._submit("/v1/schedules", request, content_type, options, None)
        if response.status_code != httpx.codes.ACCEPTED:
            return trusted_result(self._connection.document(response, "channel_count"))
        return self.wait(self._job(response), progress=progress, stop=stop)

    def submit(
        self,
        request: Mapping[str, Any] | bytes,
        *,
        content_type: str | None = None,
        options: Mapping[str, object] | None = None,
        idempotency_key: str | None = None,
    ) -> Job:
        """Queue `request`. With the same `idempotency_key`, a later call gets the same job."""
        return self._job(self._submit("/v1/jobs", request, content_type, options, idempotency_key))

    def job(self, job: Job | str) -> Job:
        """The job as it is now."""
        return self._job(self._connection.send("GET", _path(job)))

    def wait(
        self,
        job: Job | str,
        *,
        timeout: float = math.inf,
        progress: Callable[[Progress], None] | None = None,
        stop: Stop | None = None,
    ) -> Result:
        """The job's result once it has ended, or its error raised.

        After `timeout` seconds it raises `TimeoutError`, and the job goes on.
        """
        patience = Stop(timeout)
        poll = _WATCHING_POLL if progress or stop else self._longest_poll
        while True:
            if stop and stop():
                state, stop = self.cancel(job), None
            else:
                seconds = f"{min(poll, patience.seconds_left):.3f}"
                state = self._job(
                    self._connection.send("GET", _path(job), params={"wait": seconds})
                )
            if progress and state.progress:
                progress(state.progress)
            if state.result:
                return state.result
            if state.ended:
                raise state.error or NoResult(
                    f"The job was {state.status} before it had a schedule."
                )
            if patience():
                raise TimeoutError(f"Job {state.id} is still {state.status} after {timeout:g} s.")

    def cancel(self, job: Job | str) -> Job:
        """Stop the job. It keeps its best schedule so far, which `wait` returns."""
        return self._job(self._connection.send("POST", f"{_path(job)}/cancel"))

    def delete(self, job: Job | str) -> None:
        """Stop the job and have the service forget it."""
        self._connection.send("DELETE", _path(job))

    def verify(self, schedule: Result | Mapping[str, Any]) -> Report:
        """The service's report on any schedule, valid or not."""
        response = self._post("/v1/verifications", _encoded(schedule), {"Content-Type": _JSON}, {})
        return trusted_report(self._connection.document(response, "valid"))

    def export(
        self,
        schedule: Result | Mapping[str, Any],
        format: str,
        *,
        start: int = 0,
        length: int | None = None,
    ) -> bytes:
        """A stretch of the schedule as json, csv, c, svg or table."""
        query = {"format": format, "start": start, "length": length}
        return self._post("/v1/exports", _encoded(schedule), {"Content-Type": _JSON}, query).content

    def _submit(
        self,
        path: str,
        request: Mapping[str, Any] | bytes,
        content_type: str | None,
        options: Mapping[str, object] | None,
        idempotency_key: str | None,
    ) -> httpx.Response:
        query = {name: value for name, value in (options or {}).items() if value is not None}
        if isinstance(request, Mapping):
            request, content_type, query = (
                _encoded(request_document({**request, **query})),
                _JSON,
                {},
            )
        elif not isinstance(request, bytes):
            raise InvalidRequest("The request must be a mapping, or the bytes of a file.")
        headers = {"Idempotency-Key": idempotency_key or uuid.uuid4().hex}
        if content_type:
            headers["Content-Type"] = content_type
        return self._post(path, request, headers, query)

    def _post(
        self, path: str, body: bytes, headers: dict[str, str], query: Mapping[str, object]
    ) -> httpx.Response:
        if len(body) >= _COMPRESS_FROM_BYTES:
            body, headers = gzip.compress(body, 1), {**headers, "Content-Encoding": "gzip"}
        texts = {
            name: value if isinstance(value, str) else encode_given_json(value).decode()
            for name, value in query.items()
            if value is not None
        }
        return self._connection.send("POST", path, content=body, headers=headers, params=texts)

    def _job(self, response: httpx.Response) -> Job:
        return read_job(self._connection.document(response, "id", "status", "created_at"))


def _path(job: Job | str) -> str:
    return f"/v1/jobs/{quote(job.id if isinstance(job, Job) else job, safe='')}"


def _encoded(document: Result | Mapping[str, Any]) -> bytes:
    return encode_given_json(document.to_dict() if isinstance(document, Result) else document)
