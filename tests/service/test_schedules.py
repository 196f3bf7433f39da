"""Requests, verifications and exports, against a running service."""

import gzip
import io
import json

import openpyxl
import pytest

from tests.harness import random_request
from tests.service.checks import assert_keeps_limits, problem

SMALL = {"max_ages": [2, 4, 6]}
CSV = "id,period\nlidar,20 ms\nwheel,40 ms\ngps,60 ms\n"


@pytest.mark.parametrize("algorithm", ["auto", "tga", "aion", "gd"])
def test_a_small_request_is_answered_at_once(service, algorithm):
    request = random_request(300, algorithm=algorithm)
    response = service.http.post("/v1/schedules", json=request)
    assert (response.status_code, response.json()["algorithm"]) == (200, algorithm)
    assert_keeps_limits(response.json(), request["max_ages"])


@pytest.mark.parametrize(
    ("content", "headers"),
    [
        (b'{"max_ages": [2, 4.0, 6]}', {}),
        (json.dumps(SMALL).encode("utf-8-sig"), {"Content-Type": "application/json"}),
        (json.dumps(SMALL).encode("utf-16"), {"Content-Type": "application/json"}),
        (json.dumps(SMALL).encode(), {"Content-Type": "application/x-www-form-urlencoded"}),
        (gzip.compress(json.dumps(SMALL).encode(), mtime=0), {"Content-Encoding": "gzip"}),
    ],
    ids=["4.0", "byte-order mark", "UTF-16", "curl -d", "gzip"],
)
def test_json_is_read_as_people_send_it(service, content, headers):
    response = service.http.post("/v1/schedules", content=content, headers=headers)
    assert_keeps_limits(response.json(), [2, 4, 6])


def test_a_csv_body_takes_its_options_from_the_query(service):
    options = {
        "slot": "10 ms",
        "equal_gaps": "true",
        "reserved": '[{"cycle_length": 1, "transmissions": [{"slot": 0, "channel": 0}]}]',
    }
    sent = {"content": CSV, "params": options, "headers": {"Content-Type": "text/csv"}}
    at_once = service.http.post("/v1/schedules", **sent).json()
    queued = service.ended(service.http.post("/v1/jobs", **sent).headers["Location"])["result"]
    for result in (at_once, queued):
        assert_keeps_limits(result, [2, 4, 6])
        assert (result["channel_count"], result["options"]["equal_gaps"]) == (2, True)


def test_a_workbook_is_a_list_of_sources(service):
    workbook, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["name", "rate (Hz)"], ["imu", 50], ["gps", 10]):
        workbook.active.append(row)
    workbook.save(saved)
    response = service.http.post("/v1/schedules?slot=10ms", content=saved.getvalue())
    assert_keeps_limits(response.json(), [2, 10])


def test_a_list_that_does_not_fit_comes_with_limits_that_do(service):
    request = {"max_ages": [2, 2, 2], "max_channels": 1}
    refusal = problem(service.http.post("/v1/schedules", json=request), 422, "does_not_fit")
    assert (refusal["proven"], refusal["lower_bound"]) == (True, 2)
    loosened = service.http.post("/v1/schedules", json=request | refusal["suggestion"])
    assert loosened.json()["channel_count"] == 1
    job = service.ended(service.submit(request))
    assert (job["status"], job["error"]["code"], job["result"]) == ("failed", "does_not_fit", None)


def test_a_small_request_in_a_large_body_is_still_answered_at_once(service):
    response = service.http.post("/v1/schedules", content=json.dumps(SMALL) + " " * 2**20)
    assert_keeps_limits(response.json(), [2, 4, 6])


def source(name, max_age, cycle, *cells):
    transmissions = [{"slot": slot, "channel": channel} for slot, channel in cells]
    return {"id": name, "max_age": max_age, "cycle_length": cycle, "transmissions": transmissions}


A = source("a", 2, 2, (0, 0))
VIOLATIONS = {
    "age_exceeded": {"sources": [source("a", 2, 3, (0, 0))]},
    "never_scheduled": {"sources": [A, source("b", 2, 2)]},
    "collision": {"sources": [A, source("b", 4, 4, (2, 0))]},
    "double_transmission": {"sources": [source("a", 2, 2, (0, 0), (0, 1))]},
    "unknown_source": {"sources": [{"id": "a", "max_age": 2}], "channels": [{"slots": ["a", "x"]}]},
    "table_mismatch": {"sources": [A], "channels": [{"slots": [None, "a"]}]},
    "unequal_gaps": {
        "sources": [source("a", 2, 3, (0, 0), (1, 0))],
        "options": {"equal_gaps": True},
    },
    "channel_changed": {
        "sources": [source("a", 2, 4, (0, 0), (2, 1))],
        "options": {"fixed_channels": True},
    },
    "reserved_cell": {
        "sources": [A],
        "options": {"reserved": [{"cycle_length": 4, "transmissions": A["transmissions"]}]},
    },
    "cycle_too_long": {"sources": [A], "options": {"max_cycle_length": 1}},
    "too_many_channels": {"sources": [source("a", 2, 2, (0, 1))], "options": {"max_channels": 1}},
}


@pytest.mark.parametrize("kind", VIOLATIONS)
def test_a_verification_finds_each_kind_of_violation(service, kind):
    response = service.http.post("/v1/verifications", json=VIOLATIONS[kind])
    assert (response.status_code, response.json()["valid"]) == (200, False)
    assert {violation["kind"] for violation in response.json()["violations"]} == {kind}


def test_a_result_verifies_and_exports_as_it_was_returned(service):
    result = service.http.post("/v1/schedules", json=SMALL).json()
    assert service.http.post("/v1/verifications", json=result).json() == result["verification"]
    table = result["channels"][0]["slots"]
    start = 10**12 + 1
    stretch = service.http.post(f"/v1/exports?start={start}&length=9", json=result).json()
    slots = [table[slot % len(table)] for slot in range(start, start + 9)]
    assert stretch == {"start": start, "channels": [{"channel": 0, "slots": slots}]}


@pytest.mark.parametrize(
    ("format_name", "media_type", "mark"),
    [
        ("json", "application/json", '"slots"'),
        ("csv", "text/csv", "lidar"),
        ("c", "text/x-c", "#ifndef"),
        ("svg", "image/svg+xml", "<svg"),
        ("table", "text/plain", "lidar"),
    ],
)
def test_a_job_exports_as_its_posted_result_does(service, format_name, media_type, mark):
    path = service.submit({"sources": [{"id": "lidar", "max_age": 2}]})
    result = service.ended(path)["result"]
    of_job = service.http.get(f"{path}/export?format={format_name}")
    posted = service.http.post(f"/v1/exports?format={format_name}", json=result)
    assert of_job.headers["content-type"].partition(";")[0] == media_type
    assert mark in of_job.text
    assert of_job.content == posted.content
    assert ("Content-Disposition" in of_job.headers) == (format_name != "json")
