"""A request that overruns its time or memory is ended, whatever it is doing."""

import signal

import pytest

from tests.harness import Service, endless_request, is_alive, until
from tests.service.checks import problem

SMALL = {"max_ages": [2, 4, 6]}


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    limits = {"AOISCHED_POOL_TIMEOUT_SECONDS": 0.2, "AOISCHED_LARGE_POOL_MEMORY_BYTES": 2**27}
    with Service(tmp_path_factory.mktemp("strict"), workers=0, **limits) as service:
        yield service


def assert_is_replaced(service, kind, process):
    until(lambda: not is_alive(process) and service.pool(kind))
    until(lambda: service.missing() == ["worker"])
    assert service.http.post("/v1/readings", json=SMALL).status_code == 200


def test_a_search_that_overruns_is_ended_and_sent_to_the_queue(strict):
    (process,) = strict.pool("small")
    refusal = problem(strict.http.post("/v1/schedules", json=endless_request(2)), 422, "too_large")
    assert "0.2 s (AOISCHED_POOL_TIMEOUT_SECONDS)" in refusal["detail"]
    assert "POST /v1/jobs" in refusal["detail"]
    assert_is_replaced(strict, "small", process)


def test_a_process_that_hangs_is_ended_too(strict):
    (process,) = strict.pool("small")
    process.send_signal(signal.SIGSTOP)
    refusal = problem(strict.http.post("/v1/verifications", json=SMALL), 422, "too_large")
    assert "TIMEOUT_SECONDS" in refusal["detail"]
    assert_is_replaced(strict, "small", process)


def test_a_few_bytes_that_take_too_much_memory_are_ended_in_the_large_pool_too(strict):
    (process,) = strict.pool("large")
    million = {"sources": [{"id": "a", "max_age": 9, "count": 10**6}]}
    refusal = problem(strict.http.post("/v1/readings", json=million), 422, "too_large")
    assert "AOISCHED_LARGE_POOL_MEMORY_BYTES" in refusal["detail"]
    assert_is_replaced(strict, "large", process)
