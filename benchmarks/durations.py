"""The highest load that fits with real durations, beside padding and CP-SAT; and a long list.

A list fills a share of its channels when its slot is made long enough. That share is found by
bisection, with one solve for each step.
"""

import argparse
import resource
import time
from collections.abc import Callable
from fractions import Fraction
from math import gcd, lcm
from random import Random
from typing import NamedTuple

import orjson

from aoisched import DoesNotFit, InvalidRequest, solve
from benchmarks.cases import Request, add_cases_argument, given
from benchmarks.cp_sat import cp_sat_fits
from benchmarks.tools import in_parallel, print_table

Messages = list[tuple[Fraction, int]]  # the period in seconds, and the size

# The number of messages, their rates in Hz, and the range of their sizes.
KINDS = {
    "telemetry": (16, (50, 25, 10, 5, 5, 2, 1, 1, 1), (10, 70)),
    "autopilot": (42, (15, 10, 5, 5, 4, 2, 2, 1, 1, 1, 1, Fraction(1, 2)), (14, 120)),
    "ethernet": (40, (5_000, 2_500, 2_500, 2_500, 1_250, 625), (300, 1_520)),
    "tasks": (500, (1_000, 500, 200, 100, 100, 50, 50, 20, 10, 10), (5, 22)),
}
ROUND = [step * 10**power for power in (3, 4, 5) for step in (1, 2, 5)] + [10**6]
# A source's limit, given a number from 0 to 1 that it shares with its device.
LONG_LISTS: dict[str, Callable[[Random, float], int]] = {
    "uniform": lambda random, _: random.randint(1_000, 10**6),
    "log-uniform": lambda random, _: round(10 ** random.uniform(3, 6)),
    "round": lambda random, _: random.choice(ROUND),
    "equal on a device": lambda _, own: round(10 ** (3 + 3 * own)),
    "within 30% on a device": lambda random, own: round(
        10 ** (3 + 2.88 * own) * random.uniform(1, 1.3)
    ),
    "log-uniform up to 10,000": lambda random, _: round(10 ** random.uniform(3, 4)),
}


class Case(NamedTuple):
    name: str
    messages: Messages
    channels: int
    seconds: float
    best_known: int | None = None

    def slot(self, percent: int) -> Fraction:
        return percent * self.channels / sum(100 * size / period for period, size in self.messages)

    def request(self, percent: int) -> Request:
        slot = self.slot(percent)
        sources = [
            {"id": str(at), "max_age": int(period / slot), "duration": size}
            for at, (period, size) in enumerate(self.messages)
        ]
        return {"sources": sources}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=1, help="the time limit of each solve")
    parts = ("loads", "baselines", "long")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--no-generated", action="store_true", help="only the real lists")
    add_cases_argument(parser)
    arguments = parser.parse_args()
    if "loads" in arguments.parts:
        cases = [] if arguments.no_generated else generated(arguments.seed, arguments.seconds)
        for real in given(arguments.cases, "durations.json"):
            messages = [(Fraction(p), size) for p, size, n in real["rows"] for _ in range(n)]
            known = real["best_known_percent"].items()
            cases += [Case(real["name"], messages, int(k), arguments.seconds, s) for k, s in known]
        print_loads(cases, "baselines" in arguments.parts)
    if "long" in arguments.parts:
        lists = [(name, size, arguments.seed) for name in LONG_LISTS for size in (1, 8)]
        print_table(
            ["100,000 limits", "Sources a device", "Channels", "Bound", "Time", "Memory"],
            (in_parallel(long_list, [case], case[0], processes=1)[0] for case in lists),
        )


def generated(seed: int, seconds: float) -> list[Case]:
    cases = []
    for name, (count, rates, sizes) in KINDS.items():
        random = Random(f"{name} {seed}")
        messages = [
            (1 / Fraction(random.choice(rates)), random.randint(*sizes)) for _ in range(count)
        ]
        cases += [Case(name, messages, channels, seconds) for channels in (1, 3)]
    return cases


def print_loads(cases: list[Case], baselines: bool) -> None:
    columns: dict[str, list[str]] = {"aoisched": in_parallel(with_durations, cases, "aoisched")}
    if baselines:
        columns["Padded"] = in_parallel(with_padding, cases, "padding")
        columns["CP-SAT"] = in_parallel(with_cp_sat, cases, "CP-SAT", prepare=None)
    if any(case.best_known for case in cases):
        columns["Best known"] = [f"{c.best_known}%" if c.best_known else "" for c in cases]
    print_table(
        ["List", "Sources", "Channels", *columns],
        (
            [case.name, len(case.messages), case.channels, *cells]
            for case, *cells in zip(cases, *columns.values(), strict=True)
        ),
    )


def highest(fits: Callable[[int], bool]) -> int:
    """The highest percentage below 100 that was seen to fit."""
    good, bad = 0, 100
    while bad - good > 1:
        middle = (good + bad + 1) // 2
        good, bad = (middle, bad) if fits(middle) else (good, middle)
    return good


def with_durations(case: Case) -> str:
    refuted = set()

    def fits(percent: int) -> bool:
        if (answer := _fits(case.request(percent), case)) is None:
            refuted.add(percent)
        return bool(answer)

    percent = highest(fits)
    return f"{percent}%" + (", proven the most" if percent + 1 in refuted else "")


def with_padding(case: Case) -> str:
    """Every message takes one slot, which is as long as the longest message."""
    longest = max(size for _, size in case.messages)

    def fits(percent: int) -> bool:
        slot = longest * case.slot(percent)
        return bool(_fits({"max_ages": [int(period / slot) for period, _ in case.messages]}, case))

    return f"{highest(fits)}%"


def with_cp_sat(case: Case) -> str:
    """Periods keep their ratios, so that the common cycle stays short."""
    periods, sizes = (list(column) for column in zip(*case.messages, strict=True))
    tick = Fraction(gcd(*(p.numerator for p in periods)), lcm(*(p.denominator for p in periods)))

    def fits(percent: int) -> bool:
        slots = [int(period / tick) * int(tick / case.slot(percent)) for period in periods]
        return cp_sat_fits(slots, sizes, case.channels, case.seconds)

    return f"{percent}%" if (percent := highest(fits)) else "none found"


def _fits(request: Request, case: Case) -> bool | None:
    """None where it is proven not to."""
    try:
        solve(request | {"max_channels": case.channels, "time_limit": case.seconds})
    except InvalidRequest:  # a limit is shorter than its transmission
        return None
    except DoesNotFit as error:
        return None if error.proven else False
    return True


def long_list(case: tuple[str, int, int]) -> list[str]:
    """The time includes verifying and writing as JSON. The memory is the process's peak."""
    name, device_size, seed = case
    random = Random(seed)
    limit, own = LONG_LISTS[name], [Random(f"{seed} {at}").random() for at in range(12_500)]
    sources = [
        {"id": str(at), "max_age": limit(random, own[at // 8]), "duration": random.randint(1, 64)}
        | ({"device": str(at // device_size)} if device_size > 1 else {})
        for at in range(100_000)
    ]
    started = time.monotonic()
    result = solve({"sources": sources, "time_limit": 1})
    orjson.dumps(result.to_dict())
    seconds = time.monotonic() - started
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    counts = map(str, (device_size, result.channel_count, result.lower_bound))
    return [name, *counts, f"{seconds:.1f} s", f"{megabytes:,.0f} MB"]


if __name__ == "__main__":
    main()
