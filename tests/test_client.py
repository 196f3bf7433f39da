"""The client against the real service, and its retries against a scripted one."""

import json
import subprocess
import sys
import time
from email.utils import formatdate

import httpx
import pytest

import aoisched
from aoisched import InvalidRequest
from aoisched import client as errors
from aoisched.client import Client
from tests.harness import endless_request
from tests.simulation import simulate

SMALL = {"max_ages": [2, 4, 4], "algorithm": "gd"}
RESULT = aoisched.solve(SMALL).to_dict()


@pytest.fixture
def client(service):
    with Client(service.url) as connected:
        yield connected


@pytest.mark.parametrize("time_limit", [1, 5], ids=["at once", "through a job"])
def test_solve_returns_the_same_typed_result_on_either_path(client, time_limit):
    request = {"max_ages": ["20 ms", 4, "25 Hz"], "slot": "10 ms", "algorithm": "tga"}
    result = client.solve(request, options={"time_limit": time_limit})
    local = aoisched.solve(request | {"time_limit": time_limit})
    assert isinstance(result, aoisched.Result)
    assert result.to_dict() | {"solve_seconds": 0} == local.to_dict() | {"solve_seconds": 0}
    assert sorted(result.transmitting(slot)[0] for slot in range(8, 12)) == ["0", "0", "1", "2"]


@pytest.mark.parametrize("content_type", ["text/csv", None])
def test_a_file_goes_with_its_options(client, content_type):
    reserved = [{"cycle_length": 4, "transmissions": [{"slot": 0, "channel": 0}]}]
    result = client.solve(
        "name;period\nRäder;50,0\n".encode("cp1252"),
        content_type=content_type,
        options={"slot": "10 ms", "unit": "ms", "equal_gaps": True, "reserved": reserved},
    )
    assert result.sources == [("Räder", 5, 0)]
    assert result.options.equal_gaps
    assert result.options.reserved == ((4, ((0, 0),)),)


def test_a_large_request_and_its_result_travel_whole(client):
    sources = [{"id": f"{index:0100}", "max_age": 500} for index in range(10_000)]
    result = client.solve({"sources": sources, "algorithm": "gd"})
    assert [source.id for source in result.sources] == [source["id"] for source in sources]
    assert client.verify(result) == result.verification


def test_problems_are_raised_as_their_types(client):
    with pytest.raises(aoisched.InvalidRequest) as raised:
        client.solve({"max_ages": [2, 0]})
    assert raised.value.errors[0]["pointer"] == "/max_ages/1"
    with pytest.raises(aoisched.InvalidRequest, match="time_limit"):
        client.solve(SMALL | {"time_limit": float("nan")})
    with pytest.raises(aoisched.MalformedBody):
        client.solve(b"{")
    with pytest.raises(aoisched.TooLarge):
        client.solve({"sources": [{"id": "a", "max_age": 2, "count": 10**12}]})
    with pytest.raises(errors.NotFound):
        client.job("no/such job")


@pytest.mark.parametrize("time_limit", [1, 5], ids=["at once", "through a job"])
def test_a_list_that_does_not_fit_comes_with_its_suggestion(client, time_limit):
    with pytest.raises(aoisched.DoesNotFit) as raised:
        client.solve({"max_ages": [2, 2, 2], "max_channels": 1, "time_limit": time_limit})
    assert (raised.value.proven, raised.value.lower_bound) == (True, 2)
    assert client.solve({"max_ages": raised.value.suggestion}).channel_count == 1


def test_a_job_is_submitted_once_fetched_and_deleted(client):
    job = client.submit(SMALL, idempotency_key="the client's test")
    assert client.submit(SMALL, idempotency_key="the client's test").id == job.id
    result = client.wait(job.id)
    ended = client.job(job)
    assert (ended.status, ended.result) == ("succeeded", result)
    assert ended.created_at <= ended.finished_at < ended.expires_at
    client.delete(job)
    with pytest.raises(errors.NotFound):
        client.wait(job)


def test_a_search_reports_its_progress_and_stops_with_its_best_schedule(client):
    stop, seen = aoisched.Stop(), []

    def watch(progress):
        seen.append(progress)
        stop.cancel()

    result = client.solve(endless_request(), progress=watch, stop=stop)
    assert result.stop_reason == "cancelled"
    assert seen[0].lower_bound <= result.channel_count <= seen[0].channel_count
    assert client.verify(result).valid


def test_waiting_can_time_out_and_a_job_cancelled_in_the_queue_has_no_result(client):
    running, queued = client.submit(endless_request()), client.submit(SMALL)
    try:
        with pytest.raises(TimeoutError, match="queued"):
            client.wait(queued, timeout=0.1)
        assert client.cancel(queued).status == "cancelled"
        with pytest.raises(errors.NoResult):
            client.wait(queued)
    finally:
        client.delete(running)


def test_verify_and_export(client):
    result = client.solve(SMALL)
    assert not simulate(result.sources, result.placements)
    stretch = json.loads(client.export(result, "json", start=7, length=1))
    assert [channel["slots"][0] for channel in stretch["channels"]] == result.transmitting(7)
    damaged = result.to_dict()
    damaged["sources"][0]["max_age"] = 1
    assert [violation.kind for violation in client.verify(damaged).violations] == ["age_exceeded"]


def test_the_service_exports_for_contiki_or_names_the_option(client):
    result = client.solve(SMALL)
    for only in (None, "1"):
        assert client.export(result, "contiki", only=only) == result.export("contiki", only=only)
    cells = {"cycle_length": 4, "transmissions": [{"slot": 0, "channel": 0}]}
    with pytest.raises(InvalidRequest, match="TSCH cannot run") as refused:
        client.export({"sources": [{"id": "a", "max_age": 4, "duration": 2, **cells}]}, "contiki")
    assert refused.value.option == "slot"


def problem(status, code, **headers):
    return httpx.Response(status, json={"code": code, "detail": "No."}, headers=headers)


class Script:
    """A service that gives these answers in turn, and the last one from then on."""

    def __init__(self, monkeypatch, *answers, **settings):
        self.answers, self.requests, self.pauses = list(answers), [], []
        monkeypatch.setattr(time, "sleep", self.pauses.append)
        transport = httpx.MockTransport(self.answer)
        self.client = Client("http://service.test/under", transport=transport, **settings)

    def answer(self, request):
        self.requests.append(request)
        answer = self.answers.pop(0) if self.answers[1:] else self.answers[0]
        if isinstance(answer, Exception):
            raise answer
        return answer


def test_retries_honour_retry_after_and_repeat_one_idempotency_key(monkeypatch):
    script = Script(
        monkeypatch,
        problem(429, "busy", **{"Retry-After": "3"}),
        httpx.ReadError("reset"),
        problem(503, "queue_unavailable", **{"Retry-After": formatdate(time.time() + 900)}),
        httpx.Response(200, json=RESULT | {"added_later": 1}),
        api_key="secret",
        retry_seconds=1000,
    )
    assert script.client.solve(SMALL).to_dict() == RESULT
    assert script.pauses == [3, pytest.approx(0.25, abs=0.06), pytest.approx(900, abs=100)]
    sent = {(r.url.path, r.headers["Idempotency-Key"], r.content) for r in script.requests}
    assert [path for path, _, _ in sent] == ["/under/v1/schedules"]
    assert script.requests[0].headers["Authorization"] == "Bearer secret"
    script.client.solve(SMALL)
    assert len({request.headers["Idempotency-Key"] for request in script.requests}) == 2


@pytest.mark.parametrize(
    ("answer", "error", "attempts"),
    [
        (problem(429, "busy", **{"Retry-After": "10"}), errors.Busy, 4),
        (problem(503, "queue_unavailable", **{"Retry-After": "60"}), errors.QueueUnavailable, 1),
        (problem(401, "unauthorized"), errors.Unauthorized, 1),
        (problem(403, "forbidden"), errors.Forbidden, 1),
        (problem(413, "too_large"), aoisched.TooLarge, 1),
        (problem(500, "internal_error"), aoisched.AoischedError, 1),
        (httpx.ReadTimeout("silent"), errors.Unreachable, 3),
        (httpx.ConnectError("refused"), errors.Unreachable, 11),
        (httpx.Response(502, text="Bad Gateway"), errors.Unreachable, 11),
        (httpx.Response(200, text="<html>"), errors.Unreachable, 1),
    ],
)
def test_the_client_gives_up_with_a_typed_error(monkeypatch, answer, error, attempts):
    script = Script(monkeypatch, answer)
    with pytest.raises(aoisched.AoischedError) as raised:
        script.client.solve(SMALL)
    assert (type(raised.value), len(script.requests)) == (error, attempts)


def test_options_too_long_for_a_url_are_a_clear_error(monkeypatch):
    script = Script(monkeypatch, httpx.Response(200, json=RESULT))
    with pytest.raises(aoisched.TooLarge, match="send JSON"):
        script.client.solve(b"id,max_age\na,2", options={"keep": RESULT["sources"] * 1000})


@pytest.mark.parametrize("address", ["localhost:8000", "", "http://", "http://[::1"])
def test_an_address_must_be_a_url(address):
    with pytest.raises(aoisched.InvalidRequest, match="must be a URL"):
        Client(address)


def test_importing_the_client_loads_no_solver_or_server():
    command = [sys.executable, "-c", "import sys, aoisched.client; print(*sys.modules)"]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "aoisched.client" in loaded
    assert not loaded & {
        *(
            "aoisched.solver",
            "aoisched.paper",
            "aoisched.methods",
            "aoisched_app",
            "aoisched_worker",
        ),
        *("numba", "numpy", "pydantic", "highspy", "fastapi", "redis", "openpyxl"),
    }
