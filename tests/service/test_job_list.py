"""`GET /v1/jobs` and `label`, through HTTP and through the client."""

import secrets

import pytest

import aoisched
from aoisched.client import Client
from tests.service.checks import problem

SMALL = {"max_ages": [2, 4, 6]}


@pytest.fixture
def label():
    return f"Straße 7 & <b>/{secrets.token_hex(4)}"


def test_jobs_are_found_by_their_label_newest_first_and_without_results(service, label):
    paths = [
        service.submit(SMALL | {"label": label}),
        service.submit(SMALL, params={"label": label}),
    ]
    unlabelled = service.submit(SMALL)
    older, newer, last = map(service.ended, (*paths, unlabelled))
    assert (newer["label"], "label" in last) == (label, False)
    for job in (older, newer, last):
        del job["result"]

    def page(**query):
        return service.http.get("/v1/jobs", params=query).raise_for_status().json()

    assert page(label=label) == {"jobs": [newer, older], "next_cursor": None}
    assert page(status="", label="", limit="", cursor="")["jobs"][:3] == [last, newer, older]
    first = page(label=label, status="succeeded", limit=1)
    assert first["jobs"] == [newer]
    assert page(label=label, cursor=first["next_cursor"]) == {"jobs": [older], "next_cursor": None}
    assert page(label=label, status="queued")["jobs"] == []


@pytest.mark.parametrize(
    "query", ["status=done", "limit=0", "limit=1001", "cursor=abc", "lable=", f"label={'x' * 129}"]
)
def test_a_wrong_parameter_is_named(service, query):
    refusal = problem(service.http.get(f"/v1/jobs?{query}"), 422, "invalid_request")
    assert query.partition("=")[0] in refusal["detail"]


def test_the_client_follows_the_pages(service, label, monkeypatch):
    monkeypatch.setattr("aoisched.client.client._LONGEST_PAGE", 2)
    with Client(service.url) as client:
        request = aoisched.Request(max_ages=[2, 4, 6], label=label)
        ids = [client.submit(request).id for _ in range(4)][::-1]
        jobs = client.jobs(label=label)
        assert [(job.id, job.label, job.result) for job in jobs] == [(i, label, None) for i in ids]
        assert [job.id for job in client.jobs(label=label, limit=3)] == ids[:3]
        assert client.wait(jobs[0]).channel_count == 1
        assert client.jobs(label=label, status="failed") == []


def test_a_long_error_is_whole_only_on_the_jobs_own_route(service, label):
    job = service.ended(service.submit({"max_ages": [99] * 200, "max_channels": 1, "label": label}))
    assert len(job["error"]["suggestion"]["max_ages"]) == 200
    (listed,) = service.http.get("/v1/jobs", params={"label": label}).json()["jobs"]
    assert listed["error"] == job["error"] | {"suggestion": None, "shortened": True}
