"""Exact periods: each proof against plain enumeration, and each method's schedules."""

from collections import Counter
from itertools import combinations_with_replacement
from math import lcm
from random import Random

import numpy as np
import pytest

import aoisched
from aoisched.engine.candidate import Candidate
from aoisched.engine.demands import Demand
from aoisched.methods.bounds.factors import Factors, components, reduced
from aoisched.methods.bounds.peak import Peak
from aoisched.methods.bounds.peak_search import fits
from aoisched.model.bounds import Proof
from aoisched.model.schedule import Placement
from tests.library.checks import assert_runs
from tests.library.search.demand_tasks import assert_meets, finished, outcomes, task_of

PERIODS = (2, 3, 4, 5, 6, 8, 9, 10, 12, 15, 18, 20, 30)


def least_peak(runs, taken=(0,)):
    """Tries all offsets of each (period, duration)."""
    cycle = lcm(len(taken), *(period for period, _ in runs))
    tables = np.tile(np.int8(taken), (1, cycle // len(taken)))
    for (period, duration), size in Counter(runs).items():
        covered = (np.arange(cycle) - np.arange(period)[:, None]) % period < duration
        ways = covered[list(combinations_with_replacement(range(period), size))].sum(1, np.int8)
        tables = (tables[:, None] + ways).reshape(-1, cycle)
    return int(tables.max(axis=1).min())


def few_periods(random, most_tables=30_000):
    periods, tables = [], 1
    while (tables := tables * (period := random.choice(PERIODS))) <= most_tables or not periods:
        periods.append(period)
    return periods


def known(*numbers):
    factors = Factors()
    finished(factors.learn(numbers))
    return factors


def test_numbers_are_split_into_prime_powers():
    factors = known(1, 360, 2 * 999_983, 39_989**2, 2**53, 1_000_003**2)
    assert factors[360] == {2: 8, 3: 9, 5: 5}
    assert factors[2 * 999_983] == {2: 2, 999_983: 999_983}
    assert factors[39_989**2] == {39_989: 39_989**2}
    assert factors[2**53] == {2: 2**53}
    assert 1_000_003**2 not in factors


def test_a_period_keeps_only_what_it_shares():
    counts = {4: 1, 6: 7, 35: 6, 7: 1}
    factors = known(*counts)
    shorter = reduced(counts, factors)
    assert shorter == {1: 3}  # 4 sources of period 2, and 3 of period 7
    assert components(counts, factors) == [{4: 1, 6: 7}, {7: 1, 35: 6}]


def test_the_exhaustive_search_and_the_relaxations_agree_with_enumeration():
    random, above_the_load = Random(0), 0
    for _ in range(60):
        periods = few_periods(random)
        taken = random.choice([(0,), (0,), (1, 0), (0, 1, 0), (2, 0, 1, 0, 0, 0)])
        peak = least_peak([(period, 1) for period in periods], taken)
        counts, factors = dict(sorted(Counter(periods).items())), known(*periods, len(taken))
        for channels in (peak - 1, peak):
            room = channels - np.array(taken)
            assert finished(fits(counts, room, factors)) == (channels == peak), (counts, taken)
            answer = finished(Peak(counts, room, factors, random).fits(1))
            assert answer in (None, channels == peak), (counts, taken)
        above_the_load += peak > sum(1 / period for period in periods) + np.mean(taken) + 1
    assert above_the_load > 20


def test_no_bound_exceeds_the_least_peak_with_durations_and_reservations():
    random, reached = Random(1), 0
    for _ in range(80):
        runs = [(p, random.choice((1, 1, 2, min(p, 3)))) for p in few_periods(random, 10_000)]
        cycle = random.choice((0, 0, 4, 6, 7))
        reserved = [Placement(cycle, ((1, 0),))] if cycle else []
        taken = [int(slot == 1) for slot in range(cycle or 1)]
        task = task_of([Demand(p, duration=w) for p, w in runs], reserved, exact_periods=True)
        bound = max(proof.channel_count for proof in outcomes("period_bounds", task, 1, Proof))
        peak = least_peak(runs, taken)
        assert bound <= peak, (runs, reserved)
        reached += bound == peak
    assert reached > 60


@pytest.mark.parametrize(
    ("counts", "channels", "reason"),
    [
        ({2: 1, 3: 1, 5: 1, 7: 1}, 4, "coprime_periods"),
        ({6: 1, 10: 1, 15: 1}, 1, "load"),
        ({2: 1, 4: 1, 6: 1, 10: 1}, 2, "load"),
        ({4: 25, 6: 26, 10: 21, 60: 15}, 14, "exact_periods"),
        ({3: 16, 4: 11, 6: 11, 8: 6, 10: 17, 15: 12, 30: 17, 40: 10}, 15, "exact_periods"),
    ],
)
def test_the_fewest_channels_are_found_and_proven(counts, channels, reason):
    max_ages = list(Counter(counts).elements())
    result = aoisched.solve({"max_ages": max_ages, "exact_periods": True, "time_limit": 100})
    assert (result.channel_count, result.lower_bound) == (channels, channels)
    assert result.bound_reason == reason
    assert_runs(result)


@pytest.mark.parametrize("method", ["offsets", "router"])
def test_each_method_keeps_exact_periods_beside_reserved_cells(method):
    random = Random(2)
    for _ in range(10):
        demands = [Demand(p) for p in random.choices(random.sample(PERIODS, 4), k=25)]
        reserved = [Placement(random.choice((4, 7)), ((c, c),)) for c in range(random.randrange(3))]
        task = task_of(demands, reserved, exact_periods=True)
        found = outcomes(method, task, len(demands), Candidate, most=1)
        assert_meets(task, found[0])


def test_unrelated_periods_share_channels_by_their_factors():
    random = Random(3)
    demands = [
        Demand(random.randint(10**3, 10**6), duration=random.randint(1, 2)) for _ in range(400)
    ]
    task = task_of(demands, exact_periods=True)
    (found,) = outcomes("shared_primes", task, len(demands), Candidate)
    assert_meets(task, found)
    assert found.channel_count < len(demands) / 2


def test_slots_may_be_as_short_as_a_bit():
    periods = [10**6 * period for period in (6, 10, 15, 30, 30)]
    task = task_of([Demand(p, duration=400_000) for p in periods], exact_periods=True)
    (found,) = outcomes("offsets", task, 1, Candidate, most=1)
    assert_meets(task, found)
    assert found.channel_count == 1
