"""Posts generated lists, and any real ones, to the running service, for each algorithm.

It exits with 1 unless every answer is verified and comes within its time limit plus a second.
"""

import argparse
import statistics
import sys
import time

from tqdm import tqdm

from benchmarks.cases import add_cases_argument, bus_lists, workloads
from benchmarks.service_tools import running_service
from benchmarks.tools import print_table
from tests.harness import Service
from tests.service.checks import assert_keeps_limits


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    add_cases_argument(parser)
    arguments = parser.parse_args()
    lists = [case["max_ages"] for case in bus_lists(arguments.seed) + workloads(arguments.cases)]
    rows, all_in_time = [], True
    with running_service() as service:
        for algorithm in ("auto", "tga", "aion", "gd"):
            shown = tqdm(lists, desc=algorithm, disable=None, leave=False)
            times, overruns, channels = zip(
                *(ask(service, ages, algorithm) for ages in shown), strict=True
            )
            in_time = sum(overrun <= 1 for overrun in overruns)
            all_in_time &= in_time == len(lists)
            rows.append(
                (
                    f"`{algorithm}`",
                    f"{in_time} of {len(lists)}",
                    f"{statistics.median(times) * 1000:.0f} ms",
                    f"{max(0, *overruns):.2f} s",
                    f"{sum(channels):,}",
                )
            )
    header = ("Algorithm", "Verified in time", "Median", "Most over the limit", "Channels in all")
    print_table(header, rows)
    sys.exit(0 if all_in_time else 1)


def ask(service: Service, max_ages: list[int], algorithm: str) -> tuple[float, float, int]:
    """Seconds end to end, seconds over the time limit, and channels."""
    started = time.perf_counter()
    request = {"max_ages": max_ages, "algorithm": algorithm}
    response = service.http.post("/v1/schedules", json=request).raise_for_status()
    result = response.json()
    if response.status_code == 202:
        job = service.http.get(response.headers["Location"], params={"wait": 30}).json()
        result = job["result"]
    seconds = time.perf_counter() - started
    assert_keeps_limits(result, max_ages)
    return seconds, seconds - result["options"]["time_limit"], result["channel_count"]


if __name__ == "__main__":
    main()
