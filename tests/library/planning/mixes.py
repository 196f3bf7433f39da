"""Small random requests that mix durations, least gaps, exact periods and devices with the rest."""

from tests.library.planning.requests import random_options


def random_source(random, name, kinds):
    max_age = random.choice([4, 6, 8, 12, 16, 24, 30] if "exact" in kinds else range(2, 31))
    losses = random.randint(0, min(2, max_age - 1)) if "losses" in kinds else 0
    longest = max_age // (losses + 1)
    source = {"id": name, "max_age": max_age, "tolerated_losses": losses}
    if "durations" in kinds:
        source["duration"] = random.randint(1, max(1, longest // random.choice([1, 2, 4, 4])))
    if "gaps" in kinds and random.random() < 0.6:
        source["min_gap"] = random.randint(0, longest)
    if "devices" in kinds and random.random() < 0.6:
        source["device"] = random.choice("abc")
    return source


def random_request(random, most_sources=8):
    chances = {"durations": 0.6, "gaps": 0.4, "devices": 0.4, "exact": 0.15, "losses": 0.25}
    kinds = {kind for kind, chance in chances.items() if random.random() < chance}
    if not kinds - {"losses"}:
        kinds.add("durations")
    if "exact" in kinds:
        kinds.discard("losses")
    names = [f"s{index}" for index in range(random.randint(1, most_sources))]
    request = {"sources": [random_source(random, name, kinds) for name in names]}
    request |= random_options(random, longest_cycle=120)
    if random.random() < 0.15:
        request["max_channels"] = random.randint(2, 4)
    return request | ({"exact_periods": True} if "exact" in kinds else {})


def changed_request(random, request, result):
    """Keeps the result, drops a source at times, and adds up to three."""
    kinds = {"durations", "gaps", "devices"} | ({"exact"} if "exact_periods" in request else set())
    staying = [source for source in request["sources"] if random.random() < 0.8]
    added = [random_source(random, f"new{index}", kinds) for index in range(random.randint(1, 3))]
    return request | {"sources": staying + added, "keep": result.to_dict()["sources"]}
