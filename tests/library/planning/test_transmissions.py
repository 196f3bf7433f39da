"""Durations, least gaps, exact periods and devices, mixed with every other option."""

from collections import Counter
from math import lcm
from random import Random

import pytest

from aoisched import DoesNotFit, InvalidRequest, solve
from aoisched.control import Reporter, Stop
from aoisched.formats.request.document import problem_from_document
from aoisched.limits import DEFAULT_LIMITS
from aoisched.planning.by_search import plan_by_search
from tests.library.checks import assert_runs
from tests.library.planning.mixes import changed_request, random_request
from tests.simulation import simulate

LONGEST_SIMULATED = 20_000


def listed(*rows, **shared):
    return [
        {"id": f"s{index}", "max_age": max_age, "duration": duration} | shared
        for index, (max_age, duration) in enumerate(rows)
    ]


def planned(request, effort):
    """With counted work instead of a time limit, so that every machine takes the same path."""
    problem = problem_from_document(request, DEFAULT_LIMITS)
    return problem, plan_by_search(problem, Stop(), Reporter(), DEFAULT_LIMITS, effort)


def is_short(placements):
    return lcm(*(cycle for cycle, _ in placements)) <= LONGEST_SIMULATED


def test_the_simulation_accepts_every_schedule_of_a_random_mix():
    seen = Counter()
    for seed in range(120):
        random = Random(seed)
        request = random_request(random) | {"time_limit": 0.01}
        for step in ("fresh", "kept"):
            try:
                result = solve(request)
            except (DoesNotFit, InvalidRequest):
                break
            if is_short(result.placements):
                assert_runs(result)
                seen[step] += 1
            request = changed_request(random, request, result)
    assert seen["fresh"] > 60 and seen["kept"] > 40


def test_the_first_schedule_alone_is_valid_for_longer_lists():
    simulated = 0
    for seed in range(150):
        request = random_request(Random(seed), most_sources=30)
        request.pop("max_channels", None)
        for index, source in enumerate(request["sources"]):
            if "device" in source:
                source["device"] = f"node {index // 2}"
        try:
            problem, outcome = planned(request, effort=0)
        except (DoesNotFit, InvalidRequest):
            continue
        placements, _ = outcome.build()
        if is_short(placements):
            assert simulate(problem.sources, placements, problem.options) == set()
            assert max(c for _, cells in placements for _, c in cells) < outcome.channel_count
            simulated += 1
    assert simulated > 30


def test_slots_of_one_byte_and_limits_in_the_billions():
    rows = [(10**9, 10**8), (5 * 10**8, 10**8), (999_999_937, 3 * 10**8), (10**9, 1)]
    result = solve({"sources": listed(*rows), "time_limit": 60})
    assert (result.channel_count, result.optimal) == (1, True)


@pytest.mark.parametrize("device_size", [1, 8])
def test_a_long_list_ends_near_its_bound_without_a_search(device_size):
    random = Random(1)
    rows = [(random.randint(1_000, 50_000), random.randint(1, 64)) for _ in range(8_000)]
    sources = [row | {"device": str(at // device_size)} for at, row in enumerate(listed(*rows))]
    _, outcome = planned({"sources": sources}, effort=0)
    assert outcome.channel_count <= (1.01 if device_size == 1 else 1.1) * outcome.bound[0] + 1


def test_large_light_devices_share_channels():
    rows = [(40_000 + 7 * at, 3) for at in range(4_000)]
    sources = [row | {"device": str(at % 8)} for at, row in enumerate(listed(*rows))]
    assert solve({"sources": sources, "time_limit": 60}).channel_count == 1


def test_a_dropped_source_leaves_room_for_one_as_long():
    sources = listed((20, 6), (20, 4), (40, 10), (80, 10), (80, 10))
    running = solve({"sources": sources, "time_limit": 60})
    sources[2] = sources[2] | {"id": "new"}
    result = solve({"sources": sources, "keep": running, "time_limit": 60})
    assert (running.channel_count, result.channel_count, result.moved) == (1, 1, [])
    assert_runs(result)


def test_a_light_list_sends_little_more_than_it_must():
    result = solve({"sources": listed((25, 2), (50, 2), (100, 2), (200, 1), (1_000, 11))})
    assert result.utilization == pytest.approx(result.load)


def test_a_device_that_cannot_share_its_radio_is_named():
    with pytest.raises(DoesNotFit, match=r"device .camera.") as error:
        solve({"sources": listed((10, 2), (100, 9), device="camera"), "time_limit": 60})
    assert error.value.proven


def test_a_device_that_needs_unequal_gaps_gets_them():
    rows = [(6, 2), (8, 2), (10, 2), (16, 2)]
    result = solve(
        {"sources": listed(*rows, device="a") + listed((9, 3), id="b"), "time_limit": 60}
    )
    assert_runs(result)


@pytest.mark.parametrize(
    ("source", "options", "fits"),
    [
        ({"max_age": 10, "min_gap": 9}, {"max_cycle_length": 8}, False),
        ({"max_age": 10, "duration": 9}, {"max_cycle_length": 8}, False),
        ({"max_age": 10}, {"max_cycle_length": 69, "exact_periods": True}, False),
        ({"max_age": 10}, {"max_cycle_length": 70, "exact_periods": True}, True),
        # The other source needs a multiple of 7, and 21 is 10 + 11.
        ({"max_age": 11, "min_gap": 10}, {"max_cycle_length": 20}, False),
        ({"max_age": 11, "min_gap": 10}, {"max_cycle_length": 21}, True),
        ({"max_age": 11, "min_gap": 10}, {"max_cycle_length": 69, "equal_gaps": True}, False),
        ({"max_age": 11, "min_gap": 10}, {"max_cycle_length": 70, "equal_gaps": True}, True),
    ],
)
def test_a_limit_on_the_cycle_is_refused_only_if_no_cycle_suits(source, options, fits):
    sources = [{"id": "a"} | source, {"id": "b", "max_age": 7, "min_gap": 7}]
    request = {"sources": sources, "time_limit": 0.05} | options
    if fits:
        assert_runs(solve(request))
    else:
        with pytest.raises(DoesNotFit, match="max_cycle_length") as error:
            solve(request)
        assert error.value.proven
