"""Small random networks with every kind of source, and random changes to them."""

from aoisched import DoesNotFit, InvalidRequest, solve
from tests.library.planning.requests import cells_document

# These limits keep every common cycle short enough to simulate.
PERIODS = [4, 6, 8, 12, 16, 24]


def random_style(random):
    """The features that one network uses."""
    odds = {"losses": 0.25, "durations": 0.35, "devices": 0.3, "min_gap": 0.2}
    odds |= {"equal_gaps": 0.15, "fixed_channels": 0.2, "exact_periods": 0.1}
    odds |= {"exact_cycle": 0.15, "menu": 0.15, "hopping": 0.15, "whole_devices": 0.15}
    odds |= {"closed_slots": 0.15, "windows": 0.15, "late_shares": 0.15}
    style = {name for name, chance in odds.items() if random.random() < chance}
    if "exact_periods" in style:
        style -= {"losses", "hopping", "windows", "late_shares", "closed_slots"}
    return style - {"durations"} if "hopping" in style else style


def random_source(random, name, style):
    max_age = random.choice(PERIODS) if "exact_periods" in style else random.randint(3, 20)
    source = {"id": name, "max_age": max_age}
    if "losses" in style:
        source["tolerated_losses"] = random.randint(0, min(2, max_age // 4))
    gap = max_age // (source.get("tolerated_losses", 0) + 1)
    if "durations" in style:
        source["duration"] = random.randint(1, max(1, min(4, gap // 2)))
    if "long" in style:
        source["duration"] = random.choice([1, gap // 4 + 1, gap - 1])
    if "min_gap" in style:
        source["min_gap"] = random.randint(0, gap * 2 // 3)
    if "devices" in style and gap >= 4 * source.get("duration", 1) and random.random() < 0.5:
        source["device"] = random.choice("xyz")
    if "windows" in style:
        source["sample_period"] = random.randint(0, 2)
        source["max_age"] += source["sample_period"] + source.get("duration", 1)
    if "late_shares" in style and gap >= 3 * max(
        source.get("duration", 1), source.get("min_gap", 0)
    ):
        source |= {"loss_rate": random.choice([0.02, 0.05, 0.1]), "max_late_share": 0.03}
    return source


def random_options(random, style):
    options = {
        name: True for name in ("equal_gaps", "fixed_channels", "exact_periods") if name in style
    }
    named = {
        "exact_cycle": {"exact_cycle_length": 48},
        "menu": {"allowed_periods": [1, 2, 3, *PERIODS]},
        "hopping": {"hopping_length": random.choice([5, 7, 16])},
        "whole_devices": {"one_channel_per_device": True},
        "closed_slots": {"reserved": [{"cycle_length": 24, "transmissions": [{"slot": 5}]}]},
        "windows": {"at_receiver": True},
    }
    for name in named.keys() & style:
        options |= named[name]
    if random.random() < 0.25:
        cycle = random.choice([6, 8, 12])
        cells = cells_document((cycle, [(random.randrange(cycle), 0)]))
        options["reserved"] = [*options.get("reserved", ()), cells]
    if random.random() < 0.3:
        options["max_cycle_length"] = random.choice([48, 120, 240])
    if random.random() < 0.15:
        options["spare_capacity"] = random.choice(["margin", "mean_age"])
    return options | {"time_limit": 0.04}


def changed(random, sources, style, serial):
    sources = list(sources)
    for number in range(random.randint(1, 8)):
        at, step = random.randrange(len(sources)), random.random()
        if step < 0.6:
            sources[at] = random_source(random, sources[at]["id"], style)
        elif step < 0.8 and len(sources) > 2:
            del sources[at]
        else:
            sources.append(random_source(random, f"n{serial}-{number}", style))
    return sources


def placed(result):
    return list(zip(result.sources, result.placements, strict=True))


def chain(random, length, style=None):
    """Results that follow each other, each from the first slot that is accepted or soon after."""
    style = style or random_style(random)
    sources = [random_source(random, f"s{i}", style) for i in range(random.randint(2, 7))]
    options, results = random_options(random, style), []
    for serial in range(2 * length):
        request = {"sources": changed(random, sources, style, serial % 2)} | options
        request["sources"] = list({source["id"]: source for source in request["sources"]}.values())
        if results:
            running = results[-1]
            start = running.switch.next_start if running.switch else random.randrange(60)
            request |= {
                "keep": random.choice([running, running.to_dict()]),
                "repack": random.random() < 0.5,
                "switch_slot": start + random.choice([0, 0, 0, 1, 2]),
                "max_channels": random.choice([None, None, running.channel_count + 1]),
            }
        try:
            results.append(solve(request))
        except DoesNotFit:
            continue
        except InvalidRequest as error:
            assert "switch" not in error.detail and "keep" not in error.detail
            continue
        sources = request["sources"]
        if len(results) == length:
            break
    return results


def switches(random, how_many):
    """That many results before and after a random change. Most changes must be accepted."""
    for _ in range(2 * how_many):
        style = random_style(random)
        sources = [random_source(random, f"s{i}", style) for i in range(random.randint(2, 10))]
        try:
            old = solve({"sources": sources} | random_options(random, style))
            request = {
                "sources": changed(random, sources, style, 0),
                "keep": old.to_dict()["sources"],
                "repack": random.random() < 0.6,
                "switch_slot": random.choice([random.randrange(30), random.randrange(10**12)]),
                "max_channels": random.choice([None, old.channel_count + random.randint(0, 1)]),
            }
            new = solve(request | random_options(random, style))
        except DoesNotFit:
            continue
        except InvalidRequest as error:
            assert "switch" not in error.detail and "keep" not in error.detail
            continue
        yield old, new
        if not (how_many := how_many - 1):
            return
    raise AssertionError("More than half of the changes were refused.")
