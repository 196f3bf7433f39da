"""Measures how far the search runs past short time limits, on lists that it cannot settle."""

import argparse
import time
from collections.abc import Callable
from contextlib import suppress
from random import Random

from aoisched import DoesNotFit, TooLarge, solve
from aoisched.formats.request.document import problem_from_document
from aoisched.limits import DEFAULT_LIMITS
from benchmarks.cases import Request
from benchmarks.options import LIMITS, with_beacons, with_losses
from benchmarks.tools import in_parallel, print_table

TIME_LIMITS = (0.01, 0.1, 0.3, 1.0)
SIZES = (30, 300, 3_000, 10_000)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--requests", type=int, default=12, help="for each row and time limit")
    arguments = parser.parse_args()
    random, rows, over = Random(arguments.seed), [], 0
    for name, draw in SUITES.items():
        requests = [
            draw(random, SIZES[at % len(SIZES)]) | {"time_limit": seconds}
            for seconds in TIME_LIMITS
            for at in range(arguments.requests)
        ]
        overruns = in_parallel(overrun, requests, name, processes=1)
        worst = dict.fromkeys(TIME_LIMITS, 0.0)
        for request, seconds in zip(requests, overruns, strict=True):
            worst[request["time_limit"]] = max(worst[request["time_limit"]], seconds)
            over += seconds > 0.1 * request["time_limit"] + 0.1
        rows.append([name, *(f"{1000 * seconds:.0f} ms" for seconds in worst.values())])
    print_table([f"Worst of {arguments.requests}", *(f"{s} s" for s in TIME_LIMITS)], rows)
    print(f"Over 10% + 0.1 s: {over} of {len(rows) * len(TIME_LIMITS) * arguments.requests}")


def overrun(request: Request) -> float:
    """Reading and verifying do not count, as in `solve_seconds`."""
    problem = problem_from_document(request, DEFAULT_LIMITS)
    started = time.perf_counter()
    with suppress(DoesNotFit, TooLarge):
        return solve(problem).solve_seconds - request["time_limit"]
    return time.perf_counter() - started - request["time_limit"]


def _tight(random: Random, size: int) -> Request:
    """The load is just under a whole number, so the bound is all but out of reach."""
    high = random.choice((10, 20, 100, 10**4))
    limits, load = [], 0.0
    while len(limits) < 0.9 * size or load % 1 < 0.997:
        limits.append(round(2 * (high / 2) ** random.random()))
        load += 1 / limits[-1]
    return {"max_ages": limits}


def _with_options(random: Random, size: int) -> Request:
    draw = random.choice(list(LIMITS.values()))
    limits = [draw(random) for _ in range(size)]
    request = with_losses(limits, random)
    for source in request["sources"] if random.random() < 0.5 else ():
        source["tolerated_losses"] = 0
    cycles = random.choice(([10], [53], [397], [10_007], [7, 11, 13, 17]))
    held = limits[: random.choice((1, size))]
    options = {
        "reserved": [with_beacons(held, cycle)["reserved"][0] for cycle in cycles],
        "max_cycle_length": random.choice((100, 1_000, 10**6)),
        "equal_gaps": True,
        "fixed_channels": True,
    }
    return request | {name: value for name, value in options.items() if random.random() < 0.35}


def _with_transmissions(random: Random, size: int) -> Request:
    request = _with_options(random, size)
    kinds = random.sample(("duration", "min_gap", "device", "exact_periods"), random.randint(1, 2))
    for at, source in enumerate(request["sources"]):
        if "exact_periods" in kinds:
            source["tolerated_losses"] = 0
        gap = source["max_age"] // (source["tolerated_losses"] + 1)
        fields = {
            "duration": random.randint(1, max(1, min(8, gap // 8))),
            "min_gap": gap // 2,
            "device": f"node {at // 3}" if gap >= 8 else f"own {at}",
        }
        source |= {name: value for name, value in fields.items() if name in kinds}
    if "exact_periods" in kinds:
        request["exact_periods"] = True
        request.pop("max_cycle_length", None)
    return request


def _with_a_budget(random: Random, size: int) -> Request:
    """Too few channels, or spare ones to use."""
    request = _with_options(random, size)
    request.pop("reserved", None)
    load = sum((s["tolerated_losses"] + 1) / s["max_age"] for s in request["sources"])
    share, use = random.choice(((0.9, "idle"), (1.5, "idle"), (1.5, "margin"), (1.5, "mean_age")))
    return request | {"max_channels": 1 + int(share * load), "spare_capacity": use}


def _with_keep(random: Random, size: int) -> Request:
    request = _with_options(random, size)
    earlier = request | {"sources": request["sources"][: size * 9 // 10], "time_limit": 0.01}
    extra = random.choice(({}, {"repack": True}, {"switch_slot": 1_000}))
    return request | {"keep": solve(earlier).to_dict()["sources"]} | extra


SUITES: dict[str, Callable[[Random, int], Request]] = {
    "Plain lists": _tight,
    "Plain lists, `tga`": lambda random, size: _tight(random, size) | {"algorithm": "tga"},
    "Reservations, losses and shapes": _with_options,
    "With durations, gaps, periods or devices": _with_transmissions,
    "With `max_channels` and `spare_capacity`": _with_a_budget,
    "With `keep`, `repack` or `switch_slot`": _with_keep,
}

if __name__ == "__main__":
    main()
