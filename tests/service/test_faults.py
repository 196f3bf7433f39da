"""Real processes die, and no accepted job is lost."""

import signal
import sys
from contextlib import suppress

import psutil
import pytest

from aoisched_worker.connection import connect
from aoisched_worker.embedded import embedded_url
from tests.harness import Service, endless_request, is_alive, kill, until
from tests.service.checks import assert_keeps_limits, problem

SMALL = {"max_ages": [2, 4, 6]}
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs a feature of Linux")


@pytest.fixture(scope="module")
def battered(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    with Service(folder, AOISCHED_POOL_SIZE=1, AOISCHED_LARGE_POOL_SIZE=1) as service:
        yield service


@pytest.fixture
def service(battered):
    """The module's own service, whole again after the previous test."""
    if battered.process.poll() is not None:
        battered.start()
    until(lambda: not battered.missing())
    return battered


@pytest.fixture
def running(service):
    """The path of a job in mid-search, and when it started."""
    path = service.submit(endless_request())
    yield path, service.searching(path)["started_at"]
    if service.process.poll() is None:
        service.http.delete(path)


def restarted(service, path, started_at):
    job = service.job_when(path, lambda job: job["progress"] and job["started_at"] != started_at)
    return job["started_at"]


def assert_ends_once_with_a_schedule(service, path):
    service.http.post(f"{path}/cancel")
    assert_keeps_limits(service.ended(path)["result"], endless_request()["max_ages"])
    line = f"Job cancelled job_id={path.rpartition('/')[2]}"
    assert until(lambda: service.log.count(line)) == 1


def test_a_killed_worker_is_replaced_and_its_job_runs_again(service, running):
    (worker,), (child,) = service.workers(), service.job_processes()
    kill(worker)
    until(lambda: not is_alive(child))
    restarted(service, *running)
    assert_ends_once_with_a_schedule(service, running[0])


def test_a_job_whose_process_is_killed_runs_again(service, running):
    workers = service.workers()
    kill(*service.job_processes())
    restarted(service, *running)
    assert_ends_once_with_a_schedule(service, running[0])
    assert service.workers() == workers


def test_a_job_that_kills_its_worker_three_times_fails_and_the_queue_goes_on(service, running):
    path, started_at = running
    following = service.submit(SMALL)
    for _ in range(2):
        kill(*service.job_processes())
        started_at = restarted(service, path, started_at)
    kill(*service.job_processes())
    job = service.ended(path)
    assert (job["status"], job["error"]["code"]) == ("failed", "worker_lost")
    assert service.ended(following)["status"] == "succeeded"


def test_redis_is_killed_and_comes_back(service):
    finished = service.submit(SMALL)
    result = service.ended(finished)
    running = service.submit(endless_request(2))
    queued = service.submit(SMALL)
    service.searching(running)

    # Without its log file Redis cannot start, which keeps it away for as long as we need.
    log = service.data_dir / "redis.log"
    log.unlink()
    log.mkdir()
    try:
        kill(*service.redis())
        problem(service.http.get(finished), 503, "queue_unavailable")
        problem(service.http.post("/v1/jobs", json=SMALL), 503, "queue_unavailable")
        assert service.missing() == ["redis"]
        assert "aoisched_redis_up 0" in service.http.get("/metrics").text
        # This takes its two seconds, so the job's search, too, ends while Redis is away.
        assert service.http.post("/v1/schedules", json=endless_request(2)).status_code == 200
    finally:
        log.rmdir()

    assert service.ended(finished) == result
    assert_keeps_limits(service.ended(running)["result"], endless_request()["max_ages"])
    assert service.ended(queued)["status"] == "succeeded"
    assert service.log.count(f"Job started job_id={running.rpartition('/')[2]}") == 1


def test_redis_out_of_memory_gives_503_and_no_job(service):
    finished = service.submit(SMALL)
    service.ended(finished)
    with connect(embedded_url(service.data_dir)) as redis:
        jobs = set(redis.keys("aoisched:job:*"))
        redis.config_set("maxmemory", 1)
        try:
            refusal = problem(service.http.post("/v1/jobs", json=SMALL), 503, "queue_unavailable")
            assert "memory" in refusal["detail"]
            assert set(redis.keys("aoisched:job:*")) == jobs
            assert service.http.get(finished).json()["status"] == "succeeded"
        finally:
            redis.config_set("maxmemory", 2**30)
    assert service.ended(service.submit(SMALL))["status"] == "succeeded"


@linux_only
def test_redis_out_of_disk_gives_503_and_keeps_earlier_jobs(service):
    earlier = service.submit(SMALL)
    service.ended(earlier)
    # Limits on the size of files make writes fail as a full disk does, also after a restart.
    serve, (redis,) = psutil.Process(service.process.pid), service.redis()
    usual = serve.rlimit(psutil.RLIMIT_FSIZE)
    try:
        for process in (serve, redis):
            process.rlimit(psutil.RLIMIT_FSIZE, (1, usual[1]))
        problem(service.http.post("/v1/jobs", json=SMALL), 503, "queue_unavailable")
    finally:
        # First the parent, then every child: a Redis that is just starting has another name.
        serve.rlimit(psutil.RLIMIT_FSIZE, usual)
        for process in service.processes():
            with suppress(psutil.NoSuchProcess):
                process.rlimit(psutil.RLIMIT_FSIZE, usual)
    assert service.ended(earlier)["status"] == "succeeded"
    assert service.ended(service.submit(SMALL))["status"] == "succeeded"


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT], ids=lambda number: number.name)
def test_a_stopped_serve_leaves_no_process_and_its_jobs_go_on(service, running, number):
    queued = service.submit(SMALL)
    processes = service.processes()
    assert service.stop(number) == 0
    assert not any(map(is_alive, processes))
    assert "Traceback" not in service.log

    service.start(wait_until_ready=False)
    # A request that comes during warm-up waits for it.
    assert service.http.post("/v1/schedules", json=SMALL).status_code == 200
    restarted(service, *running)
    assert_ends_once_with_a_schedule(service, running[0])
    assert service.ended(queued)["status"] == "succeeded"


@pytest.mark.parametrize("with_children", [pytest.param(False, marks=linux_only), True])
def test_a_killed_serve_starts_again_with_every_job(service, with_children):
    finished = service.submit(SMALL)
    result = service.ended(finished)
    running, queued = service.submit(endless_request()), service.submit(SMALL)
    started_at = service.searching(running)["started_at"]
    processes = service.processes()
    service.stop(signal.SIGKILL)
    if with_children:
        kill(*processes)
    until(lambda: not any(map(is_alive, processes)))

    service.start()
    assert service.ended(finished) == result
    restarted(service, running, started_at)
    assert_ends_once_with_a_schedule(service, running)
    assert service.ended(queued)["status"] == "succeeded"
