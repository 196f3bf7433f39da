"""Small requests with random combinations of all rules."""

from aoisched import InvalidRequest
from aoisched.formats.request.document import problem_from_document

SLOT_MS = 10


def mixed_request(random, most_sources, loosest, timed=False):
    """The reader accepts it. With `timed`, most amounts are times or sizes."""
    while True:
        request = _drawn(random, random.randint(2, most_sources), loosest, timed)
        try:
            problem_from_document(request)
        except InvalidRequest:
            continue
        return request


def _drawn(random, count, loosest, timed):
    def amount(slots):
        return f"{slots * SLOT_MS} ms" if timed and random.random() < 0.8 else slots

    def some(choices, chance):
        return {name: value for name, value in choices.items() if random.random() < chance}

    def source(index):
        fields = {
            "tolerated_losses": random.choice([1, 1, 2]),
            "duration": "150 bits" if timed else 2,
            "min_gap": amount(random.randint(2, 3)),
            "device": random.choice(["rig", "van"]),
            "sample_period": amount(random.randint(1, 2)),
            "weight": 5,
        }
        own = some({name: fields[name] for name in used}, 0.6)
        if "weight" in used and random.random() < 0.5:
            own |= {"loss_rate": 0.1, "max_late_share": random.choice([0.05, 0.01])}
        return {"id": f"s{index}", "max_age": amount(random.randint(3, loosest))} | own

    names = ["tolerated_losses", "duration", "min_gap", "device", "sample_period", "weight"]
    used = [name for name in names if random.random() < 0.35]
    cell = random.choice([{"slot": 1}, {"slot": 1, "channel": 0}])
    menu = random.choice([(1, 2, 4, 8, 16), (2, 3, 6, 12), (2, 5, 10)])
    options = {
        "max_cycle_length": random.randint(loosest // 2, loosest),
        "exact_cycle_length": amount(random.choice([6, 8, 10] if loosest < 12 else [12, 20, 24])),
        "allowed_periods": list(map(amount, menu)),
        "equal_gaps": True,
        "exact_periods": True,
        "fixed_channels": True,
        "one_channel_per_device": True,
        "hopping_length": random.randint(2, 4),
        "at_receiver": True,
        "reserved": [{"cycle_length": random.choice([4, 6]), "transmissions": [cell]}],
    }
    link = {"slot": f"{SLOT_MS} ms", "bit_rate": "10 kbit/s"} if timed else {}
    return {"sources": list(map(source, range(count)))} | some(options, 0.18) | link
