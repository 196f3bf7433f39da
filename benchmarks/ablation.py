"""Shows what each method of `auto` contributes, by leaving it out."""

import argparse
from pathlib import Path
from random import Random
from unittest.mock import patch

from aoisched import solve
from aoisched.search import auto
from benchmarks import cases
from benchmarks.tools import in_parallel, print_table

_GRID_DRAWS = 5  # few of the grid's instances are hard enough to tell methods apart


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
        "With keep": [_with_keep(random) for _ in range(60)],
        "With options": [_with_options(random) for _ in range(300)],
    }
    rows = []
    for name in ["nothing", *auto.METHODS]:
        rows.append([name])
        for suite, requests in suites.items():
            runs = in_parallel(without, [(name, r) for r in requests], f"{suite} without {name}")
            rows[-1].append(f"{sum(r.channels for r in runs):,} / {sum(r.optimal for r in runs)}")
    print("Channels in all / instances proven optimal, at a time_limit of 1 s:\n")
    print_table(["Left out", *(f"{name} ({len(own)})" for name, own in suites.items())], rows)


def without(trial: tuple[str, cases.Request]) -> cases.Run:
    left_out, request = trial
    others = {name: entry for name, entry in auto.METHODS.items() if name != left_out}
    with patch.object(auto, "METHODS", others):
        return cases.run(request)


def _with_keep(random: Random) -> cases.Request:
    """Three more sources on channels that TGA filled, so that every run starts alike."""
    loosest = random.choice([12, 20])
    sources = [{"id": str(index), "max_age": random.randint(4, loosest)} for index in range(80)]
    kept = solve({"sources": sources[:-3], "algorithm": "tga", "time_limit": 60}).to_dict()
    return {"sources": sources, "keep": kept["sources"]}


def _with_options(random: Random) -> cases.Request:
    loosest = random.choice([10, 20, 60])
    sources = random.randint(6, random.choice([20, 150]))
    max_ages = [random.randint(2, loosest) for _ in range(sources)]
    options = [{"equal_gaps": True}, {"fixed_channels": True}, {"max_cycle_length": 100}]
    return {"max_ages": max_ages} | random.choice(options)


if __name__ == "__main__":
    main()
