"""Probes, metrics and the pages."""

import re

from prometheus_client.parser import text_string_to_metric_families

SMALL = {"max_ages": [2, 4, 6]}


def metrics(service):
    families = text_string_to_metric_families(service.http.get("/metrics").text)
    return {
        (sample.name, *sample.labels.values()): sample.value
        for family in families
        for sample in family.samples
    }


def test_metrics_count_requests_jobs_and_channels(service):
    before = metrics(service)
    wasteful = SMALL | {"algorithm": "gd"}  # three channels, where one is enough
    service.http.post("/v1/schedules", json=wasteful)
    service.ended(service.submit(wasteful))
    service.http.get("/no/such/route")
    after = metrics(service)

    def growth(*name):
        return after[name] - before.get(name, 0)

    assert growth("aoisched_requests_total", "POST", "/v1/schedules", "200") == 1
    assert growth("aoisched_requests_total", "GET", "other", "404") == 1
    assert growth("aoisched_request_seconds_count", "GET", "/v1/jobs/{id}") >= 1
    assert growth("aoisched_jobs_total", "succeeded") >= 1
    assert growth("aoisched_channels_over_bound_sum") == 2
    assert growth("aoisched_job_channels_over_bound_sum") >= 2
    assert (after["aoisched_live_workers",], after["aoisched_queue_depth",]) == (1, 0)


def test_probes_take_head(service):
    assert [service.http.head(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]


def test_each_answer_has_a_request_id_that_is_safe_to_log(service):
    def answered(sent):
        return service.http.get("/healthz", headers={"X-Request-ID": sent}).headers["X-Request-ID"]

    assert answered("trace-7") == "trace-7"
    assert re.fullmatch("[0-9a-f]{16}", answered("a b=c"))


def test_the_openapi_page_needs_nothing_from_outside(service):
    addresses = re.findall(r'(?:src|href)="([^"]+)"', service.http.get("/docs").text)
    assert len(addresses) >= 2
    for address in addresses:
        assert re.match("/[a-z]", address)
        assert service.http.get(address).status_code == 200


def test_every_example_runs_as_it_stands(service):
    sent = 0
    for path, operations in service.http.get("/openapi.json").json()["paths"].items():
        content = operations.get("post", {}).get("requestBody", {}).get("content", {})
        bodies = [
            {"json": e["value"]} for c in content.values() for e in c.get("examples", {}).values()
        ]
        bodies += [
            {"content": described["example"], "headers": {"Content-Type": media_type}}
            for media_type, described in content.items()
            if "example" in described
        ]
        for body in bodies:
            response = service.http.post(path, **body)
            assert response.is_success, response.text
            if response.status_code == 202:
                assert service.ended(response.headers["Location"])["status"] == "succeeded"
        sent += len(bodies)
    assert sent >= 10
