"""With nothing compiled, easy requests are answered, and the others say what they wait for."""

from concurrent.futures import ThreadPoolExecutor

from aoisched_worker.compiling import WAITING
from tests.harness import Service, endless_request, is_alive, until

SMALL = {"max_ages": [2, 4, 6]}


def test_the_first_start_compiles_in_the_background(tmp_path):
    service = Service(
        tmp_path,
        NUMBA_CACHE_DIR=tmp_path / "cache",
        NUMBA_CACHE_LOCATOR_CLASSES="UserProvidedCacheLocator",  # not the code beside the package
    )
    with ThreadPoolExecutor(1) as thread:
        try:
            service.start(wait_until_ready=False)
            assert service.http.post("/v1/schedules", json=SMALL).json()["optimal"]
            assert service.ended(service.submit(SMALL))["status"] == "succeeded"
            assert service.missing() == ["solver"]
            assert service.http.get("/healthz").json() == {"status": "ok"}
            assert WAITING not in service.log

            job = service.submit(endless_request())
            thread.submit(service.http.post, "/v1/schedules", json=endless_request(2))
            service.job_when(job, lambda job: job.get("compiling"))
            until(lambda: service.http.get("/healthz").json().get("compiling"))
            assert f"{WAITING} request_id=" in service.log
            assert f"{WAITING} job_id=" in service.log
            processes = service.processes()
        finally:
            service.stop()
    until(lambda: not any(map(is_alive, processes)))
