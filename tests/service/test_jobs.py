"""The life of a job, against a running service."""

import re
import secrets
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness import endless_request, random_request
from tests.service.checks import assert_keeps_limits, problem

SMALL = {"max_ages": [2, 4, 6]}


@pytest.fixture
def endless_job(service):
    """The path of a job that keeps the only worker busy."""
    path = service.submit(endless_request())
    service.searching(path)
    yield path
    service.http.delete(path)


def test_a_tga_job_of_5000_sources(service):
    request = random_request(5000, algorithm="tga")
    accepted = service.http.post("/v1/schedules", json=request)
    assert accepted.status_code == 202
    path = accepted.headers["Location"]
    assert re.fullmatch("/v1/jobs/[0-9a-f]{32}", path)
    assert accepted.json()["id"] in path

    job = service.ended(path)
    assert (job["status"], job["error"]) == ("succeeded", None)
    assert job["result"]["options"]["time_limit"] == 10
    assert_keeps_limits(job["result"], request["max_ages"])

    zipped = service.http.get(path)
    plain = service.http.get(path, headers={"Accept-Encoding": "identity"})
    assert zipped.content == plain.content
    assert zipped.num_bytes_downloaded < plain.num_bytes_downloaded / 4
    assert "Retry-After" not in plain.headers


@pytest.mark.parametrize(
    ("request_", "headers"),
    [
        (SMALL, {"Prefer": "wait=5, respond-async"}),
        (SMALL | {"time_limit": 2.1}, {}),
        ({"sources": [{"id": "a", "max_age": 64, "count": 1001}]}, {}),
        ({"sources": [{"id": "a", "max_age": 64, "count": 6000}]}, {}),
        ({"max_ages": list(range(2, 23)), "algorithm": "tga", "time_limit": 0.1}, {}),
    ],
)
def test_what_is_not_small_becomes_a_job(service, request_, headers):
    accepted = service.http.post("/v1/schedules", json=request_, headers=headers)
    assert accepted.status_code == 202
    assert ("Preference-Applied" in accepted.headers) == bool(headers)
    assert service.ended(accepted.headers["Location"])["status"] == "succeeded"


def test_wait_returns_with_the_end_of_the_job(service):
    path = service.submit(endless_request(0.5))
    assert service.http.get(path, params={"wait": 30}).json()["status"] == "succeeded"


def test_a_running_job_shows_its_progress_and_has_nothing_to_export(service, endless_job):
    response = service.http.get(endless_job, params={"wait": 0.2})
    job = response.json()
    assert (job["status"], job["result"], job["expires_at"]) == ("running", None, None)
    assert response.headers["Retry-After"] == "1"
    assert job["progress"]["channel_count"] > job["progress"]["lower_bound"]
    earlier = job["progress"]["elapsed_seconds"]
    service.job_when(endless_job, lambda job: job["progress"]["elapsed_seconds"] > earlier)
    problem(service.http.get(f"{endless_job}/export"), 409, "no_result")


def test_cancel_keeps_the_best_schedule_and_a_queued_job_has_none(service, endless_job):
    queued = service.http.post(f"{service.submit(SMALL)}/cancel").json()
    assert (queued["status"], queued["result"], queued["started_at"]) == ("cancelled", None, None)

    assert service.http.post(f"{endless_job}/cancel").status_code == 200
    job = service.ended(endless_job)
    assert (job["status"], job["result"]["stop_reason"]) == ("cancelled", "cancelled")
    assert_keeps_limits(job["result"], endless_request()["max_ages"])


def test_cancel_leaves_an_ended_job_as_it_is(service):
    path = service.submit(SMALL)
    job = service.ended(path)
    assert service.http.post(f"{path}/cancel").json() == job


def test_delete_stops_a_running_job_and_wakes_those_who_wait(service, endless_job):
    with ThreadPoolExecutor() as threads:
        waiting = threads.submit(service.http.get, endless_job, params={"wait": 30})
        following = service.submit(SMALL)
        assert service.http.delete(endless_job).status_code == 204
        problem(waiting.result(), 404, "not_found")
    assert service.ended(following)["status"] == "succeeded"
    problem(service.http.get(endless_job), 404, "not_found")
    assert f"died job_id={endless_job.rpartition('/')[2]}" not in service.log


def test_an_idempotency_key_gives_one_job_for_one_request(service):
    key = {"Idempotency-Key": secrets.token_hex(8)}
    with ThreadPoolExecutor(8) as threads:
        (path,) = set(threads.map(lambda _: service.submit(SMALL, headers=key), range(16)))
    job = service.ended(path)
    assert service.http.post("/v1/jobs", json=SMALL, headers=key).json() == job
    for other in ({"json": {"max_ages": [3]}}, {"json": SMALL, "params": {"algorithm": "gd"}}):
        refusal = problem(
            service.http.post("/v1/jobs", headers=key, **other), 422, "invalid_request"
        )
        assert "Idempotency-Key" in refusal["detail"]
