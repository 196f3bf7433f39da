"""The forecast of the late share: against its definition, and against losses that are played."""

from random import Random

import pytest

from aoisched.model.options import Options
from aoisched.model.schedule import Placement
from aoisched.model.source import Source
from aoisched.verifier import verify_schedule
from tests import simulation


def report_on(source, cycle, slots, **options):
    placement = Placement(cycle, tuple((slot, 0) for slot in sorted(slots)))
    return verify_schedule([source], [placement], Options(**options))


def test_the_late_share_is_that_of_its_definition():
    random = Random(0)
    for _ in range(500):
        cycle = random.randint(1, 20)
        slots = random.sample(range(cycle), random.randint(1, min(cycle, 5)))
        source = Source("a", random.randint(1, 50), sample_period=random.choice([0, 0, 3]))
        options = {
            "loss_rate": random.choice([0.0, 0.1, 0.75]),
            "at_receiver": random.random() < 0.5,
        }
        exact = simulation.late_share(source, set(slots), cycle, Options(**options))
        (ages,) = report_on(source, cycle, slots, **options).sources
        assert ages.late_share == pytest.approx(float(exact), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("cycle", "slots", "limit", "duration", "sample_period"),
    [(5, [0], 13, 1, 0), (12, [0, 2, 7], 12, 2, 0), (5, [1], 17, 1, 4)],
)
def test_the_forecast_matches_a_run_with_losses(cycle, slots, limit, duration, sample_period):
    """The age is that of the newest value received, just before each slot ends."""
    random, length, late = Random(1), 120_000, 0
    newest, arrivals = 0, {}
    for now in range(length):
        newest = arrivals.pop(now, newest)
        if now % cycle in slots and random.random() >= 0.3:
            arrivals[now + duration] = now - now % (sample_period or 1)
        late += now + 1 - newest > limit
    source = Source("a", limit, duration=duration, sample_period=sample_period, loss_rate=0.3)
    (ages,) = report_on(source, cycle, slots, at_receiver=True).sources
    assert ages.peak_age_at_receiver == ages.peak_age + duration + sample_period
    if sample_period:  # the forecast takes every value to be as old as it can be
        assert 0 < late / length < ages.late_share
    else:
        assert late / length == pytest.approx(ages.late_share, rel=0.05)


@pytest.mark.parametrize(
    ("rate", "limit", "target", "is_met"),
    [
        (0.1, 30, 0.001, True),
        (0.1, 30, 0.0009999999999999998, False),
        (0.1, 25, 0.0055, True),
        (0.1, 25, 0.005499999999999999, False),
        (0.1, 3_000, 1e-300, True),
        (0.1, 2_999, 1e-300, False),
        (0.5, 10**15, 5e-324, True),
        (0.9999999999999999, 10**15, 0.5, False),
        (0.0, 10, 5e-324, True),
    ],
)
def test_a_target_is_decided_exactly_however_long_the_limit(rate, limit, target, is_met):
    report = report_on(Source("a", limit, loss_rate=rate, max_late_share=target), 10, [3])
    assert report.valid == is_met
    assert (report.sources[0].late_share <= target) == is_met


def test_a_source_that_never_transmits_is_always_late():
    (ages,) = report_on(Source("a", 5), 1, [], loss_rate=0.1, at_receiver=True).sources
    assert (ages.late_share, ages.peak_age_at_receiver) == (1, None)


def test_there_is_no_forecast_without_a_basis():
    (ages,) = report_on(Source("a", 5), 4, [0]).sources
    assert (ages.late_share, ages.peak_age_at_receiver, *ages) == (None, None, "a", 4, 2.5)
