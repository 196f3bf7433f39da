"""Each method alone, so that none hides behind a faster one."""

from collections import Counter
from functools import cache
from itertools import islice
from random import Random

import pytest

from aoisched.engine.candidate import Candidate
from aoisched.engine.method import Goal, Stage, within
from aoisched.engine.task import Task
from aoisched.model.bounds import Proof, load
from aoisched.model.layout import Layout
from aoisched.model.rules import Rule
from aoisched.model.schedule import Placement
from aoisched.planning.table import METHODS
from tests import naive
from tests.library.checks import assert_serves, tight_limits

FOR_PLAIN_LIMITS = [
    name
    for name, entry in METHODS.items()
    if entry.stage in (Stage.SEARCH, Stage.BOUND)
    and entry.needs in Rule.LOSSES | Rule.MAX_CYCLE_LENGTH | Rule.EXACT_CYCLE_LENGTH
]


@cache
def judged_cases():
    random = Random(1)
    shapes = [(1, 14, 6), (2, 8, 7), (3, 6, 8)] * 70
    cases = [(tight_limits(random, *shape), shape[0]) for shape in shapes]
    return [(limits, channels, naive.fits(limits, channels)) for limits, channels in cases]


def by_limit(layout, counts):
    waiting = iter(layout.in_order())
    placements = {limit: list(islice(waiting, counts[limit])) for limit in sorted(counts)}
    assert next(waiting, None) is None
    return Layout(placements, layout.groups, layout.channel_count)


def findings(name, task, channels, milliseconds):
    attempt = within(milliseconds, METHODS[name].method(task, Goal(channels), Random(0)))
    return next((found for found in attempt if isinstance(found, Candidate | Proof)), None)


@pytest.mark.parametrize("name", FOR_PLAIN_LIMITS)
def test_schedules_are_valid_and_proofs_true(name):
    settled = 0
    for limits, channels, fits in judged_cases():
        counts = Counter(limits)
        found = findings(name, Task.of(counts), channels, 10)
        if isinstance(found, Proof):
            assert (found.channel_count, fits) == (channels + 1, False), limits
        elif found:
            layout = by_limit(found.build(), counts)
            assert_serves(layout, counts)
            assert layout.channel_count == found.channel_count <= channels
            built = Candidate.of(layout)
            assert (built.cycle_length, built.rate) == (
                found.cycle_length,
                pytest.approx(found.rate),
            )
        settled += found is not None
    assert settled >= 20


def tight_layouts(name, limit_range, channels):
    """The method's schedules, each checked, for larger lists that nearly fill the channels."""
    random = Random(2)
    for _ in range(80):
        limits = random.choices(limit_range, k=60)
        while load(counts := Counter(limits)) > channels:
            limits.pop()
        if found := findings(name, Task.of(counts), channels, 20):
            layout = by_limit(found.build(), counts)
            assert_serves(layout, counts)
            assert layout.channel_count <= channels
            assert Candidate.of(layout).cycle_length == found.cycle_length
            yield layout


def test_uneven_lanes_are_valid_on_larger_lists():
    uneven = sum(
        any(len(p.transmissions) > 1 for own in layout.placements.values() for p in own)
        for layout in tight_layouts("annealed_lanes", range(3, 25), 3)
    )
    assert uneven >= 3


def test_the_tightest_sources_alone_prove_a_bound():
    task = Task.of(Counter([2, 3, *range(1_000, 1_100)]))
    assert findings("idle_rate", task, 1, 100) == Proof(2, "idle_rate")


@pytest.mark.parametrize(("limit", "proof"), [(3, Proof(3, "held_cells")), (4, None)])
def test_held_cells_prove_a_bound_where_their_cycles_meet(limit, proof):
    # Once in 101 * 103 slots, both channels are held for the same three slots.
    held = [
        Placement(cycle, tuple((first + slot, channel) for slot in range(3)))
        for channel, (cycle, first) in enumerate([(101, 0), (103, 50)])
    ]
    assert findings("crowded_window", Task.of({limit: 1}, reserved=held), 2, 1_000) == proof
