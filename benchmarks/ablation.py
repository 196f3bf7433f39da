"""Shows what each method and each reduction of `auto` adds, by leaving it out.

Each list is first solved with all of them. An entry that improved its channels, bound or table
is then left out, and the list is solved again, until it is as good as before or the time is up.
"""

import argparse
import logging
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple
from math import inf
from typing import NamedTuple
from unittest.mock import patch

from aoisched import DoesNotFit, InvalidRequest, Progress, Stop, solve
from aoisched.engine import statistics
from aoisched.engine.views import Table
from aoisched.model.schedule import LONGEST_TABLE
from aoisched.planning import table
from benchmarks import cases
from benchmarks.ablation_lists import suites
from benchmarks.cases import Request
from benchmarks.tools import in_parallel, print_table


class Solved(NamedTuple):
    channels: float
    bound: int
    records: dict[str, statistics.Record]
    is_stored: bool = False  # whether its table is short enough
    links: int = 0
    utilization: float = 0

    def has_worse_table(self, other: "Solved") -> bool:
        if self.channels != other.channels or self.is_stored != other.is_stored:
            return self.channels == other.channels and other.is_stored
        return self.links > 1.1 * other.links or self.utilization > 1.02 * other.utilization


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
        for suite, requests in suites(arguments.seed, arguments.cases).items()
        if any(word in suite for word in arguments.suites or [""])
        for request in requests[:: arguments.every]
    ]
    trials = in_parallel(_trials, [own for _, own in lists], "ablation", arguments.processes)
    work: dict[str, list[float]] = defaultdict(lambda: [0.0] * 5)
    channels: dict[str, Counter[str]] = defaultdict(Counter)
    proofs: Counter[str] = Counter()
    tables: Counter[str] = Counter()
    for (suite, _), (whole, without) in zip(lists, trials, strict=True):
        for names, record in whole.records.items():
            for name in names.split(" after "):
                work[name] = [a + b for a, b in zip(work[name], astuple(record), strict=False)]
        for name, own in without.items():
            channels[name][suite] += max(0, min(own.channels - whole.channels, whole.channels))
            proofs[name] += own.bound < whole.bound
            tables[name] += _tidied(whole, name) and own.has_worse_table(whole)
    rows = []
    for name in (*table.METHODS, *table.REDUCTIONS):
        nominal, real, improvements, _, raised = work[name]
        lost = +channels[name]
        where = ", ".join(suite for suite, _ in lost.most_common(3))
        times = (f"{real / 1000:.1f} s", f"{nominal / 1000:.1f} s")
        losses = (lost.total(), proofs[name], tables[name])
        rows.append((name, *times, int(improvements), int(raised), *losses, where))
    header = ("Entry", "Time", "Nominal", "Schedules", "Proofs")
    without_it = ("Without it: channels lost", "bounds lost", "tables worse", "Mostly in")
    print_table((*header, *without_it), rows)
    totals: dict[str, list[float]] = defaultdict(lambda: [0] * 3)
    for (suite, _), ((found, bound, *_), _) in zip(lists, trials, strict=True):
        totals[suite] = [a + b for a, b in zip(totals[suite], (1, found, bound), strict=True)]
    print_table(("Suite", "Lists", "Channels", "Bound"), [(s, *own) for s, own in totals.items()])


def _trials(request: Request) -> tuple[Solved, dict[str, Solved]]:
    if "keep" in request:  # it is made once, so that every run starts alike
        kept = request | {"sources": request["keep"], "keep": None, "time_limit": 0.2}
        request = request | {"keep": solve(kept).to_dict()["sources"]}
    whole = _solved(request)
    useful = [n for n, own in whole.records.items() if own.improvements or own.proofs or own.tidier]
    names = {name for own in useful for name in own.split(" after ")}
    return whole, {name: _solved(request, name, whole) for name in sorted(names)}


def _tidied(whole: Solved, name: str) -> bool:
    return any(
        own.tidier and name in names.split(" after ") for names, own in whole.records.items()
    )


def _solved(request: Request, left_out: str = "", aim: Solved | None = None) -> Solved:
    stop = Stop()

    def watch(now: Progress) -> None:
        is_as_good = aim and now.channel_count <= aim.channels and now.lower_bound >= aim.bound
        if aim and is_as_good and not _tidied(aim, left_out):
            stop.cancel()

    rest = [{name: own for name, own in part.items() if name != left_out} for part in table.TABLE]
    with patch.object(table, "TABLE", Table(*rest)), _listening() as searches:
        try:
            result = solve(request, stop=stop, progress=watch)
        except (DoesNotFit, InvalidRequest):
            return Solved(inf if aim else 0, 0, {})
    links = sum(len(cells) for _, cells in result.placements)
    stored = 0 < (result.cycle_length or 0) <= LONGEST_TABLE
    records = searches[0] if searches else {}
    return Solved(
        result.channel_count, result.lower_bound, records, stored, links, result.utilization
    )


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


if __name__ == "__main__":
    main()
