"""Changes a running network again and again, and switches large networks once."""

import argparse
import time
from collections.abc import Iterator
from random import Random
from statistics import mean, median
from typing import Any, NamedTuple

from aoisched import DoesNotFit, Result, solve
from aoisched.solver import warm_up
from benchmarks.tools import print_table

Limits = dict[str, int]


class Network(NamedTuple):
    sources: int
    low: int
    high: int
    channels: int = 0

    def __str__(self) -> str:
        on = f" on {self.channels}" if self.channels else ""
        return f"{self.sources:,} of {self.low:,} to {self.high:,}{on}"


NETWORKS = [Network(18, 8, 60, 1), Network(30, 3, 20, 4), Network(300, 5, 100, 11)]
UNBOUNDED = [Network(30, 3, 20), Network(300, 2, 50)]
LARGE = [
    Network(10_000, 10, 1_000),
    Network(10_000, 2, 10**6),
    Network(100, 2, 10**6),
]
MOST_LOAD = 0.9
PARTS = ("repack", "drift", "large")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--changes", type=int, default=200, help="in a row, for each network")
    parser.add_argument("--drift-changes", type=int, default=20, help="without max_channels")
    parser.add_argument("--least-load", type=float, default=0.0, help="as a share of the channels")
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS)
    given = parser.parse_args()
    warm_up()
    if "repack" in given.only:
        header = ["Sources", "Mean load", "Accepted", "Late", "Moved", "Empty switches"]
        header += ["Length: median, longest", "Listed: mean", "Time: median, slowest"]
        print_table(
            header, [repacked(n, given.changes, given.least_load, given.seed) for n in NETWORKS]
        )
    if "drift" in given.only:
        header = ["Sources", "Channels at the end", "Fresh plan", "Most above a fresh plan"]
        header += ["Late", "Moved", "Switches with an extra channel"]
        print_table(header, [drifted(n, given.drift_changes, given.seed) for n in UNBOUNDED])
    if "large" in given.only:
        header = ["Sources", "Change", "Channels", "In the switch", "Moved", "Listed", "Length"]
        header += ["Search", "Time limit", "Whole call"]
        print_table(header, [row for n in LARGE for row in switched_once(n, given.seed)])


def lists(network: Network, least: float, random: Random) -> Iterator[Limits]:
    """The first list, and then one after each change: 5 to 10% are replaced or altered."""

    def within(limits: Limits) -> bool:
        load = sum(1 / limit for limit in limits.values())
        return not network.channels or least <= load / network.channels <= MOST_LOAD

    def draw() -> int:
        return random.randint(network.low, network.high)

    while not within(limits := {f"s{i}": draw() for i in range(network.sources)}):
        pass
    serial = network.sources
    while True:
        yield limits
        changed = limits
        while changed == limits or not within(changed):
            changed = dict(limits)
            how_many = max(1, round(network.sources * random.uniform(0.05, 0.1)))
            for name in random.sample(list(limits), how_many):
                if random.random() < 0.5:
                    del changed[name]
                    name, serial = f"s{serial}", serial + 1
                changed[name] = draw()
        limits = changed


def request(limits: Limits, **options: Any) -> dict[str, Any]:
    return {"sources": [{"id": name, "max_age": d} for name, d in limits.items()]} | options


class Run:
    """Plays one result after the other in a single count of slots, and notes every late source."""

    def __init__(self, first: Result, random: Random) -> None:
        self.result, self.slot, self.late = first, 0, 0
        self._random = random
        self._last = {source.id: (-1, source.max_age) for source in first.sources}

    def change(self, limits: Limits, **options: Any) -> Result:
        end = self.result.switch.end if self.result.switch else 0
        for _ in range(self.slot, max(self.slot, end) + self._random.randrange(150)):
            self._step()
        asked = request(limits, keep=self.result, repack=True, switch_slot=self.slot, **options)
        started = time.monotonic()
        try:
            self.result = solve(asked)
        finally:
            self.seconds = time.monotonic() - started
        assert self.result.switch
        joined = self.result.switch.end - 1
        known = {name: self._last.get(name, (joined, 0)) for name in limits}
        self._last = {name: (last, max(d, limits[name])) for name, (last, d) in known.items()}
        return self.result

    def _step(self) -> None:
        sending = set(self.result.transmitting(self.slot))
        for source in self.result.sources:
            last, limit = self._last[source.id]
            self.late += self.slot - last == limit + 1
            if source.id in sending:
                self._last[source.id] = (max(last, self.slot), source.max_age)
        self.slot += 1


def repacked(network: Network, changes: int, least: float, seed: int) -> list[object]:
    random = Random(f"{seed} {network}")
    upcoming = lists(network, least, random)
    run = Run(solve(request(next(upcoming), max_channels=network.channels)), Random(seed))
    figures, seconds = [], []
    for _, limits in zip(range(changes), upcoming, strict=False):
        try:
            result = run.change(limits, max_channels=network.channels)
        except DoesNotFit:
            continue
        finally:
            seconds.append(run.seconds)
        assert result.switch and result.moved is not None
        length = result.switch.end - result.switch.start
        figures.append((result.load, len(result.moved), length, len(result.switch.sources)))
    loads, moved, lengths, listed = zip(*figures, strict=True)
    return [
        network,
        f"{mean(loads) / network.channels:.0%}",
        f"{len(figures)} of {changes}",
        run.late,
        f"{mean(moved) / network.sources:.1%}",
        listed.count(0),
        f"{median(lengths):g}, {max(lengths)}",
        f"{mean(listed):.1f}",
        f"{1000 * median(seconds):.0f} ms, {1000 * max(seconds):.0f} ms",
    ]


def drifted(network: Network, changes: int, seed: int) -> list[object]:
    upcoming = lists(network, 0, Random(f"{seed} {network}"))
    run = Run(solve(request(next(upcoming))), Random(seed))
    above, moved, wider = [], [], 0
    for _, limits in zip(range(changes), upcoming, strict=False):
        before, result = run.result.channel_count, run.change(limits)
        fresh = result.channel_count if result.optimal else solve(request(limits)).channel_count
        assert result.switch and result.moved is not None
        above.append(result.channel_count - fresh)
        moved.append(len(result.moved) / network.sources)
        wider += result.switch.channel_count > max(before, result.channel_count)
    return [network, result.channel_count, fresh, max(above), run.late, f"{mean(moved):.1%}", wider]


def switched_once(network: Network, seed: int) -> Iterator[list[object]]:
    """The limits are spread evenly over the orders of magnitude."""
    random = Random(f"{seed} {network}")

    def draw() -> int:
        return round(network.low * (network.high / network.low) ** random.random())

    limits = {f"s{i}": draw() for i in range(network.sources)}
    running = solve(request(limits))
    tenth = {name: draw() for name in random.sample(list(limits), network.sources // 10)}
    changes = {"a tenth altered": limits | tenth, "all altered": {name: draw() for name in limits}}
    for change, altered in changes.items():
        started = time.monotonic()
        result = solve(request(altered, keep=running, repack=True, switch_slot=10**9 + 7))
        seconds = time.monotonic() - started
        switch = result.switch
        assert switch and result.moved is not None
        yield [
            *(network, change, f"{running.channel_count} to {result.channel_count}"),
            *(switch.channel_count, len(result.moved), len(switch.sources)),
            *(switch.end - switch.start, f"{result.solve_seconds:.2f} s"),
            *(f"{result.options.time_limit:g} s", f"{seconds:.2f} s"),
        ]


if __name__ == "__main__":
    main()
