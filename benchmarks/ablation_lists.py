"""The lists of the ablation. Each method has some of the kind that it is made for."""

from fractions import Fraction
from pathlib import Path
from random import Random

from benchmarks import cases, combinations, devices, durations, options, periods
from benchmarks.cases import Request

_DOWNLINK = {"cycle_length": 10, "transmissions": [{"slot": slot} for slot in range(7)]}


def suites(seed: int, folder: Path | None) -> dict[str, list[Request]]:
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
    hard = [case["max_ages"] for case in cases.hard_small_lists(seed + 1, 24)]

    def beside(rule: str, *others: str) -> list[Request]:
        both = [(rule, other) for other in others]
        return [combinations.request_with(own, n, seed) for own in both for n in (300, 3_000)]

    def drawn(size: int, low: int, high: int) -> list[int]:
        return [random.randint(low, high) for _ in range(size)]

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
        "tiny requests": [_tiny(random) for _ in range(200)],
        "hard lists with a rule": [_with_fields(own, 2, duration=2) for own in hard]
        + [_with_fields(own, first=2, device="d") for own in hard if own[0] > 2],
        "odd sources": [
            _with_fields(drawn(size, 10, 100), first=3, **own)
            for size in (300, 3_000, 30_000)
            for own in ({"duration": 2}, {"device": "d"})
        ],
        "whole devices": beside("whole", "menu", "durations", "losses"),
        "closed slots": beside("closed", "menu", "durations", "exact_periods", "fixed", "hopping"),
        "few open slots": [
            {"max_ages": drawn(size, 10, 500), "equal_gaps": True, "reserved": [_DOWNLINK]}
            for size in (1_000, 20_000)
        ],
        "unrelated periods": [
            {"max_ages": drawn(size, 1_000, 20_000), "exact_periods": True} for size in (500, 5_000)
        ],
        "long lists in a cycle": [
            options.with_losses(drawn(30_000, 20, 1_000), random) | {name: cycle}
            for name in ("exact_cycle_length", "max_cycle_length")
            for cycle in (101, 1_000, 10_007)
        ],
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


def _tiny(random: Random) -> Request:
    sources: list[Request] = []
    for at in range(random.randint(2, 5)):
        fields = [{}, {"duration": 2}, {"tolerated_losses": 1}, {"min_gap": 3}, {"device": "d"}]
        own = random.choice(fields) | random.choice(fields)
        sources.append({"id": str(at), "max_age": random.randint(6, 12), **own})
    shapes = [{}, {"max_cycle_length": 12}, {"fixed_channels": True}, {"equal_gaps": True}]
    return {"sources": sources} | random.choice(shapes)


def _with_fields(
    limits: list[int], scale: int = 1, first: int | None = None, **own: object
) -> Request:
    """The first sources, or all, have these fields."""
    sources = [{"id": str(at), "max_age": scale * limit} for at, limit in enumerate(limits)]
    return {
        "sources": [source | own for source in sources[:first]] + sources[first or len(limits) :]
    }
