"""Measures how far the search runs past short time limits, on lists that it cannot settle."""

import argparse
from random import Random

from benchmarks import cases
from benchmarks.tools import in_parallel, print_table

TIME_LIMITS = (0.01, 0.1, 0.3, 1.0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    random = Random(parser.parse_args().seed)
    lists = [list(range(1, n + 1)) for n in (30, 82, 226, 615, 1_000)]
    lists += [
        _tight(random, high, n) for high in (10, 20, 100, 10**4) for n in (15, 60, 300, 1_000)
    ]
    rows = []
    for algorithm in ("auto", "tga"):
        rows.append([algorithm])
        for seconds in TIME_LIMITS:
            requests = [
                {"max_ages": d, "time_limit": seconds, "algorithm": algorithm} for d in lists
            ]
            runs = in_parallel(cases.run, requests, f"{algorithm}, {seconds} s", processes=1)
            rows[-1].append(f"{1000 * max(run.overrun for run in runs):.0f} ms")
    print_table([f"Worst of {len(lists)}", *(f"{seconds} s" for seconds in TIME_LIMITS)], rows)


def _tight(random: Random, high: int, sources: int) -> list[int]:
    """The load is just under a whole number, so the bound is all but out of reach."""
    while True:
        limits = [round(2 * (high / 2) ** random.random()) for _ in range(sources)]
        if sum(1 / limit for limit in limits) % 1 > 0.997:
            return limits


if __name__ == "__main__":
    main()
