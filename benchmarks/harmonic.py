"""Finds, for each number of channels, the largest n for which the limits 1..n are made to fit."""

import argparse
from collections import Counter
from itertools import count

from aoisched.paper import load_bound
from benchmarks import cases
from benchmarks.tools import in_parallel, print_table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("channels", type=int, nargs="*", default=[4, 5, 6, 7, 8])
    parser.add_argument("--seconds", type=float, default=30, help="the time_limit for each n")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    trials = [(channels, arguments.seconds, arguments.seed) for channels in arguments.channels]
    print_table(
        ["Channels", "Largest n found", "Found in", "The load allows"],
        in_parallel(largest, trials[::-1], "channels")[::-1],
    )


def largest(trial: tuple[int, float, int]) -> list[object]:
    """By bisection, since a schedule for n also serves every smaller n."""
    channels, time_limit, seed = trial
    most = next(n for n in count(1) if load_bound(Counter(range(1, n + 2))) > channels)
    fits, fails, seconds = 1, most + 1, 0.0
    while fails - fits > 1:
        n = (fits + fails) // 2
        run = cases.run({"max_ages": list(range(1, n + 1)), "time_limit": time_limit, "seed": seed})
        if run.channels <= channels:
            fits, seconds = n, run.seconds
        else:
            fails = n
    return [channels, f"{fits:,}", f"{seconds:.1f} s", f"{most:,}"]


if __name__ == "__main__":
    main()
