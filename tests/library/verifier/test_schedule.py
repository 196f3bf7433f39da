"""The verifier against the slot-by-slot simulation, and on schedules that no one can expand."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest

from aoisched.errors import TooLarge
from aoisched.limits import Limits
from aoisched.model.options import Options
from aoisched.model.schedule import Placement
from aoisched.model.source import Source
from aoisched.verifier import verify_schedule
from tests.simulation import simulate

CYCLES = [1, 2, 3, 4, 5, 6, 6, 8, 9, 10, 10, 12, 15, 15, 20, 30]


def random_placement(rng, channels):
    cycle = rng.choice(CYCLES)
    count = rng.choice([0] + [1] * 20 + [2] * 5 + [3, 5])
    cells = [(rng.randrange(cycle), rng.randrange(channels)) for _ in range(count)]
    return Placement(cycle, tuple(sorted(cells)))


def random_options(rng, channels):
    return Options(
        max_channels=rng.choice([None, None, channels, 2]),
        max_cycle_length=rng.choice([None, None, 12, 60]),
        equal_gaps=rng.random() < 0.3,
        fixed_channels=rng.random() < 0.3,
        reserved=tuple(random_placement(rng, channels) for _ in range(rng.choice([0, 0, 1, 3]))),
    )


def lanes(rng, count):
    """`count` cells that share one channel, from splitting lanes at random."""
    cells = [(1, 0)]
    while len(cells) < count:
        cycle, slot = cells.pop(rng.randrange(len(cells)))
        parts = rng.choice([2, 3, 5, 7]) if cycle < 10**8 else 1
        cells += [(cycle * parts, slot + cycle * part) for part in range(parts)]
    return [Placement(cycle, ((slot, 0),)) for cycle, slot in cells]


def content_sources(placements):
    return [
        Source(str(index), placement.cycle_length) for index, placement in enumerate(placements)
    ]


def test_agrees_with_the_simulation_on_random_schedules():
    rng = random.Random(1)
    seen, valid = set(), 0
    for _ in range(4000):
        channels = rng.randint(1, 4)
        placements = [random_placement(rng, channels) for _ in range(rng.randint(1, 5))]
        sources = [
            Source(str(i), rng.randint(1, 60), rng.choice([0, 0, 0, 1, 2, 4]))
            for i in range(len(placements))
        ]
        options = random_options(rng, channels)
        report = verify_schedule(sources, placements, options)
        kinds = {violation.kind for violation in report.violations}
        assert kinds == simulate(sources, placements, options), (sources, placements, options)
        seen |= kinds
        valid += report.valid
    assert len(seen) == 9
    assert valid > 200


def test_agrees_with_the_simulation_on_channels_that_are_no_trees():
    """Cells are added for as long as they fit, so cycles like 6, 10 and 15 share the channel."""
    rng = random.Random(2)
    for _ in range(60):
        placements = []
        for _ in range(40):
            cycle = rng.choice([6, 10, 15, 12, 20, 30, 45, 60])
            tried = [*placements, Placement(cycle, ((rng.randrange(cycle), 0),))]
            report = verify_schedule(content_sources(tried), tried)
            assert report.valid == (not simulate(content_sources(tried), tried))
            for violation in report.violations:
                for index in violation.sources:
                    cycle, ((slot, _),) = tried[int(index)]
                    assert violation.slot % cycle == slot
            placements = tried if report.valid else placements


def test_ages_are_those_of_a_run():
    rng = random.Random(3)
    for _ in range(200):
        cycle = rng.randint(1, 30)
        slots = sorted(rng.sample(range(cycle), rng.randint(1, cycle)))
        sent = [*slots, slots[0] + cycle]
        ages = [age for slot, later in pairwise(sent) for age in range(1, later - slot + 1)]
        placement = Placement(cycle, tuple((slot, 0) for slot in slots))
        (measured,) = verify_schedule([Source("a", 30)], [placement]).sources
        assert measured == ("a", max(ages), pytest.approx(sum(ages) / cycle))


def test_a_crowded_channel_takes_few_steps_for_each_cell():
    placements = lanes(random.Random(4), 20_000)
    limits = Limits(max_verification_steps=30 * len(placements))
    assert verify_schedule(content_sources(placements), placements, limits=limits).valid


@pytest.mark.parametrize("stray_first", [True, False])
def test_one_stray_cycle_in_a_crowded_channel_is_found_in_linear_work(stray_first):
    placements = lanes(random.Random(5), 20_000)
    placements.insert(0 if stray_first else len(placements), Placement(999_999_937, ((5, 0),)))
    limits = Limits(max_verification_steps=100 * len(placements))
    report = verify_schedule(content_sources(placements), placements, limits=limits)
    assert {violation.kind for violation in report.violations} == {"collision"}


@pytest.mark.parametrize("cycle_of", [lambda _: 7, lambda index: 10**6 + index])
def test_sources_that_all_collide_give_a_thousand_violations(cycle_of):
    placements = [Placement(cycle_of(index), ((0, 0),)) for index in range(20_000)]
    limits = Limits(max_verification_steps=100 * len(placements))
    report = verify_schedule(content_sources(placements), placements, limits=limits)
    assert len(report.violations) == 1000
    assert len(report.sources) == 20_000


def test_a_meeting_too_late_for_json_is_only_in_the_detail():
    placements = [Placement(999_999_937, ((1, 0),)), Placement(999_999_929, ((2, 0),))]
    (violation,) = verify_schedule(content_sources(placements), placements).violations
    slot = int(violation.detail.rstrip(".").rsplit(" ", 1)[1])
    assert (violation.slot, slot % 999_999_937, slot % 999_999_929) == (None, 1, 2)


def test_work_past_the_budget_is_refused():
    placements = lanes(random.Random(6), 1000)
    limits = replace(Limits(), max_verification_steps=1000)
    with pytest.raises(TooLarge, match="1,000 steps"):
        verify_schedule(content_sources(placements), placements, limits=limits)


@pytest.mark.parametrize("cell", [(4, 0), (-1, 0), (0, -1)])
def test_a_cell_that_cannot_exist_is_never_called_valid(cell):
    with pytest.raises(ValueError, match="in a cycle of 4"):
        verify_schedule([Source("a", 4)], [Placement(4, (cell,))])
