"""The service's routes as methods."""

import math
import uuid
from collections.abc import Callable, Mapping
from typing import Any, Self
from urllib.parse import quote

import httpx

from aoisched.client.connection import Connection
from aoisched.client.job import Job, Status, read_job
from aoisched.client.upload import Schedule, Upload, of_request, of_schedule, query_texts
from aoisched.control import Progress, Stop
from aoisched.formats.lists.words import with_reading
from aoisched.formats.result.trusted import trusted_report
from aoisched.model.report import Report
from aoisched.request import Request
from aoisched.result import Result, trusted_result
from aoisched.service_errors import NoResult

_LONGEST_POLL = 25.0
_WATCHING_POLL = 0.25  # while someone watches the progress, or may want to stop
_LONGEST_PAGE = 1000


class Client:
    """Talks to a running service. Threads may share one client.

    Besides its own errors, every call may raise `Unauthorized`, and once its retries are used up,
    `Busy`, `QueueUnavailable` or `Unreachable`.

    Args:
        base_url: The address of the service, with its path prefix if it has one.
        api_key: The key, if the service has keys.
        timeout: The longest silence in one exchange, in seconds.
        retry_seconds: The sum of the pauses between tries, when the service is busy or absent.
        transport: An httpx transport, for TLS settings. With one, no proxy is looked up.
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
        self._connection = Connection(base_url, api_key, timeout, retry_seconds, transport)
        self._longest_poll = min(_LONGEST_POLL, timeout / 2)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections."""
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
        """Find a schedule, whether the service answers at once or through a job.

        Args:
            request: A `Request`, a mapping with the same fields, or the bytes of a file.
            content_type: The media type of the bytes, where their content does not tell it.
            options: Options that replace the request's own, and options for reading a list.
            progress: Called about four times a second while a job runs.
            stop: When it fires, the job is cancelled and its best schedule is returned.

        Returns:
            The verified schedule.

        Raises:
            InvalidRequest, MalformedBody, TooLarge: The input is wrong, or exceeds a limit.
            DoesNotFit: No schedule was found on `max_channels` channels.
        """
        upload = of_request(request, content_type, options)
        response = self._submit("/v1/schedules", upload, None)
        if response.status_code == httpx.codes.ACCEPTED:
            result = self.wait(self._job(response), progress=progress, stop=stop)
        else:
            result = trusted_result(self._connection.document(response, "channel_count"))
        return with_reading(result, upload.reading)

    def submit(
        self,
        request: Mapping[str, Any] | bytes,
        *,
        content_type: str | None = None,
        options: Mapping[str, object] | None = None,
        idempotency_key: str | None = None,
    ) -> Job:
        """Queue a request of any size.

        Args:
            request: A `Request`, a mapping with the same fields, or the bytes of a file.
            content_type: The media type of the bytes, where their content does not tell it.
            options: Options that replace the request's own, and options for reading a list.
            idempotency_key: A later call with the same key gets the same job.

        Returns:
            The job, which `wait` follows.

        Raises:
            InvalidRequest, MalformedBody, TooLarge: The input is wrong, or exceeds a limit.
        """
        upload = of_request(request, content_type, options)
        return self._job(self._submit("/v1/jobs", upload, idempotency_key))

    def read(
        self,
        file: bytes,
        *,
        content_type: str | None = None,
        options: Mapping[str, object] | None = None,
    ) -> Request:
        """Have the service read a list, and solve nothing.

        Args:
            file: The bytes of the list.
            content_type: The media type of the bytes, where their content does not tell it.
            options: Options that replace the request's own, and options for reading a list.

        Returns:
            The request. Its `reading` says how the list was read.

        Raises:
            InvalidRequest, MalformedBody, TooLarge: The input is wrong, or exceeds a limit.
        """
        response = self._post("/v1/readings", of_request(file, content_type, options))
        document = self._connection.document(response, "request", "reading")
        return Request(**document["request"], reading=document["reading"])

    def jobs(
        self, *, status: Status | None = None, label: str | None = None, limit: int | None = None
    ) -> list[Job]:
        """List the jobs of this client's key.

        Args:
            status: Only jobs with this status.
            label: Only jobs whose request has this label.
            limit: The most jobs to return; by default all.

        Returns:
            The jobs, newest first and without their results.

        Raises:
            InvalidRequest: There is no such status.
        """
        jobs: list[Job] = []
        cursor = None
        while limit is None or len(jobs) < limit:
            wanted = _LONGEST_PAGE if limit is None else min(_LONGEST_PAGE, limit - len(jobs))
            query = {"status": status, "label": label, "limit": wanted, "cursor": cursor}
            response = self._connection.send("GET", "/v1/jobs", params=query_texts(query))
            page = self._connection.document(response, "jobs", "next_cursor")
            jobs += map(read_job, page["jobs"])
            if (cursor := page["next_cursor"]) is None:
                break
        return jobs

    def job(self, job: Job | str) -> Job:
        """Look at a job.

        Args:
            job: A `Job` or its id.

        Returns:
            The job as it is now.

        Raises:
            NotFound: The job has expired, or belongs to another key.
        """
        return self._job(self._connection.send("GET", _path(job)))

    def wait(
        self,
        job: Job | str,
        *,
        timeout: float = math.inf,
        progress: Callable[[Progress], None] | None = None,
        stop: Stop | None = None,
    ) -> Result:
        """Wait for a job to end.

        Args:
            job: A `Job` or its id.
            timeout: The most seconds to wait.
            progress: Called about four times a second while a job runs.
            stop: When it fires, the job is cancelled and its best schedule is returned.

        Returns:
            The job's result.

        Raises:
            AoischedError: The error with which the job failed.
            NoResult: The job was cancelled before it had a schedule.
            TimeoutError: The time is over. The job continues.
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
        """Stop a job. It keeps its best schedule so far, which `wait` returns.

        Args:
            job: A `Job` or its id.

        Returns:
            The job as it is now.

        Raises:
            NotFound: The job has expired, or belongs to another key.
        """
        return self._job(self._connection.send("POST", f"{_path(job)}/cancel"))

    def delete(self, job: Job | str) -> None:
        """Stop a job and have the service forget it.

        Args:
            job: A `Job` or its id.

        Raises:
            NotFound: The job has expired, or belongs to another key.
        """
        self._connection.send("DELETE", _path(job))

    def verify(self, schedule: Schedule, *, previous: Schedule | None = None) -> Report:
        """Have the service check any schedule.

        Args:
            schedule: A `Result`, or a document with the sources and their cells.
            previous: The schedule that ran before, to check the switch as well.

        Returns:
            The report, whether the schedule is valid or not.

        Raises:
            InvalidRequest, MalformedBody, TooLarge: The input is wrong, or exceeds a limit.
        """
        response = self._post("/v1/verifications", of_schedule(schedule, previous=previous))
        return trusted_report(self._connection.document(response, "valid"))

    def export(
        self,
        schedule: Schedule,
        format: str,
        *,
        start: int = 0,
        length: int | None = None,
        only: str | None = None,
    ) -> bytes:
        """Have the service write a schedule as a file.

        Args:
            schedule: A `Result`, or a document with the sources and their cells.
            format: `json`, `csv`, `sources`, `c`, `contiki`, `svg` or `table`.
            start: The first slot.
            length: The number of slots; by default one whole cycle, where the format has room.
            only: A device or a source, to export its part alone.

        Returns:
            The content of the file.

        Raises:
            InvalidRequest, MalformedBody, TooLarge: The input is wrong, or exceeds a limit.
        """
        query = {"format": format, "start": start, "length": length, "only": only}
        return self._post("/v1/exports", of_schedule(schedule)._replace(query=query)).content

    def _submit(self, path: str, upload: Upload, idempotency_key: str | None) -> httpx.Response:
        return self._post(path, upload, idempotency_key or uuid.uuid4().hex)

    def _post(
        self, path: str, upload: Upload, idempotency_key: str | None = None
    ) -> httpx.Response:
        return self._connection.send("POST", path, **upload.arguments(idempotency_key))

    def _job(self, response: httpx.Response) -> Job:
        return read_job(self._connection.document(response, "id", "status", "created_at"))


def _path(job: Job | str) -> str:
    return f"/v1/jobs/{quote(job.id if isinstance(job, Job) else job, safe='', errors='replace')}"
