"""Adds 10 sources to 1,000 kept ones. The time runs from the request to the result document."""

import argparse
import time
from random import Random
from statistics import median

from aoisched import solve
from benchmarks.tools import print_table

RANGES = [(2, 20), (10, 1_000), (1_000, 100_000)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=20, help="for each range of limits")
    instances = parser.parse_args().instances
    rows = []
    for low, high in RANGES:
        trials = [added(low, high, seed) for seed in range(instances)]
        seconds, moved, optimal = zip(*trials, strict=True)
        times = (f"{1000 * pick(seconds):.0f} ms" for pick in (median, max))
        rows.append([f"{low:,} to {high:,}", *times, sum(moved), f"{sum(optimal)} of {instances}"])
    print_table(["Limits", "Median", "Slowest", "Moved", "Proven optimal"], rows)


def added(low: int, high: int, seed: int) -> tuple[float, int, bool]:
    random = Random(seed)
    sources = [{"id": f"s{i}", "max_age": random.randint(low, high)} for i in range(1_010)]
    before = solve({"sources": sources[:1_000]}).to_dict()["sources"]
    started = time.perf_counter()
    after = solve({"sources": sources, "keep": before}).to_dict()
    seconds = time.perf_counter() - started
    moved = sum(old != new for old, new in zip(before, after["sources"], strict=False))
    return seconds, moved, after["optimal"]


if __name__ == "__main__":
    main()
