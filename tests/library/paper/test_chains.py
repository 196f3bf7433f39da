from collections import Counter
from fractions import Fraction
from math import ceil
from random import Random

import pytest

from aoisched import solve
from aoisched.paper import aion, best_chain, cas, cs
from tests.library.checks import assert_serves, exact_load


def random_chain(random, first):
    chain = [first]
    for _ in range(random.randint(0, 3)):
        chain.append(chain[-1] * random.randint(2, 4))
    return chain


def lightest_chain(limits):
    """The least load over all chains through one of the limits, by trying each."""

    def below(interval, rest):
        rest = [limit for limit in rest if limit < interval]
        parts = (interval / k for k in range(2, int(interval) + 1))
        loads = (sum(d >= part for d in rest) / part + below(part, rest) for part in parts)
        return min(loads, default=len(limits) + 1) if rest else 0

    def above(interval, rest):
        steps = (interval * m for m in range(2, max(rest) // interval + 1))
        loads = [
            sum(d < step for d in rest) / interval + above(step, [d for d in rest if d >= step])
            for step in steps
        ]
        return min([len(rest) / interval, *loads])

    return min(
        below(Fraction(own), limits) + above(Fraction(own), [d for d in limits if d >= own])
        for own in set(limits)
    )


def test_cas_meets_the_load_bound():
    random = Random(1)
    for _ in range(200):
        counts = {d: random.randint(1, 12) for d in random_chain(random, random.randint(1, 6))}
        layout = cas(counts)
        assert_serves(layout, counts)
        assert layout.channel_count == ceil(exact_load(Counter(counts).elements()))


def test_cs_keeps_its_promise_with_fractional_intervals():
    random = Random(2)
    for _ in range(1_500):
        bottom = random.randint(1, 12)
        chain = random_chain(random, Fraction(random.randint(bottom, 5 * bottom), bottom))
        intervals = {ceil(interval): interval for interval in chain}
        counts = {limit: random.randint(1, 7) for limit in intervals}
        layout = cs(counts, intervals)
        assert_serves(layout, counts)
        assert layout.channel_count == ceil(sum(n / intervals[d] for d, n in counts.items()))


def test_cs_does_not_overflow_where_the_printed_algorithm_does():
    counts = {2: 1, 6: 1, 11: 1}
    layout = cs(counts, {2: Fraction(11, 6), 6: Fraction(11, 2), 11: Fraction(11)})
    assert_serves(layout, counts)
    assert layout.channel_count == 1


@pytest.mark.parametrize("intervals", [{2: 2, 5: 5}, {2: 3, 5: 3}])
def test_cs_refuses_intervals_that_are_no_chain_within_the_limits(intervals):
    with pytest.raises(ValueError, match="interval"):
        cs({2: 1, 5: 1}, intervals)


def test_aion_needs_the_channels_of_the_lightest_chain():
    random = Random(3)
    for _ in range(250):
        values = random.sample(range(1, random.choice([8, 20, 45])), random.randint(1, 5))
        limits = random.choices(values, k=random.randint(1, 40))
        counts = Counter(limits)
        layout, intervals = aion(counts), best_chain(counts)
        assert_serves(layout, counts)
        assert layout.channel_count == ceil(lightest_chain(limits))
        assert layout.channel_count == ceil(sum(1 / intervals[limit] for limit in limits))


@pytest.mark.parametrize(
    ("algorithm", "expected"), [("aion", (3, "completed")), ("tga", (2, "optimal"))]
)
def test_the_loosest_limits_do_not_stall_the_chain_search(algorithm, expected):
    limits = [2, 3, 3, 5, 7, 7, 1_000_003, 123_456_789, 10**9 - 1, 10**9]
    result = solve({"max_ages": limits, "algorithm": algorithm, "time_limit": 60})
    assert (result.channel_count, result.stop_reason) == expected
