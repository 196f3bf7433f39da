"""Small random requests with every mix of the planning options."""


def cells_document(placement):
    cycle, cells = placement
    listed = [{"slot": slot, "channel": channel} for slot, channel in cells]
    return {"cycle_length": cycle, "transmissions": listed}


def random_sources(random, how_many, loosest, prefix="s"):
    sources = []
    lossy = random.random() < 0.35
    for index in range(how_many):
        max_age = random.randint(2, loosest)
        losses = random.randint(0, min(2, max_age - 1)) if lossy else 0
        sources.append({"id": f"{prefix}{index}", "max_age": max_age, "tolerated_losses": losses})
    return sources


def random_options(random, longest_cycle):
    def reservation():
        cycle = random.choice([2, 3, 4, 6, 10])
        cells = {(random.randrange(cycle), random.randrange(2)) for _ in range(2)}
        return cells_document((cycle, sorted(cells)))

    options = {
        "equal_gaps": True,
        "fixed_channels": True,
        "max_cycle_length": random.randint(1, longest_cycle),
        "reserved": [reservation() for _ in range(random.randint(1, 2))],
    }
    return {name: value for name, value in options.items() if random.random() < 0.35}
