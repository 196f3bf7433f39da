"""What the benchmarks of exact periods, devices and least gaps share."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from math import ceil

from benchmarks.cases import Request, Run, add_cases_argument, run
from benchmarks.cp_sat_rules import Found
from benchmarks.tools import in_parallel

Baseline = Callable[[tuple[Request, float]], Found]


def arguments(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seed", type=int, default=0, help="varies the generated lists")
    parser.add_argument("--seconds", type=float, nargs="+", default=[1, 10], help="time limits")
    parser.add_argument(
        "--cp-sat", type=float, nargs="*", default=[1], help="CP-SAT's time limits, if any"
    )
    parser.add_argument("--only", default="", help="only the rows whose name contains this")
    parser.add_argument("--processes", type=int, help="by default, one for each core")
    add_cases_argument(parser)
    return parser.parse_args()


def chosen(
    rows: Mapping[str, Sequence[Request]], given: argparse.Namespace
) -> dict[str, Sequence[Request]]:
    return {name: requests for name, requests in rows.items() if requests and given.only in name}


def runs(
    rows: Mapping[str, Sequence[Request]], given: argparse.Namespace
) -> dict[tuple[str, float], list[Run]]:
    """By row and time limit."""
    keys = [(name, seconds) for name in rows for seconds in given.seconds]
    requests = [own | {"time_limit": seconds} for name, seconds in keys for own in rows[name]]
    done = iter(in_parallel(run, requests, "aoisched", given.processes))
    return {(name, seconds): [next(done) for _ in rows[name]] for name, seconds in keys}


def baselines(
    model: Baseline, rows: Mapping[str, Sequence[Request]], given: argparse.Namespace
) -> dict[tuple[str, float], list[Found]]:
    keys = [(name, seconds) for name in rows for seconds in given.cp_sat]
    cases = [(request, seconds) for name, seconds in keys for request in rows[name]]
    done = iter(in_parallel(model, cases, "CP-SAT", given.processes, prepare=None))
    return {(name, seconds): [next(done) for _ in rows[name]] for name, seconds in keys}


HEADER = ("Lists", "Solver", "Solved", "Channels", "Lower bound", "Proven", "Slowest", "Load bound")


def table_rows(
    rows: Mapping[str, Sequence[Request]],
    ours: Mapping[tuple[str, float], Sequence[Run]],
    theirs: Mapping[tuple[str, float], Sequence[Found]],
    cp_sat_proves: bool,
) -> list[tuple[object, ...]]:
    """Channels and bounds are sums over the lists that were solved."""
    table: list[tuple[object, ...]] = []
    for name in rows:
        for seconds, done in ((key[1], own) for key, own in ours.items() if key[0] == name):
            size = len(done)
            channels, bound = sum(r.channels for r in done), sum(r.bound for r in done)
            proven, slowest = sum(r.optimal for r in done), max(r.seconds for r in done)
            load = sum(ceil(r.load - 1e-9) for r in done)
            figures = (f"{size} of {size}", channels, bound, proven, f"{slowest:.2f} s", load)
            table.append((name, f"auto, {seconds:g} s", *figures))
        for seconds, found in ((key[1], own) for key, own in theirs.items() if key[0] == name):
            solved = [channels for channels, _ in found if channels]
            proofs = sum(optimal for _, optimal in found) if cp_sat_proves else ""
            figures = (f"{len(solved)} of {len(found)}", sum(solved) or "", "", proofs, "", "")
            table.append((name, f"CP-SAT, {seconds:g} s", *figures))
    return table
