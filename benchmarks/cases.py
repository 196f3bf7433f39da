"""The instances that the solver is measured on, and one measured solve."""

import argparse
import json
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import ceil, fsum
from pathlib import Path
from random import Random
from typing import Any

from aoisched import solve
from tests.naive import fewest_channels

Request = dict[str, Any]
GRID = list(product((10, 20), range(10, 301, 10), range(1, 11)))  # highest limit, sources, seed
_USUAL_PERIODS_MS = (10, 20, 25, 30, 40, 50, 100, 150, 200, 250, 500, 1_000, 2_000, 5_000, 60_000)


@dataclass(frozen=True)
class Run:
    """`seconds` is the whole call of `solve`, verification included."""

    channels: int
    bound: int
    load: float
    cycle: int | None
    transmissions: float  # relative to the load
    seconds: float
    overrun: float  # of the search, past its time limit

    @property
    def optimal(self) -> bool:
        return self.channels == self.bound


def run(request: Request) -> Run:
    started = time.perf_counter()
    result = solve(request)
    seconds = time.perf_counter() - started
    return Run(
        result.channel_count,
        result.lower_bound,
        result.load,
        result.cycle_length,
        result.utilization * result.channel_count / result.load,
        seconds,
        result.solve_seconds - (result.options.time_limit or 0),
    )


def furthest(runs: Iterable[Run]) -> str:
    """The run that is furthest above its bound plus one channel."""
    far = max(runs, key=lambda run: (run.channels - run.bound - 1) / run.bound, default=None)
    return f"{far.channels:,} for {far.bound:,}" if far else ""


def paper_instance(n: int, high: int, seed: int) -> list[int]:
    """`n` limits drawn uniformly from 2 to `high`, as in the paper's experiment."""
    random = Random(f"{n}-2-{high}-{seed}")
    return [random.randint(2, high) for _ in range(n)]


def grid(seed_offset: int = 0) -> list[list[int]]:
    """600 instances of the paper's experiment; with an offset, fresh ones of the same sizes."""
    return [paper_instance(n, high, seed + seed_offset) for high, n, seed in GRID]


def hard_small_lists(seed: int = 0, count: int = 80) -> list[dict[str, Any]]:
    """Lists of 3 to 7 limits that fill 1 or 2 channels to at least 92%.

    Their `min_channels` comes from a plain exhaustive search that shares nothing with the solver.
    """
    random = Random(f"hard {seed}")
    lists: set[tuple[int, ...]] = set()
    while len(lists) < count:
        channels = 1 + len(lists) % 2
        highest = 18 // channels
        limits = sorted(random.randint(2, highest) for _ in range(random.randint(3, 7)))
        if 0.92 * channels <= sum(Fraction(1, limit) for limit in limits) <= channels:
            lists.add(tuple(limits))
    return [{"max_ages": list(own), "min_channels": fewest_channels(own)} for own in sorted(lists)]


def bus_lists(seed: int = 0) -> list[dict[str, Any]]:
    """8 lists of the round periods that buses have, each on slots for three loads."""
    random = Random(f"bus {seed}")
    lists = []
    for number in range(8):
        kinds = random.sample(_USUAL_PERIODS_MS, random.randint(5, 10))
        periods = random.choices(kinds, k=random.randint(40, 300))
        for load in (0.6, 0.95, 2.9):
            slot = min(load / fsum(1 / period for period in periods), min(periods))
            max_ages = sorted(int(period / slot) for period in periods)
            bound = ceil(sum(Fraction(1, limit) for limit in max_ages))
            case = {"name": f"bus-{number}", "slot": f"{slot:.3g} ms", "max_ages": max_ages}
            lists.append(case | {"lower_bound": bound})
    return lists


def add_cases_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cases", type=Path, metavar="FOLDER", help="also run its real lists")


def given(folder: Path | None, name: str) -> Any:
    """The content of a JSON file of real lists or, after one line that says so, no lists."""
    if folder is None or not (folder / name).is_file():
        cause = f"{folder} has no {name}" if folder else f"--cases names no folder with {name}"
        print(f"The real lists are left out, since {cause}.", file=sys.stderr)
        return []
    return json.loads((folder / name).read_text())


def known_optima(folder: Path | None) -> list[dict[str, Any]]:
    return given(folder, "known-optima.json")


def workloads(folder: Path | None) -> list[dict[str, Any]]:
    """The real ones, each with its `max_ages`."""
    return [
        workload | {"max_ages": [d for _, count, d in workload["rows"] for _ in range(count)]}
        for workload in given(folder, "workloads.json")
    ]
