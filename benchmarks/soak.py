"""Jobs while workers and Redis are killed and Redis fails over, then the time of each recovery.

It takes about four minutes, and exits with 1 if an accepted job ends without a valid schedule.
"""

import argparse
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import psutil
from tqdm import trange

from benchmarks.service_tools import running_service
from benchmarks.tools import print_table
from tests.harness import Service, endless_request, kill, random_request, until
from tests.redis_servers import Replicated
from tests.service.checks import assert_keeps_limits

LONGEST_SECONDS = 600
# Each causes one fault, and returns False if it found nothing to break.
Faults = Mapping[str, Callable[[], object]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=100, help="for each of the two kinds of Redis")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng = random.Random(arguments.seed)
    with running_service(workers=2) as service:
        faults = {"Kills of Redis": partial(kill_one, service.redis, rng)}
        all_valid = soak("The embedded Redis", service, arguments.jobs, rng, faults)
    with replicated_service(workers=2) as (service, redis):
        faults = {
            "Failovers, planned": redis.fail_over,
            "Failovers, after a kill of the primary": partial(redis.fail_over, crash=True),
        }
        all_valid &= soak("A Redis with two replicas", service, arguments.jobs, rng, faults)
        failover = failover_time(service, redis)
    with running_service() as service:
        print_table(("Recovery", "Time", "Target"), [failover, *recoveries(service)])
    sys.exit(0 if all_valid else 1)


@contextmanager
def replicated_service(workers: int) -> Iterator[tuple[Service, Replicated]]:
    """Set up as the manual advises."""
    lines = ("appendfsync always", "min-replicas-to-write 1")
    with (
        tempfile.TemporaryDirectory() as folder,
        Replicated(Path(folder), *lines, replicas=2) as redis,
        running_service(workers, REDIS_URL=f"redis://127.0.0.1:{redis.port}") as service,
    ):
        yield service, redis


def soak(title: str, service: Service, jobs: int, rng: random.Random, faults: Faults) -> bool:
    faults = {
        **faults,
        "Kills of a worker": partial(kill_one, service.workers, rng),
        "Kills of a worker's child": partial(kill_one, service.job_processes, rng),
    }
    done = threading.Event()
    accepted, refusals, valid = {}, 0, 0
    with ThreadPoolExecutor() as threads:
        breaking = threads.submit(keep_breaking, faults, rng, done)
        try:
            for seed in trange(jobs, desc="submitting", disable=None, leave=False):
                request = (
                    endless_request(0.5)
                    if seed % 2
                    else random_request(2000, 50, seed, time_limit=0.5)
                )
                path, tries = submit(service, request, key=str(seed))
                accepted[path] = request
                refusals += tries - 1
                time.sleep(0.3)
            for path, request in accepted.items():
                job = service.ended(path)
                if job["status"] == "succeeded":
                    assert_keeps_limits(job["result"], request["max_ages"])
                    valid += 1
                else:
                    print(f"{path} {job['status']}: {job['error']}", file=sys.stderr)
        finally:
            done.set()
    totals = until(lambda: "aoisched_jobs_total" in (t := service.http.get("/metrics").text) and t)
    counted = dict(line.rsplit(" ", 1) for line in totals.splitlines() if line[0] != "#")
    ends = sum(float(n) for name, n in counted.items() if name.startswith("aoisched_jobs_total"))
    rows = [
        *sorted(breaking.result().items()),
        ("Submissions answered with 503, and repeated", refusals),
        ("Runs cut short", round(float(counted["aoisched_job_interruptions_total"]))),
        ("Jobs accepted with 202", len(accepted)),
        ("Ends recorded", round(ends)),
        ("Jobs that ended with a valid schedule", valid),
    ]
    print_table((title, "Count"), rows)
    return valid == ends == jobs


def submit(service: Service, request: object, key: str) -> tuple[str, int]:
    """The job's path, and the tries that it took."""
    for tries in range(1, 300):
        response = service.http.post("/v1/jobs", json=request, headers={"Idempotency-Key": key})
        if response.status_code != 503:
            return response.raise_for_status().headers["Location"], tries
        time.sleep(0.1)
    raise TimeoutError("Redis did not come back")


def keep_breaking(faults: Faults, rng: random.Random, done: threading.Event) -> Counter[str]:
    counts: Counter[str] = Counter()
    deadline = time.monotonic() + LONGEST_SECONDS
    while not done.wait(rng.uniform(1, 4)) and time.monotonic() < deadline:
        name = rng.choice(list(faults))
        counts[name] += faults[name]() is not False
    return counts


def kill_one(victims: Callable[[], list[psutil.Process]], rng: random.Random) -> bool:
    if processes := victims():
        kill(rng.choice(processes))
    return bool(processes)


def timed(name: str, target: str, action: Callable[[], object]) -> tuple[str, str, str]:
    started = time.perf_counter()
    action()
    return name, f"{time.perf_counter() - started:.2f} s", target


def failover_time(service: Service, redis: Replicated) -> tuple[str, str, str]:
    def fail_over_and_run_a_job() -> None:
        redis.fail_over()
        service.ended(submit(service, {"max_ages": [2]}, key="after the failover")[0])

    until(lambda: not service.missing())
    return timed("A failover, until a new job has its result", "10 s", fail_over_and_run_a_job)


def recoveries(service: Service) -> list[tuple[str, str, str]]:
    def kill_and_see_it_run_again(victims: Callable[[], list[psutil.Process]]) -> None:
        earlier = service.searching(path)["started_at"]
        kill(*victims())
        service.job_when(path, lambda job: job["started_at"] not in (None, earlier))

    def kill_redis() -> None:
        kill(*service.redis())
        service.searching(path)

    def cancel() -> None:
        assert service.http.post(f"{path}/cancel").json()["result"]

    path = service.submit(endless_request())
    rows = []
    for name, victims in (("worker's child", service.job_processes), ("worker", service.workers)):
        again = partial(kill_and_see_it_run_again, victims)
        service.searching(path)
        rows.append(timed(f"A {name} is killed, until the job runs again", "30 s", again))
    service.searching(path)
    rows.append(timed("Redis is killed, until jobs can be read again", "", kill_redis))
    time.sleep(2)
    rows.append(timed("Cancel, until the best schedule is returned", "1 s", cancel))
    service.searching(service.submit(endless_request()))
    rows.append(timed("SIGTERM in mid-job, until `serve` has ended", "10 s", service.stop))
    rows.append(timed("Start, until `/readyz` is 200", "", service.start))
    return rows


if __name__ == "__main__":
    main()
