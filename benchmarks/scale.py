"""Solves, verifies and writes as JSON one large request, with a `time_limit` of 1 s.

Each runs in a fresh process. The time leaves out its start; the memory is its peak.
"""

import argparse
import resource
import time
from random import Random

import orjson

from aoisched import solve
from benchmarks.tools import in_parallel, print_table

RANGES = [(2, 100), (2, 10_000), (1_000, 10**6)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", type=int, nargs="*", default=[100_000, 1_000_000])
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    cases = [(n, low, high, arguments.seed) for n in arguments.sizes for low, high in RANGES]
    print_table(
        ["Sources", "Limits", "Channels", "Bound", "Time", "Memory"],
        (in_parallel(measured, [case], f"{case[0]:,} sources", processes=1)[0] for case in cases),
    )


def measured(case: tuple[int, int, int, int]) -> list[str]:
    sources, low, high, seed = case
    random = Random(seed)
    request = {"max_ages": [random.randint(low, high) for _ in range(sources)], "time_limit": 1}
    started = time.perf_counter()
    result = solve(request)
    orjson.dumps(result.to_dict())
    seconds = time.perf_counter() - started
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    counts = (f"{count:,}" for count in (result.channel_count, result.lower_bound))
    return [
        f"{sources:,}",
        f"{low:,} to {high:,}",
        *counts,
        f"{seconds:.1f} s",
        f"{megabytes:,.0f} MB",
    ]


if __name__ == "__main__":
    main()
