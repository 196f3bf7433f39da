"""Channels for a target on the late share: beside the bound, and beside whole gaps.

Each source has its own loss rate, or all have 10%. Windows are spread evenly on a log scale.
"Whole gaps" solves the plain limits floor(window / n). Each list runs in a fresh process.
"""

import argparse
import resource
import time
from math import exp, log
from random import Random
from typing import Any

from aoisched import solve
from aoisched.formats.request.document import problem_from_document
from aoisched.model.receiver import longest_gap
from benchmarks.tools import in_parallel, print_table

_WINDOWS = [(10, 50), (50, 60), (50, 1_000), (50, 100_000)]
_HEADER = ["Sources", "Windows", "Loss rates", "Bound", "Channels", "Whole gaps", "Time", "Memory"]
_Case = tuple[int, int, int, bool, int]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", type=int, nargs="*", default=[30, 300, 3_000, 100_000])
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    cases = [
        (size, low, high, has_own_rates, arguments.seed)
        for size in arguments.sizes
        for low, high in _WINDOWS
        for has_own_rates in (True, False)
    ]
    print_table(_HEADER, (in_parallel(_row, [case], "receiver", 1)[0] for case in cases))


def _row(case: _Case) -> list[str]:
    size, low, high, has_own_rates, seed = case
    random = Random(seed)
    sources = [
        {
            "id": f"s{number}",
            "max_age": round(exp(random.uniform(log(low), log(high)))),
            "loss_rate": random.uniform(0.01, 0.3) if has_own_rates else 0.1,
        }
        for number in range(size)
    ]
    request: dict[str, Any] = {"sources": sources, "max_late_share": "0.1%"}
    started = time.perf_counter()
    result = solve(request)
    result.to_json()
    seconds = time.perf_counter() - started
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    problem = problem_from_document(request)
    gaps = [longest_gap(source, problem.options) for source in problem.sources]
    whole = solve({"max_ages": gaps, "time_limit": 1})
    return [
        f"{size:,}",
        f"{low:,} to {high:,}",
        "1% to 30%" if has_own_rates else "10%",
        *(f"{n:,}" for n in (result.lower_bound, result.channel_count, whole.channel_count)),
        f"{seconds:.1f} s",
        f"{megabytes:,.0f} MB",
    ]


if __name__ == "__main__":
    main()
