"""A service on a replicated Redis, as a user with the rights that the manual gives."""

import pytest

from aoisched_worker.deliveries import Deliveries
from aoisched_worker.requirements import COMMANDS, RIGHTS
from tests.harness import Service, endless_request, until
from tests.manual.pages import blocks
from tests.redis_servers import Replicated
from tests.service.checks import assert_keeps_limits, problem
from tests.worker.test_listing import store_as_released

SMALL = {"max_ages": [2, 4, 6]}
(MAKE_USER,) = [b.text for b in blocks("docs/deployment.md") if b.text.startswith("ACL SETUSER")]


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    with Replicated(tmp_path_factory.mktemp("replicated")) as pair:
        for server in pair.servers:
            server.admin.execute_command(*MAKE_USER.split())
        yield pair


@pytest.fixture(scope="module")
def released_jobs(redis):
    """Stored before the service starts."""
    admin = redis.primary.admin
    ended, queued = store_as_released(admin, 1), store_as_released(admin, 2, "queued")
    admin.zadd("aoisched:open", {queued: 0})
    Deliveries(admin).follow([(queued.encode(), b"", f"{queued}-1".encode())])
    return ended, queued


@pytest.fixture(scope="module")
def service(redis, released_jobs, tmp_path_factory):
    url = f"redis://aoisched:PASSWORD@127.0.0.1:{redis.port}"
    with Service(tmp_path_factory.mktemp("service"), REDIS_URL=url) as running:
        yield running


def test_jobs_of_the_released_version_are_listed_and_run(service, released_jobs):
    assert service.ended(f"/v1/jobs/{released_jobs[1]}")["result"]["channel_count"] == 1
    listed = service.http.get("/v1/jobs?status=succeeded").json()["jobs"]
    assert [job["id"] for job in listed[-2:]] == list(reversed(released_jobs))


def test_jobs_go_on_through_a_failover(service, redis):
    finished = service.submit(SMALL)
    result = service.ended(finished)
    running, queued = service.submit(endless_request()), service.submit(SMALL)
    started_at = service.searching(running)["started_at"]
    service.submit(SMALL)  # confirmed by the replica, and with it the start of the search
    redis.fail_over()

    later = service.submit(SMALL)
    assert service.missing() == []
    service.http.post(f"{running}/cancel")
    job = service.ended(running)
    assert_keeps_limits(job["result"], endless_request()["max_ages"])
    assert job["started_at"] == started_at
    assert service.ended(finished) == result
    assert [service.ended(path)["status"] for path in (queued, later)] == ["succeeded"] * 2
    assert "Traceback" not in service.log


def test_readiness_means_that_a_job_can_be_stored(service, redis):
    earlier = len(service.log)
    redis.primary.follow(redis.primary)  # now no server is a primary
    try:
        for _ in range(3):
            problem(service.http.post("/v1/jobs", json=SMALL), 503, "queue_unavailable")
            answer = problem(service.http.get("/readyz"), 503, "queue_unavailable")
            assert (answer["missing"], "read-only replica" in answer["detail"]) == (["redis"], True)
        # Once by the API, and once by the worker.
        until(lambda: service.log[earlier:].count("read-only replica.") >= 2)
    finally:
        redis.primary.admin.replicaof("NO", "ONE")
    assert service.ended(service.submit(SMALL))["status"] == "succeeded"
    assert service.log[earlier:].count("read-only replica.") == 2


def test_the_manual_and_the_start_check_cover_what_the_service_sends(service, redis):
    assert MAKE_USER.strip().endswith(RIGHTS)
    service.ended(service.submit(SMALL))
    optional = {"CLIENT", "HELLO", "AUTH", "INFO", "PING", "WAIT", "MULTI", "EXEC", "WATCH"}
    the_tests_own = {"ACL", "PUBLISH", "REPLICAOF", "REPLCONF", "PSYNC", "SELECT", "CONFIG"}
    optional.add("LMOVE")  # how a replica repeats BLMOVE
    for server in redis.servers:
        sent = {name[8:].partition("|")[0].upper() for name in server.admin.info("commandstats")}
        assert sent - optional - the_tests_own <= COMMANDS.keys()
        assert {entry["object"].partition("|")[0] for entry in server.admin.acl_log()} <= {"client"}
