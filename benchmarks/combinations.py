"""Rules in combination: the channels that they need, beside the lower bound."""

import argparse
from collections.abc import Collection, Sequence
from functools import partial
from itertools import combinations
from math import fsum
from random import Random
from typing import Any

from aoisched import DoesNotFit, InvalidRequest, solve
from benchmarks.cases import Request, Run, add_cases_argument, furthest, given, run
from benchmarks.tools import in_parallel, print_table

RULES = (
    *("losses", "durations", "gaps", "devices", "windows", "late_shares"),
    *("cap", "equal_gaps", "exact_periods", "fixed", "beacon", "keep"),
    *("closed", "frame", "menu", "hopping", "whole"),
)
_PARTS = ("given", "odd", "pairs", "triples")
_FIELDS = ("max_age", "duration", "tolerated_losses", "min_gap", "device")
_ROUND_LIMITS = (25, 50, 100, 200, 250, 500, 1_000)
_MENU = (4, 5, 8, 10, 16, 20, 25, 32, 40, 50, 64, 80, 100, 160, 200, 250, 500, 1_000)
_TIMED = {"equal_gaps", "exact_periods", "menu"}
_BUSIEST_DEVICE = 0.4


def request_with(rules: Collection[str], size: int, seed: int = 0) -> Request:
    """A list of round limits or of any, under these rules. It has no `keep` yet."""
    random = Random(f"{sorted(rules)} {size} {seed}")
    is_round = random.random() < 0.5 or "exact_periods" in rules
    choices = _ROUND_LIMITS if is_round else range(30, 301)
    if size < 100:  # or else one channel would nearly always do
        choices = (20, 25, 40, 50, 100) if is_round else range(16, 61)
    limits = random.choices(choices, k=size)
    sources = [_source(at, limit, rules, random) for at, limit in enumerate(limits)]
    if "devices" in rules or "whole" in rules:
        device, busy, left = 0, 0.0, 0
        for source in sources:
            if not left or busy + _load(source) > _BUSIEST_DEVICE:
                device, busy, left = device + 1, 0.0, random.randint(1, 5)
            source["device"], busy, left = f"d{device}", busy + _load(source), left - 1
    load = int(fsum(map(_load, sources)))
    # Equal gaps cannot step round a slot whose cycle is a prime.
    cycle = 100 if _TIMED & {*rules} else random.choice((53, 101, 199))
    cells = {
        "beacon": [{"slot": 1, "channel": channel} for channel in range(load + 1)],
        "closed": [{"slot": 0}],
    }
    reserved = [{"cycle_length": cycle, "transmissions": cells[r]} for r in cells if r in rules]
    options = {
        "cap": {"max_cycle_length": 1_010},
        "equal_gaps": {"equal_gaps": True},
        "exact_periods": {"exact_periods": True},
        "fixed": {"fixed_channels": True},
        "frame": {"exact_cycle_length": 1_000 if cycle == 100 else cycle * (400 // cycle)},
        "menu": {"allowed_periods": list(_MENU)},
        "hopping": {"hopping_length": max(16, 4 << load.bit_length())},
        "whole": {"one_channel_per_device": True},
        "late_shares": {"loss_rate": 0.1, "max_late_share": 0.04},
    }
    chosen = {name: value for rule in rules for name, value in options.get(rule, {}).items()}
    return {"sources": sources, "reserved": reserved, **chosen}


def _source(at: int, limit: int, rules: Collection[str], random: Random) -> dict[str, Any]:
    source: dict[str, Any] = {"id": str(at), "max_age": limit}
    losses = random.choice((0, 0, 1, 2)) if "losses" in rules else 0
    drawn = {
        "losses": ("tolerated_losses", losses),
        "durations": ("duration", random.randint(1, 4)),
        "gaps": ("min_gap", random.choice((0, min(50, limit // (losses + 1) // 2)))),
        "windows": ("sample_period", random.randint(0, limit // 5)),
    }
    return source | dict(drawn[rule] for rule in drawn if rule in rules)


def _load(source: dict[str, Any]) -> float:
    sends = source.get("tolerated_losses", 0) + 1
    return float(source.get("duration", 1) * sends / source["max_age"])


def given_request(case: dict[str, Any]) -> Request:
    rows = (dict(zip(_FIELDS, row, strict=True)) for row in case["rows"])
    sources = [
        {"id": str(at), **{k: v for k, v in row.items() if v}} for at, row in enumerate(rows)
    ]
    return {"sources": sources, **case["options"]}


def _given(arguments: argparse.Namespace, limit: Request) -> None:
    frames = given(arguments.cases, "frames.json")
    hopping = [case for case in frames if all(row[1] == 1 for row in case["rows"])]
    lists = {
        "combinations.json": (given(arguments.cases, "combinations.json"), False),
        "frames.json": (frames, False),
        "frames.json with hopping": (hopping, True),
    }
    rows = []
    for name, (cases, hops) in lists.items():
        best, requests = [case["best_known"] for case in cases], []
        for case, known in zip(cases, best, strict=True):
            options = {"hopping_length": max(4, known + 1)} if hops else {}
            requests.append(given_request(case) | options | limit)
        if runs := in_parallel(run, requests, name):
            above = max(own.channels - known for own, known in zip(runs, best, strict=True))
            totals = (sum(own.channels for own in runs), sum(best), sum(own.bound for own in runs))
            rows.append((name, len(runs), *totals, above, _slowest(runs)))
    header = (
        "File",
        "Lists",
        "Channels",
        "Best known",
        "Bound",
        "Most above best known",
        "Slowest",
    )
    print_table(header, rows)


def _odd(arguments: argparse.Namespace, limit: Request) -> None:
    """Three sources of a plain list get a duration, a least gap or one device."""
    oddities = {"duration": 2, "min_gap": 10, "device": "shared"}
    rows = []
    for size in arguments.sizes:
        for rules in ((), ("beacon",), ("losses",), ("losses", "beacon", "cap")):
            request = request_with(rules, size, arguments.seed) | limit
            sources, requests = request["sources"], [request]
            for field, value in oddities.items():
                odd = [
                    {"id": own["id"], "max_age": own["max_age"], field: value}
                    for own in sources[:3]
                ]
                requests.append(request | {"sources": odd + sources[3:]})
            channels = [own.channels for own in in_parallel(run, requests, "odd sources")]
            rows.append((size, " ".join(rules) or "none", *channels))
    print_table(("Sources", "Rules", "Plain", *oddities), rows)


def _earlier(request: Request) -> Request:
    """The first half. A device that is bound to a full channel could not grow, so none is split."""
    sources = request["sources"]
    half = sources[: len(sources) // 2]
    if request.get("one_channel_per_device"):
        half = [own for own in half if own["device"] != sources[len(half)]["device"]]
    return request | {"sources": half}


def _cell(rules: Sequence[str], size: int, seed: int, limit: Request) -> Run | str | None:
    """A run, or why it failed, or None for rules that cannot hold together."""
    request = request_with(rules, size, seed) | limit
    try:
        if "keep" in rules:
            request["keep"] = solve(_earlier(request) | {"time_limit": 0.3}).to_dict()
        return run(request)
    except InvalidRequest:
        return None
    except DoesNotFit as refusal:
        return str(refusal)


def _combined(count: int, arguments: argparse.Namespace, limit: Request) -> None:
    chosen = [own for own in combinations(arguments.rules, count) if {*arguments.having} <= {*own}]
    if arguments.sample:
        chosen = Random(arguments.seed).sample(chosen, min(arguments.sample, len(chosen)))
    rows, misses = [], []
    for size in arguments.sizes:
        solved = partial(_cell, size=size, seed=arguments.seed, limit=limit)
        cells = dict(zip(chosen, in_parallel(solved, chosen, f"{size} sources"), strict=True))
        runs = {rules: own for rules, own in cells.items() if isinstance(own, Run)}
        refused = {rules: own for rules, own in cells.items() if isinstance(own, str)}
        far = {rules: own for rules, own in runs.items() if own.channels > 1.05 * own.bound + 1}
        totals = (sum(own.channels for own in runs.values()), sum(r.bound for r in runs.values()))
        counts = (len(runs) + len(refused), sum(own.optimal for own in runs.values()))
        ends = (furthest(runs.values()), _slowest(runs.values()))
        rows.append((size, *counts, len(runs) - len(far), *totals, *ends))
        misses += [(size, " ".join(rules), own.channels, own.bound) for rules, own in far.items()]
        misses += [(size, " ".join(rules), why, "") for rules, why in refused.items()]
    header = ("Sources", "Lists", "Proven", "Within 5% + 1", "Channels", "Bound")
    print_table((*header, "Furthest", "Slowest"), rows)
    if misses:
        print_table(("Sources", "Rules", "Channels", "Bound"), misses)


def _slowest(runs: Collection[Run]) -> str:
    return f"{max((own.seconds for own in runs), default=0):.1f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--sizes", nargs="+", type=int, default=(30, 300, 3_000))
    parser.add_argument("--rules", nargs="+", choices=RULES, default=RULES, help="only of these")
    parser.add_argument("--having", nargs="+", choices=RULES, default=(), help="with all of these")
    parser.add_argument("--sample", type=int, help="only so many pairs, and so many triples")
    parser.add_argument("--seconds", type=float, help="in place of the default time limit")
    parser.add_argument("--seed", type=int, default=0, help="gives other lists")
    add_cases_argument(parser)
    arguments = parser.parse_args()
    limit = {"time_limit": arguments.seconds} if arguments.seconds else {}
    if "given" in arguments.parts:
        _given(arguments, limit)
    if "odd" in arguments.parts:
        _odd(arguments, limit)
    for count, part in ((2, "pairs"), (3, "triples")):
        if part in arguments.parts:
            _combined(count, arguments, limit)


if __name__ == "__main__":
    main()
