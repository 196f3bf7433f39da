from random import Random

import pytest

from aoisched import InvalidRequest, solve
from aoisched.control import Stop
from aoisched.engine.method import Goal
from aoisched.engine.search import Search
from aoisched.limits import DEFAULT_LIMITS
from aoisched.methods.lanes.greedy import first_lanes
from aoisched.model.bounds import Proof
from aoisched.model.problem import Problem
from aoisched.model.schedule import Placement
from aoisched.model.source import Source
from aoisched.planning.stating import stated
from aoisched.planning.table import TABLE
from aoisched.verifier import verify_schedule
from tests.library.checks import assert_runs
from tests.library.planning.requests import cells_document, random_options, random_sources
from tests.simulation import simulate


def kept(name, cycle, *cells):
    return {"id": name, "max_age": cycle} | cells_document((cycle, cells))


def test_only_sources_whose_placement_fails_are_moved():
    random, moves = Random(1), 0
    for _ in range(120):
        sources = random_sources(random, random.randint(2, 20), 16)
        earlier = solve({"sources": sources, "time_limit": 0.02})
        before = dict(zip((s.id for s in earlier.sources), earlier.placements, strict=True))
        sources = random.sample(sources, len(sources) - 1) + random_sources(random, 3, 16, "new")
        sources[0] |= {"max_age": max(3, sources[0]["max_age"] - 2)}
        options = random_options(random, 1)
        options.pop("max_cycle_length", None)
        keep = earlier.to_dict()["sources"]
        result = solve({"sources": sources, "keep": keep, "time_limit": 0.02} | options)
        assert_runs(result)
        failing = []
        for source, placement in zip(result.sources, result.placements, strict=True):
            if source.id in before and simulate([source], [before[source.id]], result.options):
                failing.append(source.id)
            else:
                assert placement == before.get(source.id, placement)
        assert list(result.moved) == failing
        moves += len(failing)
    assert moves


def test_a_channel_is_opened_only_when_none_has_room():
    keep = [kept("a", 2, (0, 0)), kept("b", 6, (1, 0))]

    def channels(limit):
        sources = [{"id": name, "max_age": d} for name, d in (("a", 2), ("b", 6), ("c", limit))]
        result = solve({"sources": sources, "keep": keep, "time_limit": 30})
        assert result.optimal and result.moved == []
        return result.channel_count

    # Slots 3 and 5 of every 6 are free: gaps of 2 and 4.
    assert [channels(limit) for limit in (6, 4, 3)] == [1, 1, 2]


def test_a_source_with_losses_may_use_uneven_gaps():
    keep = [kept("a", 2, (0, 0)), kept("b", 6, (1, 0))]
    sources = [{"id": entry["id"], "max_age": entry["max_age"]} for entry in keep]
    sources.append({"id": "c", "max_age": 6, "tolerated_losses": 1})
    assert solve({"sources": sources, "keep": keep, "time_limit": 30}).channel_count == 1


def test_a_shorter_max_cycle_length_moves_the_rarer_cycle():
    keep = [kept("a", 4, (0, 0)), kept("b", 4, (1, 0)), kept("c", 7, (0, 1))]
    sources = [{"id": entry["id"], "max_age": entry["max_age"]} for entry in keep]
    result = solve({"sources": sources, "keep": keep, "max_cycle_length": 8})
    assert_runs(result)
    assert (result.moved, result.channel_count) == (["c"], 1)


def test_colliding_entries_are_refused():
    keep = [kept("a", 2, (0, 0)), kept("b", 4, (2, 0))]
    with pytest.raises(InvalidRequest, match="not one schedule"):
        solve({"sources": [{"id": "a", "max_age": 2}, {"id": "b", "max_age": 4}], "keep": keep})


def test_a_search_that_knows_no_bound_opens_no_channel_that_is_held():
    """A reduction starts such a search for the sources that it sets aside."""
    keep = {f"k{channel}": Placement(13, ((0, channel),)) for channel in range(3)}
    sources = [*(Source(name, 13) for name in keep), Source("long", 7, duration=3)]
    task = stated(Problem(sources, keep=keep), keep, DEFAULT_LIMITS).task
    search = Search(task, TABLE, Proof(1, "load"), Stop())
    search.start()
    assert verify_schedule(sources, [*keep.values(), *search.best.build().in_order()]).valid


def test_lanes_start_from_all_held_channels_even_if_the_goal_is_lower():
    keep = {f"k{channel}": Placement(1, ((0, channel),)) for channel in range(3)}
    sources = [*(Source(name, 1) for name in keep), *(Source(f"s{n}", 2) for n in range(5))]
    task = stated(Problem(sources, keep=keep), keep, DEFAULT_LIMITS).task
    (found,) = first_lanes(task, Goal(1), Random(0))
    assert verify_schedule(sources, [*keep.values(), *found.build().in_order()]).valid
