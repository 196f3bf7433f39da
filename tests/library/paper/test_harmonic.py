from collections import Counter
from fractions import Fraction
from math import ceil
from random import Random

import pytest

from aoisched.paper import gd, harmonic_pair, hs, hsi, load_bound, stv
from tests.library.checks import assert_serves, exact_load


def load_of(counts):
    return exact_load(Counter(counts).elements())


def harmonic_set(random, base):
    factors = [1, *random.sample(range(2, 7), random.randint(0, 3))]
    return {base * factor: factor * random.randint(1, 5) for factor in factors}


def test_worked_example():
    counts = Counter([2, 4, 4, 4, 4, 6, 6, 6])
    assert (gd(counts).channel_count, hs(counts).channel_count) == (3, 2)


@pytest.mark.parametrize(
    ("counts", "bound"),
    [
        ({9: 9}, 1),  # in floats these sum to more than 1
        ({2: 1, 3: 1, 6: 1}, 1),
        ({1: 1, 10**9: 1}, 2),
        ({2: 1, 3: 1, 7: 1, 43: 1, 1807: 1, 3263442: 1}, 1),
        ({2: 1, 3: 1, 7: 1, 43: 1, 1807: 1, 3263441: 1}, 2),  # over by 1e-13
    ],
)
def test_load_bound_is_exact(counts, bound):
    assert load_bound(counts) == bound


def test_gd_gives_each_limit_its_own_channels():
    random = Random(1)
    for _ in range(100):
        counts = Counter(random.choices(range(1, 12), k=random.randint(1, 60)))
        layout = gd(counts)
        assert_serves(layout, counts)
        assert layout.channel_count == sum(-(-n // limit) for limit, n in counts.items())


def test_hs_meets_the_load_bound():
    random = Random(2)
    for _ in range(200):
        counts = harmonic_set(random, random.randint(1, 7))
        layout = hs(counts)
        assert_serves(layout, counts)
        assert layout.channel_count == ceil(load_of(counts))


def test_stv_fills_its_channels():
    cases = [
        {a: m, b: n}
        for a in range(2, 11)
        for b in range(a + 1, 16)
        for m in range(1, 2 * a)
        for n in range(1, 2 * b)
        if (Fraction(m, a) + Fraction(n, b)).denominator == 1
    ]
    assert len(cases) > 300
    for counts in cases:
        layout = stv(counts)
        assert_serves(layout, counts)
        assert layout.channel_count == load_of(counts)


def test_two_harmonic_sets_fill_their_channels():
    random, tried = Random(3), 0
    while tried < 60:
        first, second = (harmonic_set(random, base) for base in random.sample([4, 6, 9, 10], 2))
        counts = Counter(first) + Counter(second)
        if load_of(counts).denominator == 1:
            tried += 1
            layout = harmonic_pair(first, second)
            assert_serves(layout, counts)
            assert layout.channel_count == load_of(counts)


@pytest.mark.parametrize(
    ("method", "counts", "cause"),
    [
        (hs, {2: 1, 3: 3}, "not harmonic"),
        (hs, {2: 1, 4: 1}, "not harmonic"),
        (stv, {2: 1, 3: 1}, "whole number"),
        (stv, {2: 2}, "two distinct"),
    ],
)
def test_counts_outside_a_theorem_are_refused(method, counts, cause):
    with pytest.raises(ValueError, match=cause):
        method(counts)


def test_hsi_takes_only_full_channels():
    random, methods = Random(4), set()
    for _ in range(300):
        counts = Counter(random.choices(range(2, 21), k=random.randint(5, 120)))
        layout, rest = hsi(counts)
        taken = counts - Counter(rest)
        assert Counter(rest) <= counts
        assert_serves(layout, taken)
        assert layout.channel_count == load_of(taken)
        methods |= {group.method for group in layout.groups}
    assert methods == {"hs", "stv"}


def test_hsi_keeps_a_pair_only_if_it_removes_a_limit():
    layout, rest = hsi({4: 2, 6: 3})
    assert (layout.channel_count, rest) == (1, {})
    layout, rest = hsi({4: 3, 6: 4})
    assert (layout.channel_count, rest) == (0, {4: 3, 6: 4})
