"""A service with room for one request of each size, and for two jobs that no worker takes."""

import http.client
import json
import select
import signal
import socket
from contextlib import contextmanager

import httpx
import pytest

from tests.harness import Service, endless_request, kill, until
from tests.service.checks import problem

SMALL = {"max_ages": [2, 4, 6]}
PADDED = json.dumps(SMALL) + " " * 2**20


@pytest.fixture(scope="module")
def cramped(tmp_path_factory):
    service = Service(
        tmp_path_factory.mktemp("cramped"),
        workers=0,
        AOISCHED_POOL_SIZE=1,
        AOISCHED_POOL_BACKLOG=0,
        AOISCHED_LARGE_POOL_SIZE=1,
        AOISCHED_LARGE_POOL_BACKLOG=0,
        AOISCHED_MAX_OPEN_JOBS=2,
        AOISCHED_MAX_SOURCES=500,
        AOISCHED_JOB_RETENTION_SECONDS=0.5,
        AOISCHED_BODY_TIMEOUT_SECONDS=2,
    )
    with service:
        yield service


def ask(service, body=None):
    return service.http.post("/v1/schedules", content=body or json.dumps(SMALL))


@contextmanager
def held_request(service, kind, body):
    """Fills the pool: of two requests to its paused process one is held, and one gets a 429."""
    until(lambda: ask(service, body).is_success)
    (process,) = service.pool(kind)
    process.send_signal(signal.SIGSTOP)
    head = f"POST /v1/schedules HTTP/1.1\r\nHost: x\r\nContent-Length: {len(body)}\r\n\r\n"
    address = ("127.0.0.1", service.http.base_url.port)
    with socket.create_connection(address, 60) as one, socket.create_connection(address, 60) as two:
        for connection in (one, two):
            connection.sendall((head + body).encode())
        (refused,), _, _ = select.select([one, two], [], [], 60)
        assert refused.recv(12) == b"HTTP/1.1 429"
        yield process, two if refused is one else one


def test_a_full_pool_answers_429_and_a_client_that_hangs_up_frees_it(cramped):
    with held_request(cramped, "small", json.dumps(SMALL)):
        problem(ask(cramped), 429, "busy")
        assert cramped.http.get("/healthz").status_code == 200
    assert until(lambda: ask(cramped).is_success)


def test_a_search_whose_client_hung_up_is_stopped(cramped):
    until(lambda: ask(cramped).is_success)
    with pytest.raises(httpx.ReadTimeout):
        cramped.http.post("/v1/schedules", json=endless_request(2), timeout=0.3)
    assert until(lambda: "POST /v1/schedules 499" in cramped.log)
    assert until(lambda: ask(cramped).is_success)


def test_large_requests_do_not_hold_up_small_ones(cramped):
    with held_request(cramped, "large", PADDED):
        problem(ask(cramped, PADDED), 429, "busy")
        assert ask(cramped).status_code == 200


def test_a_pool_process_that_dies_fails_only_its_own_request(cramped):
    with held_request(cramped, "small", json.dumps(SMALL)) as (process, connection):
        kill(process)
        answer = http.client.HTTPResponse(connection)
        answer.begin()
        assert (answer.status, "died" in json.load(answer)["detail"]) == (500, True)
    assert ask(cramped).status_code == 200


def test_an_idle_pool_process_that_dies_fails_nothing(cramped):
    until(lambda: ask(cramped).is_success)
    (process,) = cramped.pool("small")
    kill(process)
    until(lambda: not process.is_running())
    assert ask(cramped).status_code == 200


def test_a_body_that_stalls_is_given_up(cramped):
    with socket.create_connection(("127.0.0.1", cramped.http.base_url.port), 60) as connection:
        connection.sendall(b"POST /v1/jobs HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n\r\n{")
        assert connection.recv(12) == b"HTTP/1.1 400"


def test_without_a_worker_jobs_wait_until_the_queue_is_full(cramped):
    until(lambda: ask(cramped).is_success)
    first, second = cramped.submit(SMALL), cramped.submit(SMALL)
    problem(cramped.http.post("/v1/jobs", json=SMALL), 429, "busy")
    assert cramped.http.get(f"{first}?wait=0.2").json()["status"] == "queued"
    readiness = problem(cramped.http.get("/readyz"), 503, "queue_unavailable")
    assert (readiness["missing"], "worker" in readiness["detail"]) == (["worker"], True)

    cramped.http.post(f"{second}/cancel")
    cramped.submit(SMALL)
    assert until(lambda: cramped.http.get(second).status_code == 404)


def test_a_limit_comes_from_the_environment(cramped):
    until(lambda: ask(cramped).is_success)
    response = ask(cramped, json.dumps({"max_ages": [9] * 501}))
    assert "500" in problem(response, 422, "too_large")["detail"]
