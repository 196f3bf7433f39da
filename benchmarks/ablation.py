"""Shows what each method of `auto` contributes, by leaving it out."""

import argparse
from pathlib import Path
from random import Random
from unittest.mock import patch

from aoisched import solve
from aoisched.methods import auto
from benchmarks import cases
from benchmarks.options import with_beacons, with_losses
from benchmarks.tools import in_parallel, print_table

_LISTS_IN_A_SUITE = 12


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", "--seed-offset", type=int, default=0, help="draws fresh lists")
    parser.add_argument("--time-limit", type=float, default=0.2)
    cases.add_cases_argument(parser)
    arguments = parser.parse_args()
    suites = _suites(arguments.seed, arguments.cases)
    names = ["nothing", *auto.METHODS]
    trials = [
        (name, request | {"time_limit": arguments.time_limit})
        for name in names
        for requests in suites.values()
        for request in requests
    ]
    runs = iter(in_parallel(without, trials, "ablation"))
    rows = []
    for name in names:
        rows.append([name])
        for requests in suites.values():
            own = [next(runs) for _ in requests]
            rows[-1].append(f"{sum(r.channels for r in own):,} / {sum(r.optimal for r in own)}")
    print("Channels in all / instances proven optimal:\n")
    print_table(["Left out", *(f"{name} ({len(own)})" for name, own in suites.items())], rows)


def _suites(seed: int, folder: Path | None) -> dict[str, list[cases.Request]]:
    random = Random(seed)
    draws = {
        "`keep`": lambda: _with_keep(random),
        "`fixed_channels`": lambda: {
            "max_ages": _tight(random, 12, 3, 0.1),
            "fixed_channels": True,
        },
        "`max_cycle_length`": lambda: {
            "max_ages": _tight(random, 60, 20, 1),
            "max_cycle_length": 100,
        },
        "`equal_gaps`": lambda: {"max_ages": _tight(random, 40, 60, 0.1), "equal_gaps": True},
        "`reserved`": lambda: with_beacons(_tight(random, 40, 20, 1), 53),
        "Losses": lambda: with_losses(_tight(random, 60, 20, 1), random),
    }
    suites = {
        "Grid": [{"max_ages": limits} for limits in cases.grid(seed)],
        "Hard small lists": [{"max_ages": c["max_ages"]} for c in cases.hard_small_lists(seed)],
        "Bus lists": [{"max_ages": case["max_ages"]} for case in cases.bus_lists(seed)],
    }
    if real := cases.workloads(folder):
        real += cases.known_optima(folder)
        suites["Given lists"] = [{"max_ages": case["max_ages"]} for case in real]
    return suites | {
        name: [draw() for _ in range(_LISTS_IN_A_SUITE)] for name, draw in draws.items()
    }


def without(trial: tuple[str, cases.Request]) -> cases.Run:
    left_out, request = trial
    others = {name: entry for name, entry in auto.METHODS.items() if name != left_out}
    with patch.object(auto, "METHODS", others):
        return cases.run(request)


def _with_keep(random: Random) -> cases.Request:
    """Ten sources join 1,000. The schedule to keep is made once, so every run starts alike."""
    sources = [{"id": str(index), "max_age": random.randint(10, 1_000)} for index in range(1_010)]
    kept = solve({"sources": sources[:-10], "time_limit": 0.2}).to_dict()
    return {"sources": sources, "keep": kept["sources"]}


def _tight(random: Random, loosest: int, most_channels: int, spare: float) -> list[int]:
    """Limits whose load leaves at most `spare` of two or more channels."""
    channels = random.randint(2, most_channels)
    while True:
        limits, load = [], 0.0
        while load < channels - spare:
            limits.append(random.randint(2, loosest))
            load += 1 / limits[-1]
        if load <= channels:
            return limits


if __name__ == "__main__":
    main()
