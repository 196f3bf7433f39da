"""Options on long lists. The search is limited by counted work, so the clock plays no part."""

from fractions import Fraction
from itertools import combinations_with_replacement
from random import Random

import numpy as np
import pytest

from aoisched import Stop, solve, solver
from aoisched.control import Reporter
from aoisched.engine.cycle_cells import cells_by_cycle
from aoisched.formats.request.document import problem_from_document
from aoisched.limits import DEFAULT_LIMITS
from aoisched.planning.option_bounds import _on_whole_channels
from aoisched.verifier import verify_schedule


def with_losses(low, high, size):
    random = Random(size)
    limits = [random.randint(low, high) for _ in range(size)]
    return [
        {"id": str(at), "max_age": d, "tolerated_losses": random.randint(0, min(3, d - 1))}
        for at, d in enumerate(limits)
    ]


def planned(request, effort):
    """The channels of a verified schedule, and the bound."""
    problem = problem_from_document(request, DEFAULT_LIMITS)
    outcome = solver._plan(problem, Stop(), Reporter(), effort, limits=DEFAULT_LIMITS)
    placements, _ = outcome.build()
    assert verify_schedule(problem.sources, placements, problem.options).valid
    assert max(c for _, cells in placements for _, c in cells) < outcome.channel_count
    return outcome.channel_count, outcome.bound.channel_count


@pytest.mark.parametrize(("low", "high"), [(2, 20), (4, 30)])
def test_sources_with_losses_keep_their_channels_at_little_cost(low, high):
    channels, bound = planned({"sources": with_losses(low, high, 400), "fixed_channels": True}, 20)
    assert channels <= 1.02 * bound + 1


def test_the_rest_of_a_channel_is_spread_evenly():
    """Three slots in five leave two, which give three in every eight only if they lie apart."""
    sources = [
        {"id": str(limit), "max_age": limit, "tolerated_losses": 2, "count": 2_000}
        for limit in (5, 8)
    ]
    assert planned({"sources": sources, "fixed_channels": True}, 20) == (2_000, 2_000)


def test_a_long_list_of_devices_is_near_its_bound():
    random = Random(0)
    sources = [
        {"id": str(at), "max_age": random.randint(6, 20), "device": str(at // 3)}
        for at in range(900)
    ]
    channels, bound = planned({"sources": sources}, 100)
    assert channels <= 1.04 * bound + 1


def test_sources_that_cannot_share_a_channel_prove_a_bound():
    sources = [{"id": "s", "max_age": 5, "tolerated_losses": 2, "count": 30}]
    result = solve({"sources": sources, "fixed_channels": True})
    assert (result.channel_count, result.optimal) == (30, True)
    assert result.bound_reason == "fixed_channels"


def test_loads_that_fit_one_channel_never_prove_two():
    needs = [(times, window) for window in range(1, 9) for times in range(1, window + 1)]
    for size in (1, 2, 3):
        for own in combinations_with_replacement(needs, size):
            if sum(Fraction(*need) for need in own) <= 1:
                assert _on_whole_channels([(Fraction(*need), 50) for need in own]) <= 50, own


def test_the_cells_of_every_cycle_are_counted_at_once():
    windows, times, counts = np.array([[2, 7, 7, 45, 900], [2, 1, 3, 4, 1], [1, 5, 2, 9, 4]])
    expected = [int(-(-cycle * times // windows) @ counts) for cycle in range(101)]
    assert cells_by_cycle(windows, times, counts, 100).tolist() == expected


def test_a_long_list_in_a_short_cycle_is_near_its_bound():
    request = {"sources": with_losses(50, 1_000, 6_000), "max_cycle_length": 1_000}
    channels, bound = planned(request, 60)
    assert channels <= 1.02 * bound + 1
