"""Menus of periods, exact cycles and whole devices, beside what a simple method needs."""

from math import ceil
from random import Random

import pytest

from aoisched import DoesNotFit, solve
from aoisched.engine.demands import NO_DEVICE, Demand
from aoisched.engine.task import Task
from aoisched.planning.option_bounds import crowded_device
from benchmarks.combinations import request_with
from benchmarks.shapes import MENUS, drawn_sources, simple_channels
from tests.library.checks import assert_runs

AT_ONCE = 1e-6  # the first schedule must already be this good


@pytest.mark.parametrize("whole_devices", [False, True])
@pytest.mark.parametrize("name", MENUS)
def test_a_menu_needs_no_more_than_its_best_chain_and_first_fit(name, whole_devices):
    for seed in range(3):
        sources = drawn_sources(Random(seed), 150, 10, whole_devices)
        options = {"allowed_periods": MENUS[name], "one_channel_per_device": whole_devices}
        result = solve({"sources": sources}, time_limit=AT_ONCE, **options)
        assert_runs(result)
        assert result.channel_count <= simple_channels(sources, MENUS[name])
        assert result.optimal or whole_devices or name not in ("FlexRay", "decimal")


@pytest.mark.parametrize(("rule", "seed"), [("fixed", 0), ("beacon", 1), ("cap", 0)])
def test_each_channel_of_whole_devices_takes_its_own_chain_from_a_menu(rule, seed):
    request = request_with(("whole", "menu", rule), 1_500, seed)
    bound = solve(request, time_limit=AT_ONCE).lower_bound
    assert_runs(solve(request, max_channels=bound + 1, time_limit=60))


def test_a_whole_device_that_fits_no_channel_is_proven_not_to():
    sources = [{"id": str(d), "max_age": d, "device": "a"} for d in (2, 3, *range(100, 106))]
    with pytest.raises(DoesNotFit, match="'a' cannot share one radio") as refusal:
        solve({"sources": sources}, one_channel_per_device=True, time_limit=60)
    assert refusal.value.proven


def test_a_first_schedule_of_several_times_the_bound_is_not_returned():
    cells = [{"slot": 0}, {"slot": 1, "channel": 0}]  # the 197 open slots have no divisors
    request = {"max_ages": [*range(30, 300)] * 2, "max_cycle_length": 1_000}
    request["reserved"] = [{"cycle_length": 199, "transmissions": cells}]
    result = solve(request, time_limit=AT_ONCE)
    assert result.channel_count <= 3 * result.lower_bound + 3


def test_a_varied_pass_takes_no_period_beyond_a_limit_below_the_whole_menu():
    result = solve({"max_ages": [6, 6, 11, 10, 9]}, allowed_periods=[4, 10], time_limit=0.2)
    assert_runs(result)


@pytest.mark.parametrize("closed", [False, True])
def test_a_prime_cycle_costs_a_long_list_little(closed):
    reserved = [{"cycle_length": 101, "transmissions": [{"slot": 0}]}] * closed
    request = {"sources": drawn_sources(Random(0), 3_000, 30, False), "reserved": reserved}
    result = solve(request, exact_cycle_length=101, time_limit=AT_ONCE)
    assert result.cycle_length == 101
    assert result.channel_count <= 1.1 * result.lower_bound


@pytest.mark.parametrize("most", [None, 1])
def test_a_frame_that_fits_at_once_still_gets_few_transmissions(most):
    sources = [{"id": str(d), "max_age": d, "tolerated_losses": 1} for d in range(60, 160, 10)]
    options = {"exact_cycle_length": 400, "hopping_length": 4, "max_channels": most}
    result = solve({"sources": sources}, time_limit=60, **options)
    fewest = sum(-(-800 // source["max_age"]) for source in sources)
    assert result.utilization * 400 <= 1.05 * fewest


@pytest.mark.parametrize(
    ("shape", "most"),
    [
        ({"hopping_length": 4}, 20),
        ({"hopping_length": 16, "max_cycle_length": 400}, 20),
        ({"reserved": [{"cycle_length": 101, "transmissions": [{"slot": 0}]}]}, 40),
    ],
)
def test_a_long_cycle_is_not_taken_to_save_a_little_air_time(shape, most):
    result = solve({"max_ages": [50] * 4 + [100] * 6 + [200] * 6 + [400] * 4, **shape})
    assert (result.channel_count, result.cycle_length <= 10_000) == (1, True)
    assert sum(len(cells) for _, cells in result.placements) <= most


@pytest.mark.parametrize(
    "shape", [{}, {"equal_gaps": True}, {"allowed_periods": MENUS["5G grants"]}]
)
def test_one_uplink_slot_in_five_is_planned_with_a_proof(shape):
    downlink = {"cycle_length": 5, "transmissions": [{"slot": slot} for slot in range(4)]}
    sources = drawn_sources(Random(1), 200, 10, in_devices=False)
    periods = [p for p in shape.get("allowed_periods", range(500)) if p and p % 5 == 0]
    load = sum(1 / max(p for p in periods if p <= own["max_age"]) for own in sources)
    result = solve({"sources": sources, "reserved": [downlink], "time_limit": 60, **shape})
    assert result.channel_count == result.lower_bound == ceil(5 * load)


def test_exact_periods_that_must_meet_on_one_radio_need_no_search():
    sources = [Demand(25, duration=3, device=0), Demand(40, duration=2, device=0), Demand(7)]
    assert crowded_device(Task.of(sources, exact_periods=True)) == NO_DEVICE
    sources += [Demand(25, duration=3, device=1), Demand(40, duration=3, device=1)]
    assert crowded_device(Task.of(sources, exact_periods=True)) == 1
    assert crowded_device(Task.of(sources)) == NO_DEVICE


def test_tight_sources_share_one_channel_with_a_beacon():
    limits = [4, 5, 7, 24, 29, 54, 71, 71, 79, 86, 95, 104, 128, 154, 187, 193, 235, 268, 484, 541]
    beacon = {"cycle_length": 101, "transmissions": [{"slot": 0, "channel": 0}]}
    assert_runs(solve({"max_ages": limits, "reserved": [beacon]}, max_channels=1, time_limit=60))
