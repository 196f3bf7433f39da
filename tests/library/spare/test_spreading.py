from itertools import pairwise
from math import lcm
from random import Random

import pytest

from aoisched import solve
from aoisched.model.options import Options
from aoisched.model.problem import Problem
from aoisched.model.schedule import Placement
from aoisched.model.source import Source
from aoisched.planning.outcome import Draft
from aoisched.spare import use
from aoisched.spare.spreading import spread_out
from tests.library.checks import assert_runs
from tests.simulation import simulate


def longest_burst(result):
    table = "".join(" " if name is None else "x" for name in result.channels[0]["slots"])
    return max(map(len, (table * 2).split()))


def light_limits(random):
    low = random.choice([4, 8, 30, 200])
    choices = [random.randint(low, low * random.choice([2, 10, 100])) for _ in range(12)]
    choices, limits = choices[: random.randint(1, 12)], []
    load = random.choice([0.25, random.uniform(0.05, 0.25)])
    while len(limits) < 400 and (load := load - 1 / (limit := random.choice(choices))) >= 0:
        limits.append(limit)
    return limits or [low]


def test_a_list_that_went_in_one_burst_flows_evenly():
    result = solve({"max_ages": [173] * 12 + [347] * 8})
    table = result.channels[0]["slots"]
    busy = [slot for slot, name in enumerate(table + table) if name]
    assert min(later - slot for slot, later in pairwise(busy)) >= 10


@pytest.mark.parametrize("options", [{}, {"equal_gaps": True, "max_cycle_length": 5_000}])
def test_a_light_list_has_at_most_two_busy_slots_in_a_row(options):
    random = Random(len(options))
    for _ in range(60):
        result = solve({"max_ages": light_limits(random), "time_limit": 60} | options)
        assert result.channel_count == 1
        assert longest_burst(result) <= 2, [source.max_age for source in result.sources]


def test_long_transmissions_are_spread_without_walking_the_cycle():
    sources = [{"id": "s", "max_age": 10**8, "duration": 1_000, "count": 10}]
    result = solve({"sources": sources, "exact_periods": True})
    starts = sorted(cells[0][0] for _, cells in result.placements)
    assert {later - slot for slot, later in pairwise(starts)} == {10**7}


@pytest.mark.parametrize("algorithm", ["gd", "aion", "tga"])
def test_the_papers_schedules_stay_as_they_are(algorithm, monkeypatch):
    request = {"max_ages": [40] * 5 + [80] * 3, "algorithm": algorithm}
    placements = solve(request).placements
    monkeypatch.setattr(use, "with_even_flow", lambda problem, draft, *_: draft)
    assert solve(request).placements == placements
    assert longest_burst(solve(request)) > 2


def test_spreading_keeps_every_rule_and_every_gap():
    random, shifted = Random(1), 0
    for _ in range(150):
        reserved = [Placement(random.choice([6, 8, 12]), ((1, 0),))] * random.randint(0, 1)
        options, sources, placements = Options(reserved=reserved), [], []
        for index in range(14):
            cycle = random.choice([6, 8, 12, 12, 18, 24, 24, 48])
            device = random.choice([None, None, None, "radio"])
            source = Source(str(index), cycle, duration=random.choice([1, 1, 2, 3]), device=device)
            slots = sorted(random.sample(range(cycle), random.choice([1, 1, 1, 1, 2])))
            channel = random.choice([0, 0, 1])
            placement = Placement(cycle, tuple((slot, channel) for slot in slots))
            if not simulate([*sources, source], [*placements, placement], options):
                sources.append(source)
                placements.append(placement)
        spread = spread_out(Problem(sources, options), Draft(placements, [], 2)).placements
        assert simulate(sources, spread, options) == set()
        assert lcm(*(c for c, _ in spread)) == lcm(*(c for c, _ in placements))
        shifted += spread != placements
    assert shifted > 40


def test_a_reserved_slot_does_not_stop_the_spreading():
    beacon = {"cycle_length": 100, "transmissions": [{"slot": 0, "channel": 0}]}
    result = solve({"max_ages": [100] * 20, "reserved": [beacon]})
    assert_runs(result)
    assert longest_burst(result) == 1


@pytest.mark.parametrize(("count", "shortest"), [(2_000, 5_000), (11_000, 50_000)])
def test_a_long_and_light_list_flows_evenly(count, shortest):
    limits = Random(count).choices(range(shortest, 4 * shortest), k=count)
    result = solve({"max_ages": limits, "time_limit": 60})
    assert (result.optimal, result.options.reserved) == (True, ())
    assert count > 10_000 or result.cycle_length <= 10_000
    busy = "".join("x" if result.transmitting(slot)[0] else " " for slot in range(2_000))
    assert "x" in busy
    assert "xxx" not in busy
