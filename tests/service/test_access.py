"""API keys and browsers, against a service that has keys and logs as JSON."""

import json

import pytest

from tests.harness import Service, until
from tests.service.checks import problem

SMALL = {"max_ages": [2, 4, 6]}
ANN, BOB = ({"Authorization": f"Bearer {key}"} for key in ("anns-key", "bobs-key"))


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    with Service(
        tmp_path_factory.mktemp("keyed"),
        AOISCHED_API_KEYS="anns-key, bobs-key",
        AOISCHED_LOG_FORMAT="json",
        AOISCHED_POOL_SIZE=1,
        AOISCHED_LARGE_POOL_SIZE=1,
    ) as service:
        yield service


def test_all_of_v1_needs_a_key_and_nothing_else_does(keyed):
    operations = keyed.http.get("/openapi.json").json()["paths"]
    for path, methods in {**operations, "/v1/unknown": ["get"], "/v1": ["get"]}.items():
        for method in methods:
            response = keyed.http.request(method, path)
            if path.startswith("/v1"):
                problem(response, 401, "unauthorized")
                assert response.headers["WWW-Authenticate"] == "Bearer"
            else:
                assert response.status_code == 200
    assert keyed.http.get("/docs").status_code == 200
    assert keyed.http.get("/").status_code != 401


def test_only_a_whole_bearer_key_is_accepted(keyed):
    for header in (b"Bearer anns-ke", b"Bearer", b"Basic anns-key", b"anns-key", b"Bearer \xe4"):
        response = keyed.http.post("/v1/schedules", json=SMALL, headers={"Authorization": header})
        problem(response, 401, "unauthorized")
    assert keyed.http.post("/v1/schedules", json=SMALL, headers=BOB).status_code == 200


def test_a_key_sees_only_its_own_jobs(keyed):
    repeat = {"Idempotency-Key": "same"}
    path = keyed.submit(SMALL, headers=ANN | repeat)
    assert keyed.submit(SMALL, headers=BOB | repeat) != path
    for method, ending in (("GET", ""), ("GET", "/export"), ("POST", "/cancel"), ("DELETE", "")):
        problem(keyed.http.request(method, path + ending, headers=BOB), 404, "not_found")
    assert keyed.http.get(f"{path}?wait=30", headers=ANN).json()["status"] == "succeeded"


def test_json_logs_carry_the_ids_and_no_key(keyed):
    job_id = keyed.submit(SMALL, headers=ANN | {"X-Request-ID": "trace-7"}).rpartition("/")[2]

    def messages():
        lines = map(json.loads, keyed.log.split("\n")[:-1])
        return {line["message"]: line for line in lines if line.get("job_id") == job_id}

    until(lambda: "Job succeeded" in messages())
    (accepted,) = [line for line in messages().values() if line.get("status") == 202]
    assert (accepted["request_id"], accepted["path"]) == ("trace-7", "/v1/jobs")
    assert "anns-key" not in keyed.log


@pytest.mark.parametrize(
    "headers",
    [
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "null"},
    ],
)
def test_a_write_from_another_site_is_refused(service, headers):
    problem(service.http.post("/v1/schedules", json=SMALL, headers=headers), 403, "forbidden")
    problem(service.http.delete("/v1/jobs/x", headers=headers), 403, "forbidden")


def test_a_write_from_our_own_page_is_accepted(service):
    for headers in ({"Sec-Fetch-Site": "same-origin"}, {"Origin": service.url}):
        assert service.http.post("/v1/schedules", json=SMALL, headers=headers).status_code == 200
