"""Measures `auto` on the paper's grid, on hard small lists and on lists of bus messages.

TGA and a textbook CP-SAT model run beside it, with the same time limits.
"""

import argparse
import csv
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from statistics import mean, median
from typing import Any

from aoisched.paper import load_bound
from benchmarks import cases
from benchmarks.cases import Run
from benchmarks.cp_sat import cp_sat_channels
from benchmarks.tools import in_parallel, print_table

_CP_SAT_SAMPLE = 10  # it takes its whole time limit, so it gets one grid instance in this many


def main() -> None:
    parts = {"grid": grid, "optima": optima, "workloads": workloads}
    parser = argparse.ArgumentParser(description=__doc__)
    cases.add_cases_argument(parser)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--seed", type=int, default=0, help="draws fresh lists")
    parser.add_argument("--no-cp-sat", action="store_true")
    parser.add_argument("--processes", type=int)
    arguments = parser.parse_args()
    for name in [arguments.only] if arguments.only else parts:
        parts[name](arguments)


def grid(arguments: argparse.Namespace) -> None:
    lists = cases.grid(1_000 * arguments.seed)
    bounds = [load_bound(Counter(max_ages)) for max_ages in lists]
    runs = {name: _runs(arguments, lists, name, 1) for name in ("auto", "tga", "aion", "gd")}
    print_table(
        ["Grid", "Channels over the load bound", "Proven optimal", "Median", "Mean", "Overrun"],
        [
            [
                name,
                sum(run.channels for run in own) - sum(bounds),
                f"{mean(run.optimal for run in own):.1%}",
                f"{1000 * median(run.seconds for run in own):.2f} ms",
                f"{1000 * mean(run.seconds for run in own):.1f} ms",
                _overrun(own),
            ]
            for name, own in runs.items()
        ],
    )
    pairs = list(zip(runs["auto"], runs["tga"], strict=True))
    print("auto needs more channels than TGA on", sum(a.channels > t.channels for a, t in pairs))
    if arguments.cases and (file := arguments.cases / "paper-grid.csv").is_file():
        _compare_with_file(file, arguments.seed, bounds, runs)
    if baseline := _cp_sat(arguments, lists[::_CP_SAT_SAMPLE], 1):
        _compare(baseline, runs["auto"][::_CP_SAT_SAMPLE])
    print()


def _compare_with_file(
    file: Path, seed: int, bounds: list[int], runs: dict[str, list[Run]]
) -> None:
    """The file has the counts of a separate implementation, for the lists of seed 0."""
    rows = list(csv.DictReader(file.read_text().splitlines()))
    expected = {(int(row["high"]), int(row["n"]), int(row["seed"])): row for row in rows}
    found = {name: [run.channels for run in own] for name, own in runs.items()} | {"bound": bounds}
    for name in found.keys() & rows[0].keys() if seed == 0 else ():
        pairs = zip(cases.GRID, found[name], strict=True)
        same = sum(int(expected[key][name]) == count for key, count in pairs)
        print(f"{name} equals the file's on {same} of {len(rows)} rows")


def optima(arguments: argparse.Namespace) -> None:
    _optima(arguments, cases.hard_small_lists(arguments.seed), "hard small lists")
    if known := cases.known_optima(arguments.cases):
        _optima(arguments, known, "known optima")


def _optima(arguments: argparse.Namespace, known: list[dict[str, Any]], title: str) -> None:
    lists, fewest = [case["max_ages"] for case in known], [case["min_channels"] for case in known]
    rows = []
    for name in ("auto", "tga"):
        own = _runs(arguments, lists, name, 10)
        if any(run.bound > best for run, best in zip(own, fewest, strict=True)):
            raise SystemExit(f"{name} claims a bound above a known optimum.")
        reached = sum(run.channels == best for run, best in zip(own, fewest, strict=True))
        slowest = f"{max(run.seconds for run in own):.2f} s"
        rows.append([name, reached, sum(run.optimal for run in own), slowest])
    if baseline := _cp_sat(arguments, lists, 10):
        rows.append(["CP-SAT", sum(a == b for a, b in zip(baseline, fewest, strict=True)), "", ""])
    print_table([f"Of {len(known)} {title}", "Reached", "Proven", "Slowest"], rows)


def workloads(arguments: argparse.Namespace) -> None:
    lists = [case["max_ages"] for case in cases.bus_lists(arguments.seed)]
    runs = {name: _runs(arguments, lists, name, 1) for name in ("auto", "tga")}
    print_table(
        [f"Of {len(lists)} bus lists", "Channels in all", "Proven", "Cycle within 10,000"],
        [
            [name, sum(run.channels for run in own), sum(run.optimal for run in own), _short(own)]
            for name, own in runs.items()
        ],
    )
    if baseline := _cp_sat(arguments, lists, 1):
        _compare(baseline, runs["auto"])
    if known := cases.workloads(arguments.cases):
        _real_workloads(arguments, known)


def _short(runs: Sequence[Run]) -> int:
    return sum(0 < (run.cycle or 0) <= 10_000 for run in runs)


def _real_workloads(arguments: argparse.Namespace, known: list[dict[str, Any]]) -> None:
    lists = [case["max_ages"] for case in known]
    runs = {name: _runs(arguments, lists, name, 1) for name in ("auto", "tga")}
    rows = []
    for name, own in runs.items():
        pairs = list(zip(own, known, strict=True))
        short = [run for run, case in pairs if case.get("short_cycle")]
        rows.append(
            [
                name,
                sum(run.channels <= case["best_known"] for run, case in pairs),
                sum(run.optimal for run in own),
                f"{_short(short)} of {len(short)}",
                f"{mean(run.transmissions for run in own):.3f}",
                _overrun(own),
            ]
        )
    header = ["At the best known", "Proven", "Cycle within 10,000", "Transmissions", "Overrun"]
    print_table([f"Of {len(known)} workloads", *header], rows)
    for run, case in zip(runs["auto"], known, strict=True):
        if case["best_known"] > case["lower_bound"] or run.channels != case["best_known"]:
            print(
                f"{case['name']} at {case['slot']}: known {case['lower_bound']} to "
                f"{case['best_known']}, auto {run.bound} to {run.channels}"
            )
    short_cases = [case for case in known if case.get("short_cycle")]
    requests = [
        {"max_ages": c["max_ages"], "max_cycle_length": c["short_cycle"]} for c in short_cases
    ]
    capped = in_parallel(cases.run, requests, "max_cycle_length", arguments.processes)
    kept = sum(run.channels <= c["best_known"] for run, c in zip(capped, short_cases, strict=True))
    print(f"With max_cycle_length at short_cycle: {kept} of {len(capped)} at the best known")
    if baseline := _cp_sat(arguments, lists, 1):
        _compare(baseline, runs["auto"])
    print()


def _runs(
    arguments: argparse.Namespace, lists: Sequence[list[int]], algorithm: str, seconds: float
) -> list[Run]:
    requests = [{"max_ages": ages, "algorithm": algorithm, "time_limit": seconds} for ages in lists]
    return in_parallel(cases.run, requests, algorithm, arguments.processes)


def _cp_sat(
    arguments: argparse.Namespace, lists: Sequence[list[int]], seconds: float
) -> list[int | None]:
    if arguments.no_cp_sat:
        return []
    timed = [(max_ages, seconds) for max_ages in lists]
    return in_parallel(cp_sat_channels, timed, "CP-SAT", arguments.processes, prepare=None)


def _compare(baseline: Sequence[int | None], runs: Sequence[Run]) -> None:
    solved = [(count, run.channels) for count, run in zip(baseline, runs, strict=True) if count]
    print(
        f"CP-SAT finds a schedule for {len(solved)} of {len(runs)}, with "
        f"{sum(count for count, _ in solved)} channels in all where auto has "
        f"{sum(own for _, own in solved)}. It is as good on {sum(a <= b for a, b in solved)} "
        f"and better on {sum(a < b for a, b in solved)}."
    )


def _overrun(runs: Sequence[Run]) -> str:
    return f"{1000 * max(0, *(run.overrun for run in runs)):.0f} ms"


if __name__ == "__main__":
    main()
