"""Measures what reservations, losses and a short cycle cost, beside the bound and each other."""

import argparse
import json
from collections.abc import Callable
from itertools import product
from math import ceil
from pathlib import Path
from random import Random

from benchmarks import cases
from benchmarks.cases import Request, Run
from benchmarks.tools import in_parallel, print_table

SIZES = (30, 300, 3_000)
LIMITS: dict[str, Callable[[Random], int]] = {
    "2 to 20": lambda random: random.randint(2, 20),
    "5 to 100": lambda random: random.randint(5, 100),
    "20 to 1,000": lambda random: random.randint(20, 1_000),
    "4 to 4,000, log-uniform": lambda random: round(4 * 1_000 ** random.random()),
}
PRIME_CYCLES = (53, 101, 397)
SHORT_CYCLE = {"max_cycle_length": 1_000}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=1.0)
    parser.add_argument("--pairs", type=int, default=100)
    parser.add_argument("--processes", type=int)
    cases.add_cases_argument(parser)
    arguments = parser.parse_args()
    random = Random(arguments.seed)

    def runs(requests: list[Request], label: str) -> list[Run]:
        timed = [{"time_limit": arguments.time_limit} | request for request in requests]
        return in_parallel(cases.run, timed, label, arguments.processes)

    lists = [[draw(random) for _ in range(n)] for draw, n in product(LIMITS.values(), SIZES)]
    reserved = list(product(lists, PRIME_CYCLES))
    suites = {
        "A reserved slot in every 53, 101 or 397": [with_beacons(d, c) for d, c in reserved],
        "Losses": [with_losses(limits, random) for limits in lists],
        "`max_cycle_length` 1000": [{"max_ages": limits} | SHORT_CYCLE for limits in lists],
        "Both": [with_losses(limits, random) | SHORT_CYCLE for limits in lists],
    }
    suites["Losses and `fixed_channels`"] = [r | {"fixed_channels": True} for r in suites["Losses"]]
    suites["60,000 sources, `max_cycle_length` 100 to 10,000"] = _long_lists(Random(arguments.seed))
    found = {name: runs(requests, name) for name, requests in suites.items()}
    print_table(
        ["Option", "Lists", "At the bound", "Within 0.5% + 1", "Within 2% + 1", "Furthest"],
        [[name, *_beside_the_bound(own)] for name, own in found.items()],
    )
    shortened = [{"max_ages": [d - ceil(d / c) for d in limits]} for limits, c in reserved]
    pairs = zip(reserved, next(iter(found.values())), runs(shortened, "shortened"), strict=True)
    worse = sum(own.channels > max(plain.channels, _load(d)) for (d, _), own, plain in pairs)
    print(f"Reservations that need more than limits of d - ceil(d / c): {worse} of {len(reserved)}")

    both = runs([r for _ in range(arguments.pairs) for r in freer_and_stricter(random)], "pairs")
    worse = sum(a.channels > b.channels for a, b in zip(both[::2], both[1::2], strict=True))
    print(f"Pairs in which the freer request needs more channels: {worse} of {arguments.pairs}\n")
    _given_requests(arguments.cases)


def with_beacons(limits: list[int], cycle: int) -> Request:
    """Slot 0 of each cycle is reserved, on as many channels as the load."""
    cells = [{"slot": 0, "channel": channel} for channel in range(_load(limits))]
    return {"max_ages": limits, "reserved": [{"cycle_length": cycle, "transmissions": cells}]}


def with_losses(limits: list[int], random: Random) -> Request:
    sources = [
        {"id": str(at), "max_age": d, "tolerated_losses": random.randint(0, min(3, d - 1))}
        for at, d in enumerate(limits)
    ]
    return {"sources": sources}


def freer_and_stricter(random: Random) -> tuple[Request, Request]:
    """A request with some constraints, and the same with one more."""
    draw = random.choice(list(LIMITS.values()))
    limits = [draw(random) for _ in range(round(10 * 100 ** random.random()))]
    request = with_losses(limits, random) if random.random() < 0.6 else {"max_ages": limits}
    beacons = with_beacons(limits[: random.choice((1, len(limits)))], random.choice((10, 53, 101)))
    constraints = [
        {"max_cycle_length": random.choice((120, 360, 1_000, 5_040))},
        {"reserved": beacons["reserved"]},
        random.choice(({"fixed_channels": True}, {"equal_gaps": True})),
    ]
    extra, *others = random.sample(constraints, 3)
    for constraint in others:
        request |= constraint if random.random() < 0.25 else {}
    return request, request | extra


def _long_lists(random: Random) -> list[Request]:
    """Every other one has losses."""
    requests = []
    for at, (cycle, draw) in enumerate(product((100, 1_000, 10_000), LIMITS.values())):
        limits = [draw(random) for _ in range(60_000)]
        request = with_losses(limits, random) if (at + at // 4) % 2 else {"max_ages": limits}
        requests.append(request | {"max_cycle_length": cycle})
    return requests


def _load(limits: list[int]) -> int:
    return ceil(sum(1 / limit for limit in limits) - 1e-9)


def _beside_the_bound(runs: list[Run]) -> list[object]:
    near = [sum(run.channels <= run.bound * share + 1 for run in runs) for share in (1.005, 1.02)]
    optimal = sum(run.optimal for run in runs)
    return [len(runs), optimal, *near, cases.furthest(runs)]


def _given_requests(folder: Path | None) -> None:
    paths = sorted((folder / "requests").glob("*.json")) if folder else []
    requests = {path.stem: json.loads(path.read_text()) for path in paths}
    requests = {name: r for name, r in requests.items() if "max_channels" not in r}
    if not requests:
        print("The given requests are left out: --cases names no folder that has them.")
        return
    runs = in_parallel(cases.run, list(requests.values()), "given", processes=1)
    print_table(
        ["Request", "Channels", "Bound", "Seconds"],
        [[n, r.channels, r.bound, f"{r.seconds:.2f}"] for n, r in zip(requests, runs, strict=True)],
    )


if __name__ == "__main__":
    main()
