"""Devices and least gaps: the channels that they cost, beside a CP-SAT model."""

from collections.abc import Sequence
from math import ceil
from random import Random

from benchmarks import rules
from benchmarks.cases import Request, given
from benchmarks.cp_sat_rules import fewest_channels
from benchmarks.tools import print_table

_LIMITS = {
    "2 to 20": range(2, 21),
    "5 to 100": range(5, 101),
    "round limits": (4, 5, 10, 20, 25, 50, 100, 200),
}
_BUSIEST_DEVICE = 0.7
_GAP_SHARES = (0.0, 0.5, 0.9)


def with_devices(devices: Sequence[Sequence[int]]) -> Request:
    sources = [
        {"id": f"{device}-{at}", "max_age": max_age, "device": str(device)}
        for device, limits in enumerate(devices)
        for at, max_age in enumerate(limits)
    ]
    return {"sources": sources}


def _devices(random: Random, limits: Sequence[int], size: int) -> Request:
    """Devices of 2 to 8 sources; a device is closed early if it would be too busy."""
    devices: list[list[int]] = []
    wanted = 0
    for limit in random.choices(limits, k=size):
        own = devices[-1] if devices else []
        if len(own) >= wanted or sum(1 / d for d in (*own, limit)) > _BUSIEST_DEVICE:
            devices.append([])
            wanted = random.randint(2, 8)
        devices[-1].append(limit)
    return with_devices(devices)


def _with_gaps(limits: Sequence[int], share: float) -> Request:
    sources = [
        {"id": str(at), "max_age": max_age, "min_gap": ceil(share * max_age)}
        for at, max_age in enumerate(limits)
    ]
    return {"sources": sources}


def _gap_rows(random: Random) -> dict[str, dict[float, list[Request]]]:
    """Limits that are even on a log scale fill about one channel, and leave less to spare."""
    kinds = {
        "even": [[random.randint(20, 1_000) for _ in range(100)] for _ in range(10)],
        "log-even": [[round(20 * 50 ** random.random()) for _ in range(100)] for _ in range(10)],
    }
    return {
        kind: {share: [_with_gaps(limits, share) for limits in lists] for share in _GAP_SHARES}
        for kind, lists in kinds.items()
    }


def _gap_name(kind: str, share: float) -> str:
    return f"100 {kind} limits of 20 to 1,000, min_gap at {share:.0%}"


def main() -> None:
    arguments = rules.arguments(__doc__)
    random = Random(f"devices {arguments.seed}")
    cases = given(arguments.cases, "devices.json")
    rows = {"given devices": [with_devices(case["devices"]) for case in cases]}
    for name, limits in _LIMITS.items():
        rows[f"devices, {name}"] = [_devices(random, limits, size) for size in (30, 100, 300)]
    gaps = _gap_rows(random)
    compared = rows | {_gap_name(kind, 0.5): lists[0.5][:2] for kind, lists in gaps.items()}
    rows |= {_gap_name(kind, share): gaps[kind][share] for kind in gaps for share in _GAP_SHARES}
    rows["3,000 sources in devices"] = [_devices(random, own, 3_000) for own in _LIMITS.values()]

    chosen = rules.chosen(rows, arguments)
    ours = rules.runs(chosen, arguments)
    theirs = rules.baselines(fewest_channels, rules.chosen(compared, arguments), arguments)
    print_table(rules.HEADER, rules.table_rows(chosen, ours, theirs, cp_sat_proves=False))
    for (name, seconds), runs in ours.items():
        for kind in (kind for kind in gaps if name.startswith(f"100 {kind} ")):
            if (without := ours.get((_gap_name(kind, 0), seconds), runs)) is not runs:
                same = sum(a.channels <= b.channels for a, b in zip(runs, without, strict=True))
                print(f"{name}, {seconds:g} s: no more channels than without it on {same} of 10.")


if __name__ == "__main__":
    main()
