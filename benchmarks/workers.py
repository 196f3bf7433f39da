"""One batch of jobs on one worker, then on two. It takes about a minute."""

import argparse
import time
from datetime import datetime

from benchmarks.service_tools import running_service
from benchmarks.tools import print_table
from tests.harness import endless_request, random_request


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=40)
    jobs = parser.parse_args().jobs
    seconds = {workers: batch_seconds(workers, jobs) for workers in (1, 2)}
    print_table(
        ("Workers", f"{jobs} jobs of 30,000 sources", "Speed-up"),
        [(n, f"{taken:.1f} s", f"{seconds[1] / taken:.2f}") for n, taken in seconds.items()],
    )


def batch_seconds(workers: int, jobs: int) -> float:
    """Each job is a fixed amount of work: ones that ran to a time limit would scale for free."""
    with running_service(workers) as service:
        # The workers are held until the whole batch is queued, so submitting is not timed.
        held = [service.submit(endless_request()) for _ in range(workers)]
        for path in held:
            service.searching(path)
        requests = (random_request(30_000, 100, seed, algorithm="aion") for seed in range(jobs))
        paths = [service.submit(request) for request in requests]
        for path in held:
            service.http.delete(path)
        deadline = time.monotonic() + 600
        while "aoisched_open_jobs 0.0" not in service.http.get("/metrics").text:
            assert time.monotonic() < deadline
            time.sleep(0.5)
        starts, ends = [], []
        for path in paths:
            job = service.ended(path)
            assert job["status"] == "succeeded"
            starts.append(datetime.fromisoformat(job["started_at"]))
            ends.append(datetime.fromisoformat(job["finished_at"]))
    return (max(ends) - min(starts)).total_seconds()


if __name__ == "__main__":
    main()
