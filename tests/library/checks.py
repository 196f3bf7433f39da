from collections import Counter
from fractions import Fraction

from aoisched.model.source import Source
from tests.simulation import simulate


def exact_load(limits):
    return sum(Fraction(1, limit) for limit in limits)


def assert_serves(layout, counts):
    """The layout has a placement for each source, and passes the simulation on its channels."""
    assert Counter({d: len(own) for d, own in layout.placements.items()}) == Counter(counts)
    pairs = [(limit, p) for limit, own in layout.placements.items() for p in own]
    sources = [Source(str(index), limit) for index, (limit, _) in enumerate(pairs)]
    assert simulate(sources, [placement for _, placement in pairs]) == set()
    assert all(c < layout.channel_count for _, p in pairs for _, c in p.transmissions)


def assert_runs(result):
    """The result passes the simulation, and its count is the highest channel held, plus 1."""
    assert simulate(result.sources, result.placements, result.options) == set()
    held = [*result.placements, *result.options.reserved]
    assert result.channel_count == 1 + max(c for _, cells in held for _, c in cells)
    assert result.lower_bound <= result.channel_count


def tight_limits(random, channels, loosest, most_sources):
    """Random limits whose load is just under `channels`, as far as floats can tell."""
    while True:
        limits, load = [], 0
        for _ in range(most_sources):
            limit = random.randint(1, random.randint(3, loosest))
            if load + 1 / limit < channels + 1e-9:
                limits.append(limit)
                load += 1 / limit
        if load > channels - 0.15:
            return limits
