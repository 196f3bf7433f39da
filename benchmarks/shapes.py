"""Menus, exact cycles and whole devices, beside what a simple method needs."""

import argparse
import resource
import time
from collections import defaultdict
from fractions import Fraction
from itertools import pairwise
from math import ceil
from random import Random

from aoisched import solve
from benchmarks import cases
from benchmarks.tools import in_parallel, print_table

MENUS = {
    "FlexRay": [1, 2, 4, 8, 16, 32, 64],
    "decimal": [1, 5, 10, 50, 100, 500, 1_000],
    "5G grants": [1, 2, 4, 5, 8, 10, 16, 20, 32, 40, 64, 80, 128, 160, 320, 640],
    "round": [2, 3, 5, 10, 20, 25, 30, 50, 100, 200, 250, 500, 1_000],
}
_FIRST_SLOT = [{"transmissions": [{"slot": 0}]}]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="draws fresh lists")
    parser.add_argument("--seconds", type=float, default=1.5)
    parser.add_argument("--no-long-lists", action="store_true")
    arguments = parser.parse_args()
    random, rows = Random(arguments.seed), []
    for whole in (False, True):
        for name, menu in MENUS.items():
            requests = [
                {"sources": drawn_sources(random, size, low, whole), "allowed_periods": menu}
                | {"one_channel_per_device": whole, "time_limit": arguments.seconds}
                for size in (100, 1_000)
                for low in (8, 12, 30)
            ]
            runs = in_parallel(cases.run, requests, name)
            simple = [simple_channels(request["sources"], menu) for request in requests]
            worse = sum(run.channels > own for run, own in zip(runs, simple, strict=True))
            totals = (
                sum(run.channels for run in runs),
                sum(run.bound for run in runs),
                sum(simple),
            )
            proven, slowest = sum(run.optimal for run in runs), max(run.seconds for run in runs)
            rows.append(
                [name + ", whole devices" * whole, *totals, worse, proven, f"{slowest:.2f} s"]
            )
    header = ["Menu, 6 lists", "Channels", "Bound", "Simple", "Worse", "Proven", "Slowest"]
    print_table(header, rows)
    if not arguments.no_long_lists:
        print_table(
            ["100,000 sources", "Channels", "Bound", "Time", "Memory"],
            [
                [name, *in_parallel(_long_list, [(arguments.seed, *own)], name)[0]]
                for name, *own in _LONG_LISTS
            ],
        )


_LONG_LISTS = [
    ("5G grants", 10, {"allowed_periods": MENUS["5G grants"]}),
    (
        "FlexRay, whole devices",
        10,
        {"allowed_periods": MENUS["FlexRay"], "one_channel_per_device": True},
    ),
    ("a cycle of 101", 10, {"exact_cycle_length": 101}),
    ("a cycle of 1,000", 10, {"exact_cycle_length": 1_000}),
    (
        "a cycle of 1,009, first slot reserved",
        30,
        {
            "exact_cycle_length": 1_009,
            "reserved": [own | {"cycle_length": 1_009} for own in _FIRST_SLOT],
        },
    ),
    ("a cycle of 10,007", 300, {"exact_cycle_length": 10_007}),
]


def drawn_sources(random: Random, size: int, low: int, in_devices: bool) -> list[dict]:
    """Limits are uniform in the logarithm. A device has 1 to 4 sources."""
    sources, device = [], 0
    while len(sources) < size:
        device += 1
        for _ in range(random.randint(1, 4)):
            source = {"id": str(len(sources)), "max_age": int(low * 50 ** random.random())}
            sources.append(source | ({"device": str(device)} if in_devices else {}))
    return sources[:size]


def simple_channels(sources: list[dict], menu: list[int]) -> int:
    """Rounds down to the best chain of divisors, and packs whole devices by first fit."""
    best = len(sources)
    for chain in _chains(menu):
        if chain[0] > min(source["max_age"] for source in sources):
            continue
        loads: dict[str, Fraction] = defaultdict(Fraction)
        for source in sources:
            period = max(period for period in chain if period <= source["max_age"])
            loads[source.get("device", "")] += Fraction(1, period)
        if "" in loads:
            best = min(best, ceil(loads[""]))
        elif max(loads.values()) <= 1:
            orders = (loads.values(), sorted(loads.values(), reverse=True))
            best = min(best, *map(_first_fit, orders))
    return best


def _chains(menu: list[int]) -> list[list[int]]:
    """Those to which no period can be added."""
    chains = [[period] for period in menu]
    for chain in chains:
        chains += [[*chain, p] for p in menu if p > chain[-1] and p % chain[-1] == 0]

    def may_grow(chain: list[int], period: int) -> bool:
        longer = sorted({*chain, period})
        return len(longer) > len(chain) and all(b % a == 0 for a, b in pairwise(longer))

    return [chain for chain in chains if not any(may_grow(chain, period) for period in menu)]


def _first_fit(loads: list[Fraction]) -> int:
    filled: list[Fraction] = []
    for load in loads:
        at = next((at for at, own in enumerate(filled) if own + load <= 1), len(filled))
        filled[at : at + 1] = [load + sum(filled[at : at + 1])]
    return len(filled)


def _long_list(case: tuple[int, int, dict]) -> tuple[str, ...]:
    seed, low, options = case
    sources = drawn_sources(Random(seed), 100_000, low, "one_channel_per_device" in options)
    started = time.perf_counter()
    result = solve({"sources": sources, "time_limit": 1} | options)
    result.to_json()
    seconds = time.perf_counter() - started
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return (
        f"{result.channel_count:,}",
        f"{result.lower_bound:,}",
        f"{seconds:.1f} s",
        f"{memory:.0f} MB",
    )


if __name__ == "__main__":
    main()
