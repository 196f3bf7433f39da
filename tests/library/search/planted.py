"""Requests that are read off a crowded random schedule, so that its channels are known to do."""

from tests.simulation import repeats_a_frequency

FLAGS = ("equal_gaps", "exact_periods", "fixed_channels", "one_channel_per_device")
RULES = (
    *FLAGS,
    *("duration", "min_gap", "tolerated_losses", "device", "sample_period"),
    *("max_cycle_length", "exact_cycle_length", "allowed_periods", "hopping_length"),
    *("reserved", "closed", "keep"),
)


def planted_request(random):
    """A request under a few rules, and a number of channels that it fits."""
    rules = set(random.sample(RULES, random.randint(1, 6)))
    cycle, channels = random.choice((6, 12, 20, 24, 30, 36, 60, 120)), random.randint(1, 5)
    request = dict.fromkeys(rules.intersection(FLAGS), True) | {"sources": [], "reserved": []}
    request |= dict.fromkeys(rules & {"max_cycle_length", "exact_cycle_length"}, cycle)
    if "hopping_length" in rules:
        request["hopping_length"] = random.choice((2, 3, 4, 7)) + channels - 1
    periods = [period for period in range(2, cycle + 1) if cycle % period == 0]
    if "allowed_periods" in rules:
        request["allowed_periods"] = sorted({*periods, *random.sample(range(2, 50), 3)})
    taken = set()  # slots, each with a channel or a device
    for rule, cell in (("reserved", {"channel": random.randrange(channels)}), ("closed", {})):
        if rule in rules:
            every = random.choice(periods[-3:])
            cell["slot"] = random.randrange(every)
            request["reserved"].append({"cycle_length": every, "transmissions": [cell]})
            rows = [cell["channel"]] if rule == "reserved" else range(channels)
            taken |= {(slot, row) for slot in range(cell["slot"], cycle, every) for row in rows}
    kept, size = [], random.choice((4, 8, 20, 60))
    for attempt in range(1_500):
        period = random.choice(periods[: 1 + len(periods) * attempt * size // 3_000])
        source, cells = _drawn(random, rules, cycle, period, channels)
        needs = [
            ((slot + later) % cycle, what)
            for slot, channel in cells
            for later in range(source["duration"])
            for what in {channel, source["device"]} - {None}
        ]
        hops = request.get("hopping_length")
        if taken.isdisjoint(needs) and not (hops and repeats_a_frequency((cycle, cells), hops)):
            taken.update(needs)
            request["sources"].append(source | {"id": str(attempt)})
            if "keep" in rules and random.random() < 0.4:
                listed = [{"slot": slot, "channel": channel} for slot, channel in cells]
                kept.append(
                    request["sources"][-1] | {"cycle_length": cycle, "transmissions": listed}
                )
    if not request["sources"]:
        return planted_request(random)
    return request | ({"keep": kept} if kept else {}), channels


def _drawn(random, rules, cycle, period, channels):
    """A source whose rules its cells only just meet."""
    is_even = rules & {"equal_gaps", "exact_periods", "allowed_periods"}
    shake, first = 0 if is_even else random.randint(0, period // 2), random.randrange(period)
    slots = sorted((at + random.randint(0, shake)) % cycle for at in range(first, cycle, period))
    home, is_whole = random.randrange(channels), "one_channel_per_device" in rules
    stays = is_whole or "fixed_channels" in rules or random.random() < 0.5
    cells = [(slot, home if stays else random.randrange(channels)) for slot in slots]

    def spans(ahead):
        laps = [slot + lap * cycle for lap in range(ahead + 1) for slot in slots]
        return [later - slot for slot, later in zip(slots, laps[ahead:], strict=False)]

    free = set() if "exact_periods" in rules else rules
    losses = random.randint(0, 2) if "tolerated_losses" in free else 0
    waits = random.randint(0, 2) if "sample_period" in free else 0
    is_long = "duration" in rules and "hopping_length" not in rules
    shares = (is_whole or "device" in rules) and random.random() < 0.8
    source = {
        "max_age": max(spans(losses + 1)) + waits,
        "tolerated_losses": losses,
        "sample_period": waits,
        "duration": random.randint(1, min(4, *spans(1))) if is_long else 1,
        "min_gap": random.choice((0, min(spans(1)))) if "min_gap" in rules else 0,
        "device": f"{home * is_whole}-{random.randint(0, channels)}" if shares else None,
    }
    return source, cells
