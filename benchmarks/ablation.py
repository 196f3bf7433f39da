"""Shows what each method of `auto` contributes, by leaving it out."""

import argparse
from pathlib import Path
from random import Random
from unittest.mock import patch

from aoisched import solve
from aoisched.search import auto
from benchmarks import cases
from benchmarks.tools import in_parallel, print_table

_GRID_DRAWS = 4  # few of the grid's instances are hard enough to tell methods apart


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path, help="the folder of the case files")
    parser.add_argument("--seed-offset", type=int, default=0, help="draws fresh random lists")
    arguments = parser.parse_args()
    random, workloads = Random(arguments.seed_offset), cases.workloads(arguments.cases)
    offsets = [arguments.seed_offset + 1_000 * draw for draw in range(_GRID_DRAWS)]
    suites = {
        "Grid": [
            {"max_ages": d} for offset in offsets for d in cases.grid(arguments.cases, offset)
        ],
        "Known optima": [{"max_ages": c["max_ages"]} for c in cases.known_optima(arguments.cases)],
        "Workloads": [{"max_ages": case["max_ages"]} for case in workloads],
        "`keep`": [_with_keep(random) for _ in range(60)],
        "`fixed_channels`": [
            {"max_ages": _tight(random, 12, 3, 0.1), "fixed_channels": True} for _ in range(40)
        ],
        "`max_cycle_length`": [
            {"max_ages": _tight(random, 60, 20, 1), "max_cycle_length": 100} for _ in range(30)
        ],
        "`equal_gaps`": [
            {"max_ages": _tight(random, 40, 60, 0.1), "equal_gaps": True, "time_limit": 10}
            for _ in range(30)
        ],
    }
    rows = []
    for name in ["nothing", *auto.METHODS]:
        rows.append([name])
        for suite, requests in suites.items():
            runs = in_parallel(without, [(name, r) for r in requests], f"{suite} without {name}")
            rows[-1].append(f"{sum(r.channels for r in runs):,} / {sum(r.optimal for r in runs)}")
    print("Channels in all / instances proven optimal:\n")
    print_table(["Left out", *(f"{name} ({len(own)})" for name, own in suites.items())], rows)


def without(trial: tuple[str, cases.Request]) -> cases.Run:
    left_out, request = trial
    others = {name: entry for name, entry in auto.METHODS.items() if name != left_out}
    with patch.object(auto, "METHODS", others):
        return cases.run(request)


def _with_keep(random: Random) -> cases.Request:
    """Ten sources join 1,000. The schedule to keep is made once, so every run starts alike."""
    sources = [{"id": str(index), "max_age": random.randint(10, 1_000)} for index in range(1_010)]
    kept = solve({"sources": sources[:-10], "time_limit": 1}).to_dict()
    return {"sources": sources, "keep": kept["sources"], "time_limit": 1}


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
