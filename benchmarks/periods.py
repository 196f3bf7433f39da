"""Exact periods: the fewest channels, and how often that is proven, beside a CP-SAT model."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from random import Random

from benchmarks import rules
from benchmarks.cases import Request, given
from benchmarks.cp_sat_rules import least_peak
from benchmarks.tools import print_table

_SHORT = (2, 3, 4, 5, 6, 8, 9, 10, 12, 15, 18, 20, 24, 30, 36, 40, 45, 60)
_ROUND = (2, 4, 5, 6, 10, 20, 25, 30, 40, 50, 100, 150, 200, 250, 500, 1_000, 2_000, 12_000)


def _request(periods: Iterable[int], **fields: Sequence[object]) -> Request:
    sources = [
        {"id": str(at), "max_age": period} | {name: own[at] for name, own in fields.items()}
        for at, period in enumerate(periods)
    ]
    return {"sources": sources, "exact_periods": True}


def _drawn(random: Random, pool: Sequence[int], sizes: Sequence[int]) -> list[int]:
    return random.choices(random.sample(pool, random.randint(4, 8)), k=random.choice(sizes))


def _one_slot_lists(random: Random) -> dict[str, list[Request]]:
    return {
        "12 to 100 sources, divisors of 360": [
            _request(_drawn(random, _SHORT, (12, 30, 100))) for _ in range(40)
        ],
        "50 to 300 sources, round periods": [
            _request(_drawn(random, _ROUND, (50, 150, 300))) for _ in range(20)
        ],
        "10,000 sources, round periods": [
            _request(_drawn(random, _ROUND, (10_000,))) for _ in range(2)
        ],
        "100 sources, any period from 2 to 20": [
            _request(random.randint(2, 20) for _ in range(100)) for _ in range(2)
        ],
        "100 sources, any period from 20 to 1,000": [
            _request(random.randint(20, 1_000) for _ in range(100)) for _ in range(2)
        ],
    }


def _mixed_lists(random: Random) -> dict[str, list[Request]]:
    """A bus whose slot is one bit, and senders that each have several messages."""
    frames, senders = [], []
    for _ in range(4):
        periods = [500 * period for period in random.choices(_ROUND[4:], k=250)]
        frames.append(_request(periods, duration=[55 + 10 * random.randint(1, 8) for _ in periods]))
        periods = random.choices(_ROUND[4:], k=250)
        senders.append(_request(periods, device=[str(at // 10) for at in range(250)]))
    return {"250 sources with durations": frames, "250 sources in devices of 10": senders}


def suites(random: Random, folder: Path | None) -> dict[str, list[Request]]:
    cases = given(folder, "exact-periods.json")
    lists = [_request(p for p, size in case["counts"] for _ in range(size)) for case in cases]
    return {"given": lists} | _one_slot_lists(random) | _mixed_lists(random)


def main() -> None:
    arguments = rules.arguments(__doc__)
    random = Random(f"periods {arguments.seed}")
    cases = given(arguments.cases, "exact-periods.json")
    rows = rules.chosen(suites(random, arguments.cases), arguments)
    one_slot = {name: own for name, own in rows.items() if not name.startswith("250 sources")}
    ours, theirs = rules.runs(rows, arguments), rules.baselines(least_peak, one_slot, arguments)
    print_table(rules.HEADER, rules.table_rows(rows, ours, theirs, cp_sat_proves=True))
    for seconds in arguments.seconds if "given" in rows else ():
        pairs = zip(ours["given", seconds], cases, strict=True)
        reached = sum(run.channels == case["min_channels"] for run, case in pairs)
        print(f"In {seconds:g} s, {reached} of {len(cases)} given lists reach their known optimum.")


if __name__ == "__main__":
    main()
