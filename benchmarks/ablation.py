"""Shows what each method and each reduction of `auto` adds, by leaving it out.

Each list is first solved with all of them. An entry that improved its schedule or its bound is
then left out, and the list is solved again, until it is as good as before or the time is up.
"""

import argparse
import logging
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple
from fractions import Fraction
from math import inf
from pathlib import Path
from random import Random
from typing import NamedTuple
from unittest.mock import patch

from aoisched import DoesNotFit, InvalidRequest, Progress, Stop, solve
from aoisched.engine import statistics
from aoisched.engine.views import Table
from aoisched.planning import table
from benchmarks import cases, combinations, devices, durations, options, periods
from benchmarks.cases import Request
from benchmarks.tools import in_parallel, print_table


class Solved(NamedTuple):
    channels: float
    bound: int
    records: dict[str, statistics.Record]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", "--seed-offset", type=int, default=0, help="draws fresh lists")
    parser.add_argument("--time-limit", type=float, default=1)
    parser.add_argument("--every", type=int, default=1, help="only every nth list of each suite")
    parser.add_argument("--suites", nargs="+", help="only those whose names hold these words")
    parser.add_argument("--processes", type=int)
    cases.add_cases_argument(parser)
    arguments = parser.parse_args()
    lists = [
        (suite, request | {"time_limit": arguments.time_limit})
        for suite, requests in _suites(arguments.seed, arguments.cases).items()
        if any(word in suite for word in arguments.suites or [""])
        for request in requests[:: arguments.every]
    ]
    trials = in_parallel(_trials, [own for _, own in lists], "ablation", arguments.processes)
    work: dict[str, list[float]] = defaultdict(lambda: [0.0] * 5)
    channels: dict[str, Counter[str]] = defaultdict(Counter)
    proofs: Counter[str] = Counter()
    for (suite, _), (whole, without) in zip(lists, trials, strict=True):
        for names, record in whole.records.items():
            for name in names.split(" after "):
                work[name] = [a + b for a, b in zip(work[name], astuple(record), strict=False)]
        for name, own in without.items():
            channels[name][suite] += max(0, min(own.channels - whole.channels, whole.channels))
            proofs[name] += own.bound < whole.bound
    rows = []
    for name in (*table.METHODS, *table.REDUCTIONS):
        nominal, real, improvements, _, raised = work[name]
        lost = +channels[name]
        where = ", ".join(suite for suite, _ in lost.most_common(3))
        times = (f"{real / 1000:.1f} s", f"{nominal / 1000:.1f} s")
        rows.append(
            (name, *times, int(improvements), int(raised), lost.total(), proofs[name], where)
        )
    header = ("Entry", "Time", "Nominal", "Schedules", "Proofs")
    print_table((*header, "Without it: channels lost", "bounds lost", "Mostly in"), rows)
    totals: dict[str, list[float]] = defaultdict(lambda: [0] * 3)
    for (suite, _), ((found, bound, _), _) in zip(lists, trials, strict=True):
        totals[suite] = [a + b for a, b in zip(totals[suite], (1, found, bound), strict=True)]
    print_table(("Suite", "Lists", "Channels", "Bound"), [(s, *own) for s, own in totals.items()])


def _trials(request: Request) -> tuple[Solved, dict[str, Solved]]:
    if "keep" in request:  # it is made once, so that every run starts alike
        kept = request | {"sources": request["keep"], "keep": None, "time_limit": 0.2}
        request = request | {"keep": solve(kept).to_dict()["sources"]}
    whole = _solved(request)
    useful = [name for name, own in whole.records.items() if own.improvements or own.proofs]
    names = {name for own in useful for name in own.split(" after ")}
    return whole, {name: _solved(request, name, whole) for name in sorted(names)}


def _solved(request: Request, left_out: str = "", aim: Solved | None = None) -> Solved:
    stop = Stop()

    def watch(now: Progress) -> None:
        if aim and now.channel_count <= aim.channels and now.lower_bound >= aim.bound:
            stop.cancel()

    rest = [{name: own for name, own in part.items() if name != left_out} for part in table.TABLE]
    with patch.object(table, "TABLE", Table(*rest)), _listening() as searches:
        try:
            result = solve(request, stop=stop, progress=watch)
        except (DoesNotFit, InvalidRequest):
            return Solved(inf if aim else 0, 0, {})
    return Solved(result.channel_count, result.lower_bound, searches[0] if searches else {})


@contextmanager
def _listening() -> Iterator[list[dict[str, statistics.Record]]]:
    searches: list[dict[str, statistics.Record]] = []
    handler = logging.Handler()
    handler.emit = lambda record: searches.append(record.statistics)
    statistics.log.setLevel(logging.DEBUG)
    statistics.log.addHandler(handler)
    try:
        yield searches
    finally:
        statistics.log.removeHandler(handler)


def _suites(seed: int, folder: Path | None) -> dict[str, list[Request]]:
    random = Random(seed)

    def plain(found: list[dict]) -> list[Request]:
        return [{"max_ages": case["max_ages"]} for case in found]

    def tight(loosest: int, channels: int, spare: float, **own: object) -> list[Request]:
        return [{"max_ages": _tight(random, loosest, channels, spare), **own} for _ in range(8)]

    def mixed(size: int, count: int) -> list[Request]:
        rules = [rule for rule in combinations.RULES if rule != "keep"]
        return [
            combinations.request_with(random.sample(rules, 2), size, seed) for _ in range(count)
        ]

    def given(name: str) -> list[dict]:
        return cases.given(folder, name)

    lists = [
        [draw(random) for _ in range(n)] for draw in options.LIMITS.values() for n in (300, 3_000)
    ]
    lossy = [options.with_losses(limits, random) for limits in lists]
    messages = [case.messages for case in durations.generated(seed, 0)[::2]] + [
        [(Fraction(period), size) for period, size, n in real["rows"] for _ in range(n)]
        for real in given("durations.json")
    ]
    return {
        "the grid": [{"max_ages": limits} for limits in cases.grid(seed)[::3]],
        "hard small lists": plain(cases.hard_small_lists(seed, 40) + cases.known_optima(folder)),
        "bus lists": plain(cases.bus_lists(seed) + cases.workloads(folder)),
        "nearly full lists": tight(30, 10, 0.05) + tight(200, 4, 0.02),
        "fixed channels": tight(12, 3, 0.1, fixed_channels=True)
        + [request | {"fixed_channels": True} for request in lossy[::2]],
        "equal gaps": tight(40, 60, 0.1, equal_gaps=True),
        "short cycles": tight(60, 20, 1, max_cycle_length=100)
        + [request | options.SHORT_CYCLE for request in lossy[1::2]],
        "reservations": [options.with_beacons(limits, 101) for limits in lists],
        "losses": lossy,
        "keep": [_with_keep(random) for _ in range(6)],
        "durations": [
            durations.Case("", own, channels, 0).request(percent)
            for own in messages
            for channels, percent in ((1, 92), (3, 92), (1, 98))
        ],
        "exact periods": [
            own for kind in periods.suites(random, folder).values() for own in kind[:6]
        ],
        "devices": [devices.with_devices(case["devices"]) for case in given("devices.json")],
        "given combinations": [
            combinations.given_request(case)
            for case in given("combinations.json") + given("frames.json")
        ],
        "pairs of rules": mixed(30, 10) + mixed(300, 15) + mixed(3_000, 15),
        "long lists": [_longer(request, 10) for request in mixed(3_000, 8)],
    }


def _longer(request: Request, times: int) -> Request:
    sources = [
        own | {name: f"{own[name]}-{copy}" for name in ("id", "device") if name in own}
        for copy in range(times)
        for own in request["sources"]
    ]
    hopping = {"hopping_length": 4_096} if "hopping_length" in request else {}
    return request | {"sources": sources} | hopping


def _with_keep(random: Random) -> Request:
    """Ten sources join 1,000, which stand in the place of their schedule."""
    sources = [{"id": str(index), "max_age": random.randint(10, 1_000)} for index in range(1_010)]
    return {"sources": sources, "keep": sources[:-10]}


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
