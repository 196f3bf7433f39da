"""Spare capacity against its bounds, the length of bursts, and how well the advice fits."""

import argparse
import re
import time
from collections.abc import Callable, Iterator
from functools import partial
from random import Random
from statistics import mean

from aoisched import DoesNotFit, solve
from aoisched.solver import warm_up
from benchmarks.cases import Request, add_cases_argument, bus_lists, workloads
from benchmarks.tools import print_table

AIMS = ("margin", "mean_age")
BEACON = {"cycle_length": 101, "transmissions": [{"slot": 0, "channel": 0}]}
OPTIONS: dict[str, Request] = {
    "`equal_gaps`": {"equal_gaps": True},
    "`fixed_channels`": {"fixed_channels": True},
    "`max_cycle_length` 200": {"max_cycle_length": 200},
    "a reserved slot in every 101": {"reserved": [BEACON]},
    "that slot on every channel": {"reserved": [BEACON | {"transmissions": [{"slot": 0}]}]},
    "`exact_cycle_length` 397": {"exact_cycle_length": 397},
    "`allowed_periods`": {"allowed_periods": [1, 2, 4, 5, 8, 10, 16, 20, 32, 40, 64, 80, 160, 320]},
    "`hopping_length` 16": {"hopping_length": 16},
    "`at_receiver`": {"at_receiver": True},
    "late 0.3% at 10% loss": {"loss_rate": 0.1, "max_late_share": 0.003},
    "whole devices of 4": {"one_channel_per_device": True},
}
FIELDS: dict[str, Callable[[Random, int, int], Request]] = {
    "no option": lambda random, index, limit: {},
    "weights of 1 to 100": lambda random, index, limit: {"weight": 100 ** random.random()},
    "0 or 1 losses": lambda random, index, limit: {"tolerated_losses": random.randint(0, 1)},
    "durations of 1 to 8": lambda random, index, limit: {"duration": random.randint(1, 8)},
    "`min_gap` of a fifth": lambda random, index, limit: {"min_gap": limit // 5},
    "devices of 4": lambda random, index, limit: {"device": str(index // 4)},
}
FIELDS["whole devices of 4"] = FIELDS["devices of 4"]


def main() -> None:
    parts = {"lists": lists, "options": options, "bursts": bursts, "advice": advice, "time": late}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--time-limit", type=float, default=2.0)
    parser.add_argument("--only", choices=list(parts), action="append")
    parser.add_argument("--having", default="", help="A pattern for the rows of `options`.")
    add_cases_argument(parser)
    arguments = parser.parse_args()
    warm_up()
    for name in arguments.only or parts:
        parts[name](arguments)


def ratios(requests: list[Request], seconds: float) -> Iterator[str]:
    """For each aim, the mean and the worst ratio of the value to its bound."""
    for aim in AIMS:
        results = [solve(r | {"spare_capacity": aim, "time_limit": seconds}) for r in requests]
        found = [r.objective.value / r.objective.lower_bound for r in results if r.objective]
        yield from (f"{mean(found):.4f}", f"{max(found):.4f}")


def print_ratios(title: str, requests: dict[str, list[Request]], seconds: float) -> None:
    header = [title, "Lists", *(f"`{aim}`, {part}" for aim in AIMS for part in ("mean", "worst"))]
    print_table(
        header, [[name, len(own), *ratios(own, seconds)] for name, own in requests.items() if own]
    )


def lists(arguments: argparse.Namespace) -> None:
    def with_one_more(case: Request) -> Request:
        request = {"max_ages": case["max_ages"]}
        fewest = case.get("best_known") or solve(request | {"time_limit": 0.2}).channel_count
        return request | {"max_channels": fewest + 1}

    cases = {"generated": bus_lists(arguments.seed), "given": workloads(arguments.cases)}
    requests = {name: list(map(with_one_more, own)) for name, own in cases.items()}
    print_ratios("On one channel more than the fewest", requests, arguments.time_limit)


def options(arguments: argparse.Namespace) -> None:
    def request(name: str, size: int) -> Request:
        random = Random(f"{arguments.seed} {size}")
        limits = random.choices([20, 25, 50, 100, 200, 250, 500, 1_000], k=size)
        fields = FIELDS.get(name, FIELDS["no option"])
        sources = [
            {"id": str(i), "max_age": d} | fields(random, i, d) for i, d in enumerate(limits)
        ]
        plain = {"sources": sources} | OPTIONS.get(name, {})
        return plain | {"max_channels": solve(plain | {"time_limit": 0.2}).channel_count + 1}

    names = [name for name in FIELDS | OPTIONS if re.search(arguments.having, name)]
    requests = {name: [request(name, size) for size in (20, 60, 200)] for name in names}
    print_ratios("With, in half the time", requests, arguments.time_limit / 2)


def bursts(arguments: argparse.Namespace) -> None:
    random, rows = Random(arguments.seed), []
    for shortest in (4, 20, 200, 2_000):
        longest, sent = [], []
        for _ in range(100):
            kinds = [random.randint(shortest, 20 * shortest) for _ in range(random.randint(1, 12))]
            limits, room = [], random.choice([0.25, random.uniform(0.05, 0.25)])
            while (room := room - 1 / (limit := random.choice(kinds))) >= 0 or not limits:
                limits.append(limit)
            result = solve({"max_ages": limits[:3_000]})
            table = "".join("x" if name else " " for name in result.channels[0]["slots"] or ())
            longest.append(max(map(len, (2 * table).split())))
            sent.append(result.utilization / result.load)
        fine = sum(run <= 2 for run in longest)
        rows.append([f"{shortest:,} to {20 * shortest:,}", fine, max(longest), f"{mean(sent):.3f}"])
    header = ["Limits", "Of 100 lists, at most 2 in a row", "Longest burst", "Sent over load"]
    print_table(header, rows)


def timed_list(seed: int, size: int, with_sizes: bool) -> Request:
    """About twice as much as fits."""
    random = Random(f"{seed} {size}")
    periods = random.choices([10, 20, 50, 100, 250, 1_000], k=size)
    sources: list[Request] = [{"id": str(i), "max_age": f"{ms} ms"} for i, ms in enumerate(periods)]
    rate = sum(1_000 / ms for ms in periods)
    if not with_sizes:
        return {"sources": sources, "slot": f"{2 / rate:.3g} s", "max_channels": 1}
    sized = [source | {"duration": f"{random.randint(8, 16)} bytes"} for source in sources]
    link = {"slot": f"{0.1 / rate:.3g} s", "bit_rate": f"{48 * rate:.0f} bit/s"}
    return {"sources": sized, "max_channels": 1} | link


def advice(arguments: argparse.Namespace) -> None:
    rows = []
    for size, with_sizes in [(n, sizes) for sizes in (False, True) for n in (30, 300, 3_000)]:
        request = timed_list(arguments.seed, size, with_sizes)
        request["time_limit"] = arguments.time_limit
        try:
            solve(request)
        except DoesNotFit as error:
            pairs = zip(request["sources"], error.suggestion or (), strict=False)
            applied = [{"sources": [source | {"max_age": limit} for source, limit in pairs]}]
            applied += [{name: error.advice.get(name)} for name in ("slot", "bit_rate")]
            loads = [
                f"{solve(request | change).load:.3f}" if all(change.values()) else "none"
                for change in applied
            ]
            rows.append([f"{size:,}{' with sizes' if with_sizes else ''}", *loads])
    print_table(["Sources", "Load with the limits suggested", "the slot", "the bit rate"], rows)


def late(arguments: argparse.Namespace) -> None:
    def seconds(request: Request) -> str:
        """The search of a result, or the whole call where there is none."""
        started = time.monotonic()
        try:
            return f"{solve(request | {'time_limit': 1}).solve_seconds:.2f} s"
        except DoesNotFit:
            return f"{time.monotonic() - started:.2f} s"

    rows = []
    for size, longest in [(n, duration) for n in (1_000, 10_000) for duration in (1, 8)]:
        draw = partial(Random(arguments.seed).randint, 1)
        sources = [
            {"id": str(i), "max_age": 100 + draw(10 * size), "duration": draw(longest)}
            for i in range(size)
        ]
        aims = [{"sources": sources, "spare_capacity": aim, "max_channels": 8} for aim in AIMS]
        requests = [*aims, timed_list(arguments.seed, size, longest > 1)]
        rows.append([f"{size:,}", f"up to {longest}", *map(seconds, requests)])
    print_table(["Sources, in 1 s", "Durations", *(f"`{aim}`" for aim in AIMS), "Advice"], rows)


if __name__ == "__main__":
    main()
