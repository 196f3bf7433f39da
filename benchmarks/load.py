"""Latency and memory of the running service, on loopback. It takes about two minutes."""

import argparse
import json
import statistics
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import httpx
import psutil
from tqdm import trange

from benchmarks.service_tools import running_service
from benchmarks.tools import print_table
from tests.harness import Service, endless_request, random_request

Row = tuple[str, str, str]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=10_000, help="for the memory figure")
    parser.add_argument("--seconds", type=float, default=20, help="of probing /healthz")
    arguments = parser.parse_args()
    with running_service() as service:
        rows = [
            *small_requests(service),
            *memory(service, arguments.requests),
            *health_under_load(service, arguments.seconds),
        ]
    print_table(("Measure", "Result", "Target"), rows)


def small_requests(service: Service) -> list[Row]:
    rows = []
    for algorithm, high in (("auto", 10), ("auto", 20), ("tga", 20)):
        times = []
        for seed in range(101):
            body = json.dumps(random_request(300, high, seed, algorithm=algorithm))
            started = time.perf_counter()
            service.http.post("/v1/schedules", content=body).raise_for_status().json()
            times.append(time.perf_counter() - started)
        name = f"300 sources in [2,{high}], `{algorithm}`, end to end: median"
        rows.append((name, milliseconds(statistics.median(times)), "20 ms"))
    return rows


def memory(service: Service, requests: int) -> list[Row]:
    def resident() -> float:
        processes = [psutil.Process(service.process.pid), *service.pool("small")]
        return sum(process.memory_info().rss for process in processes) / 1e6

    settled, early = requests // 10, 0.0
    for seed in trange(requests, desc="memory", disable=None, leave=False):
        if seed == settled:
            early = resident()
        request = random_request(50, 20, seed, time_limit=0.02)
        request["max_ages"][0] = 0 if seed % 10 == 0 else 2  # refusals must not leak either
        assert service.http.post("/v1/schedules", json=request).status_code in (200, 422)
    name = f"Memory of the API and its pool after {settled:,} and {requests:,} requests"
    return [(name, f"{early:.0f} MB, {resident():.0f} MB", "flat")]


def health_under_load(service: Service, seconds: float) -> list[Row]:
    done = threading.Event()

    def keep_solving() -> None:
        while not done.is_set():
            service.http.post("/v1/schedules", json=endless_request(1)).raise_for_status()

    body = json.dumps(random_request(100_000, 10_000, time_limit=1))
    trips = []
    # The probe has a process of its own, so that this one's work is not counted as latency.
    with ProcessPoolExecutor(1, get_context("spawn")) as prober, ThreadPoolExecutor() as threads:
        prober.submit(probe, service.url, 0.1).result()
        solvers = [threads.submit(keep_solving) for _ in range(2)]
        probing = prober.submit(probe, service.url, seconds)
        try:
            while not probing.done():
                started = time.perf_counter()
                path = service.http.post("/v1/jobs", content=body).headers["Location"]
                answer = service.http.get(path, params={"wait": 30})
                assert b'"status":"succeeded"' in answer.content[:100]
                trips.append(time.perf_counter() - started)
        finally:
            done.set()
    for solver in solvers:
        solver.result()
    times = probing.result()
    p99 = statistics.quantiles(times, n=100)[-1]
    load = "two cores solve and 100,000-source jobs come and go"
    return [
        (f"`/healthz` while {load}: p99 of {len(times):,}", milliseconds(p99), "50 ms"),
        ("The same: slowest", milliseconds(max(times)), ""),
        (
            "One of those jobs, submitted and fetched: median",
            f"{statistics.median(trips):.1f} s",
            "",
        ),
    ]


def probe(url: str, seconds: float) -> list[float]:
    times = []
    deadline = time.monotonic() + seconds
    with httpx.Client(base_url=url, trust_env=False) as http:
        while time.monotonic() < deadline:
            started = time.perf_counter()
            http.get("/healthz").raise_for_status()
            times.append(time.perf_counter() - started)
            time.sleep(0.01)
    return times


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:.1f} ms"


if __name__ == "__main__":
    main()
