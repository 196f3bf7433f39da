from math import inf
from random import Random

import pytest

from aoisched import DoesNotFit, solve
from aoisched.changing import placing
from aoisched.changing.change import plan_change
from aoisched.changing.exchanging import moved_ids
from aoisched.changing.switching import search
from aoisched.control import Reporter, Stop
from aoisched.formats.request.document import problem_from_document
from aoisched.limits import DEFAULT_LIMITS
from aoisched.planning.by_search import plan_by_search
from tests.library.changing.test_staying import entry
from tests.library.changing.test_switch import listed
from tests.library.checks import assert_runs

# A limit of 2 needs every odd slot, and `b` has one of them.
KEEP = [entry("a", 4, (0, 0)), entry("b", 8, (1, 0)), entry("c", 8, (2, 0))]
JOINING = {"sources": listed(a=4, b=8, c=8, new=2), "keep": KEEP, "time_limit": 20}


@pytest.fixture(params=["routing", "freeing"])
def method(request, monkeypatch):
    if request.param == "freeing":
        monkeypatch.setattr(placing, "_MOST_SOURCES", 0)


@pytest.mark.parametrize("max_channels", [None, 1])
def test_repack_moves_the_one_source_that_is_in_the_way(method, max_channels):
    result = solve(JOINING | {"repack": True, "max_channels": max_channels})
    assert_runs(result)
    assert (result.moved, result.channel_count, result.lower_bound) == (["b"], 1, 1)
    assert "the switch to the new schedule is not covered" in result.notes[0]


def test_repack_moves_nothing_if_the_channels_suffice():
    result = solve(JOINING | {"repack": True, "max_channels": 2})
    assert (result.moved, result.channel_count, result.notes) == ([], 2, None)
    assert (result.lower_bound, result.optimal) == (1, False)


def test_repack_moves_nothing_if_no_channel_can_be_saved():
    keep = [entry("a", 2, (0, 0)), entry("b", 3, (0, 1))]
    result = solve({"sources": listed(a=2, b=3, c=100), "keep": keep, "repack": True})
    assert (result.moved, result.channel_count) == ([], 2)


def test_keep_says_when_it_costs_a_channel():
    result = solve(JOINING)
    assert (result.channel_count, result.optimal) == (2, True)
    (note,) = result.notes
    assert "A fresh plan fits on 1 channel, but keep leads to 2" in note and "repack" in note


def test_keep_names_repack_only_if_a_fresh_plan_fits():
    with pytest.raises(DoesNotFit, match=r"A fresh plan fits on 1 channel\. Set repack"):
        solve(JOINING | {"max_channels": 1})
    with pytest.raises(DoesNotFit) as caught:
        solve(JOINING | {"sources": listed(a=4, b=8, c=7, new=2), "max_channels": 1})
    assert "repack" not in caught.value.detail


def test_a_device_that_does_not_fit_beside_its_kept_sources_is_repacked():
    sources = [source | {"device": "x"} for source in JOINING["sources"]]
    request = JOINING | {"sources": sources, "time_limit": 0.5}
    with pytest.raises(DoesNotFit, match="Set repack"):
        solve(request)
    result = solve(request | {"repack": True})
    assert_runs(result)
    assert result.channel_count == 1


def test_a_new_source_keeps_the_common_cycle():
    keep = [entry("a", 2, (0, 0)), entry("b", 120, (1, 0))]
    result = solve({"sources": listed(a=2, b=120, c=14), "keep": keep, "time_limit": 20})
    assert (result.cycle_length, result.channel_count) == (120, 1)


def test_a_network_does_not_drift_to_more_channels():
    random = Random(5)
    limits = {f"s{i}": random.choice([4, 6, 8, 12, 24]) for i in range(24)}
    result, moved = solve({"sources": listed(**limits)}), 0
    for _ in range(20):
        limits |= {
            name: random.choice([4, 6, 8, 12, 24]) for name in random.sample(list(limits), 2)
        }
        request = {"sources": listed(**limits), "time_limit": 2}
        result = solve(request | {"keep": result, "repack": True})
        assert result.channel_count <= solve(request).channel_count + 1
        moved += len(result.moved)
    assert_runs(result)
    assert moved > 0


def test_repack_gives_way_where_no_switch_to_the_repacked_schedule_is_found(monkeypatch):
    find = search.find_switch

    def only_in_place(problem, placements, *others):
        return None if moved_ids(problem, placements) else find(problem, placements, *others)

    monkeypatch.setattr(search, "find_switch", only_in_place)
    result = solve(
        JOINING | {"repack": True, "switch_slot": 80, "spare_capacity": "margin"}, time_limit=0.5
    )
    assert (result.moved, result.channel_count, result.lower_bound) == ([], 2, 1)
    assert "not repacked" in result.notes[-1] and result.objective


@pytest.mark.parametrize("start", range(100, 105))
def test_repack_does_not_refuse_a_full_radio_that_runs_as_it_is(start):
    keep = [entry("a", 5, (3, 1)), entry("b", 5, (0, 1), duration=3), entry("c", 5, (4, 1))]
    keep = [own | {"device": "A"} for own in keep]
    fields = ("id", "max_age", "duration", "device")
    sources = [{name: own[name] for name in fields if name in own} for own in keep]
    result = solve(
        {"sources": sources, "keep": keep}, repack=True, switch_slot=start, time_limit=0.1
    )
    assert result.channel_count == 1 or (result.moved, result.switch.sources) == ([], {})


def test_keeping_has_time_of_its_own_when_repacking_has_used_up_its_share():
    def plan(problem, stop, *others):
        if stop():
            raise DoesNotFit("There is no time.", lower_bound=1)
        return plan_by_search(problem, stop, Reporter(), DEFAULT_LIMITS, inf)

    problem = problem_from_document(JOINING | {"repack": True, "max_channels": 2})
    found = plan_change(problem, plan, Stop(0), Reporter(), at_last=Stop(20))
    assert (found.channel_count, found.moved) == (2, [])
