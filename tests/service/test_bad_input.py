"""Bad input and input past the limits get a problem document that names the cause."""

import gzip
import json
import socket

import pytest

from tests.service.checks import problem

ROUTES = ["/v1/schedules", "/v1/jobs"]


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("limit", ["0", "-1", "2.5", "true", "NaN", "1e999", "null", '"soon"'])
def test_a_bad_limit_names_its_source(service, route, limit):
    body = f'{{"sources": [{{"id": "a", "max_age": 2}}, {{"id": "gps", "max_age": {limit}}}]}}'
    refusal = problem(service.http.post(route, content=body), 422, "invalid_request")
    assert "'gps'" in refusal["detail"]
    assert [error["pointer"] for error in refusal["errors"]] == ["/sources/1/max_age"]


@pytest.mark.parametrize(
    ("body", "status", "code", "named"),
    [
        ("{}", 422, "invalid_request", "sources"),
        ('{"sources": []}', 422, "invalid_request", "empty"),
        (
            '{"sources":[{"id":"a","max_age":2},{"id":"a","max_age":3}]}',
            422,
            "invalid_request",
            "'a'",
        ),
        ('{"max_ages":[2],"sources":[{"id":"a","max_age":3}]}', 422, "invalid_request", "max_ages"),
        ('{"max_ages": [2], "time_limt": 1}', 422, "invalid_request", "time_limt"),
        ('{"max_ages": [2], "algorithm": "best"}', 422, "invalid_request", "algorithm"),
        ('{"sources": [{"id": "\\ud800", "max_age": 2}]}', 422, "invalid_request", "surrogate"),
        ('{"max_ages": [2,', 400, "malformed_body", "line 1"),
        ("", 400, "malformed_body", "empty"),
        pytest.param("[" * 100_000, 400, "malformed_body", "nested", id="deep"),
        pytest.param(f'{{"max_ages": [{"9" * 10_000}]}}', 422, "too_large", "digits", id="long"),
        ('{"max_ages": [1000000001]}', 422, "too_large", "1,000,000,000"),
        ('{"max_ages": [2], "time_limit": 3601}', 422, "too_large", "3600"),
        (
            '{"sources":[{"id":"a","max_age":2,"count":1000000000000}]}',
            422,
            "too_large",
            "1,000,000",
        ),
    ],
)
def test_a_bad_request_names_its_cause(service, body, status, code, named):
    refusal = problem(service.http.post("/v1/schedules", content=body), status, code)
    assert named in refusal["detail"]


def test_a_million_bad_rows_are_refused_at_submission_with_the_first_hundred(service):
    response = service.http.post("/v1/jobs", json={"max_ages": [0] * 1_000_000})
    assert len(problem(response, 422, "invalid_request")["errors"]) == 100


@pytest.mark.parametrize(
    ("method", "path", "named"),
    [
        ("POST", "/v1/schedules?algoritm=gd", "algoritm"),
        ("POST", "/v1/schedules?seed=1&seed=2", "seed"),
        ("POST", "/v1/verifications?strict=1", "strict"),
        ("POST", "/v1/exports?format=pdf", "format"),
        ("POST", "/v1/exports?start=-1", "start"),
        ("POST", "/v1/exports?format=c&format=svg", "format"),
        ("GET", "/v1/jobs/x?wait=31", "wait"),
        ("GET", "/v1/jobs/x?wait=nan", "wait"),
        ("GET", "/v1/jobs/x?wiat=1", "wiat"),
    ],
)
def test_a_bad_query_is_never_ignored(service, method, path, named):
    response = service.http.request(method, path, json={"max_ages": [2]})
    assert named in problem(response, 422, "invalid_request")["detail"]


@pytest.mark.parametrize(
    ("method", "path"),
    [
        ("GET", "/v1/jobs/nope"),
        ("GET", "/v1/jobs/%00%ff/export"),
        ("POST", "/v1/jobs/nope/cancel"),
        ("DELETE", "/v1/jobs/nope"),
        ("GET", "/v2/schedules"),
        ("GET", "/planner/nope.js"),
        ("GET", "/planner/%2e%2e/settings.py"),
        ("GET", "/planner/%00"),
    ],
)
def test_what_does_not_exist_is_not_found(service, method, path):
    problem(service.http.request(method, path), 404, "not_found")


def test_a_wrong_method_is_told_the_right_one(service):
    response = service.http.get("/v1/schedules")
    assert "takes POST" in problem(response, 405, "method_not_allowed")["detail"]
    assert response.headers["Allow"] == "POST"


@pytest.mark.parametrize(
    ("route", "megabytes"), [("schedules", 64), ("verifications", 256), ("exports", 256)]
)
def test_a_body_announced_as_too_large_is_refused_before_it_is_sent(service, route, megabytes):
    length = megabytes * 2**20 + 1
    with socket.create_connection(("127.0.0.1", service.http.base_url.port), 60) as connection:
        head = f"POST /v1/{route} HTTP/1.1\r\nHost: x\r\nContent-Length: {length}\r\n\r\n"
        connection.sendall(head.encode())
        assert connection.recv(100).startswith(b"HTTP/1.1 413 ")


def test_a_chunked_body_is_refused_at_the_limit(service):
    chunks = (b" " * 2**20 for _ in range(65))
    problem(service.http.post("/v1/schedules", content=chunks), 413, "too_large")


def test_the_limit_counts_a_gzip_body_as_unzipped(service):
    zipped = gzip.compress(b" " * (65 * 2**20), 1)
    response = service.http.post("/v1/jobs", content=zipped, headers={"Content-Encoding": "gzip"})
    problem(response, 413, "too_large")


@pytest.mark.parametrize("damage", ["cut", "longer", "plain", "brotli"])
def test_a_damaged_gzip_body_is_malformed(service, damage):
    zipped = gzip.compress(b'{"max_ages": [2]}')
    content = {"cut": zipped[:-4], "longer": zipped + b"x", "plain": b"{}"}.get(damage, zipped)
    headers = {"Content-Encoding": "br" if damage == "brotli" else "gzip"}
    response = service.http.post("/v1/schedules", content=content, headers=headers)
    assert "gzip" in problem(response, 400, "malformed_body")["detail"]


def on_slot_zero(cycles, channel=lambda index: 0):
    return {
        "sources": [
            {
                "id": str(index),
                "max_age": cycle,
                "cycle_length": cycle,
                "transmissions": [{"slot": 0, "channel": channel(index)}],
            }
            for index, cycle in enumerate(cycles)
        ]
    }


def test_an_export_of_a_trillion_slots_is_too_large(service):
    response = service.http.post(f"/v1/exports?length={10**12}", json=on_slot_zero([2]))
    problem(response, 422, "too_large")


def test_an_export_beyond_the_quick_pool_is_still_made(service):
    response = service.http.post("/v1/exports", json=on_slot_zero([600_000]))
    assert response.json()["channels"][0]["slots"] == ["0", *[None] * 599_999]


def test_an_error_blames_only_what_is_wrong(service):
    sources = [{"id": "bad", "max_age": 0}, {"id": "many", "max_age": 9, "count": 9000}]
    response = service.http.post("/v1/jobs", json={"sources": sources})
    assert len(problem(response, 422, "invalid_request")["errors"]) == 1


def test_cycles_that_multiply_out_are_verified_without_expanding_them(service):
    schedule = on_slot_zero(range(10**9 - 2000, 10**9), channel=lambda index: index)
    assert service.http.post("/v1/verifications", json=schedule).json()["valid"]


def test_sources_that_all_collide_give_a_bounded_report(service):
    content = json.dumps(on_slot_zero(range(2, 20_002)))
    violations = service.http.post("/v1/verifications", content=content).json()["violations"]
    assert 0 < len(violations) <= 1000
    assert {violation["kind"] for violation in violations} == {"collision"}
