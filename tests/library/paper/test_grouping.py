from collections import Counter
from random import Random

import pytest

from aoisched import Stop, solve
from aoisched.paper import aion, hga, load_bound, tga
from tests.library.checks import assert_serves


@pytest.mark.parametrize(
    ("limits", "algorithm", "channels"),
    [
        ([3, 5, 5, 5, 6, 6, 6, 7, 7, 7], "aion", 3),
        ([3, 5, 5, 5, 6, 6, 6, 7, 7, 7], "tga", 2),
        ([6, 6, 6, 6, 6, 7, 7, 9, 9, 9, 9, 9, 9, 9], "tga", 2),
    ],
)
def test_worked_examples(limits, algorithm, channels):
    assert solve({"max_ages": limits, "algorithm": algorithm}).channel_count == channels


@pytest.mark.parametrize("gamma", [0, 0.5, 1])
def test_hga_builds_the_count_that_it_reports_and_never_loses_to_aion(gamma):
    random, wins = Random(1), 0
    for _ in range(80):
        counts, heard = Counter(random.choices(range(2, 13), k=random.randint(3, 30))), []
        layout = hga(counts, gamma, report=heard.append)
        assert_serves(layout, counts)
        single = aion(counts).channel_count
        assert load_bound(counts) <= layout.channel_count <= min([single, *heard])
        wins += layout.channel_count < single
    assert wins


def test_tga_stopped_midway_returns_its_best_grouping():
    counts, stop, heard = Counter(range(2, 60)), Stop(), []

    def listen(channels):
        heard.append(channels)
        if len(heard) == 200:
            stop.cancel()

    layout = tga(counts, stop=stop, report=listen)
    assert_serves(layout, counts)
    assert len(heard) == 200
    assert layout.channel_count == min(heard)


def test_tga_names_the_method_of_each_channel():
    limits = [4, 4, 6, 6, 6, 7, 7, 7, 7, 7, 7, 7, 11]
    result = solve({"max_ages": limits, "algorithm": "tga"})
    assert {group.method for group in result.groups} == {"hs", "stv", "cs"}
    channels = [channel for group in result.groups for channel in group.channels]
    assert sorted(channels) == list(range(result.channel_count))
