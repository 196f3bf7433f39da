from collections import Counter
from random import Random

import pytest

from aoisched import DoesNotFit, InvalidRequest, solve
from tests import naive
from tests.library.checks import assert_runs, tight_limits
from tests.library.planning.requests import cells_document, random_options, random_sources

SHAPING = {"equal_gaps", "fixed_channels", "max_cycle_length", "reserved", "max_channels"}


def random_request(random, most_sources, loosest, longest_cycle):
    sources = random_sources(random, random.randint(1, most_sources), loosest)
    request = {"sources": sources, "time_limit": 0.03} | random_options(random, longest_cycle)
    if random.random() < 0.3:
        earlier = {"sources": random.sample(sources, 1 + len(sources) // 2), "time_limit": 0.01}
        request["keep"] = solve(earlier).to_dict()["sources"]
    return request


@pytest.mark.parametrize("seed", range(4))
def test_any_mix_of_options_passes_the_simulation(seed):
    random = Random(seed)
    for _ in range(120):
        request = random_request(random, 25, random.choice([6, 12, 40]), 200)
        if random.random() < 0.3:
            request["max_channels"] = random.randint(2, 6)
        try:
            result = solve(request)
        except DoesNotFit as refusal:
            assert refusal.best_channel_count > request["max_channels"]
            assert refusal.proven == (refusal.lower_bound > request["max_channels"])
        else:
            assert_runs(result)
            assert all(getattr(result.options, name) for name in request.keys() & SHAPING)


@pytest.mark.parametrize("seed", range(4))
def test_no_short_table_beats_the_bound(seed):
    random, reasons = Random(seed), Counter()
    for _ in range(150):
        request = random_request(random, 5, 7, 8)
        result = solve(request)
        assert_runs(result)
        stayed = {entry["id"] for entry in request.get("keep", ())} - set(result.moved or ())
        pairs = list(zip(result.sources, result.placements, strict=True))
        kept = [placement for source, placement in pairs if source.id in stayed]
        new = [source for source, _ in pairs if source.id not in stayed]
        held, longest = [*kept, *result.options.reserved], result.options.max_cycle_length
        for cycle in range(1, (longest or 8) + 1) if result.lower_bound > 1 else ():
            if not longest or all(cycle % own == 0 for own, _ in kept):
                fewer = result.lower_bound - 1
                assert not naive.fits_cycle(new, result.options, held, fewer, cycle), request
        reasons[result.bound_reason] += 1
    assert reasons.keys() >= {"load", "held_cells", "cycle_length"}


def test_thousands_of_sources_get_uneven_gaps_in_a_short_cycle():
    # Even gaps need 675 channels. In a cycle of 10, gaps of 3, 3 and 4 serve the limit of 4.
    request = {"max_ages": [4] * 700 + [5] * 2_000, "max_cycle_length": 10, "time_limit": 60}
    result = solve(request | {"max_channels": 620})
    assert_runs(result)
    assert result.lower_bound == 610 <= result.channel_count <= 620
    assert result.cycle_length == 10


def test_fixed_channels_can_cost_a_channel():
    request = {"max_ages": [2, 3, 3, 5, 5, 5, 6], "time_limit": 30}
    assert solve(request).channel_count == 2
    fixed = solve(request | {"fixed_channels": True})
    assert (fixed.channel_count, fixed.optimal) == (3, True)


def test_fixed_channels_get_the_optimum_of_a_naive_search():
    random, costly = Random(1), 0
    for _ in range(200):
        limits = tight_limits(random, random.randint(2, 3), 9, 8)
        result = solve({"max_ages": limits, "fixed_channels": True, "time_limit": 60})
        assert_runs(result)
        assert result.channel_count == result.lower_bound == naive.fewest_fixed_channels(limits)
        costly += result.channel_count > solve({"max_ages": limits}).channel_count
    assert costly


def test_tolerated_losses_raise_the_load():
    result = solve({"sources": [{"id": "a", "max_age": 4, "tolerated_losses": 1, "count": 3}]})
    assert (result.load, result.channel_count, result.optimal) == (1.5, 2, True)


def test_losses_are_not_rounded_to_equal_gaps():
    sources = [{"id": "a", "max_age": 5, "tolerated_losses": k} for k in (2, 1)]
    result = solve({"sources": [sources[0], sources[1] | {"id": "b"}], "time_limit": 30})
    assert_runs(result)
    assert result.channel_count == 1


def test_a_reserved_channel_counts():
    result = solve({"max_ages": [4], "reserved": [cells_document((10, [(0, 2)]))]})
    assert (result.channel_count, result.optimal, result.bound_reason) == (3, True, "held_cells")


@pytest.mark.parametrize(
    ("request_", "clash"),
    [
        ({"sources": [{"id": "a", "max_age": 2, "tolerated_losses": 2}]}, "tolerated_losses"),
        ({"max_ages": [2], "algorithm": "tga", "equal_gaps": True}, "equal_gaps"),
    ],
)
def test_an_impossible_combination_names_its_clash(request_, clash):
    with pytest.raises(InvalidRequest, match=clash):
        solve(request_)


def test_copies_of_one_source_stay_out_of_each_others_slots():
    needs = [(4, 0), (3, 1), (5, 1), (3, 1), (2, 0)]
    sources = [
        {"id": str(i), "max_age": d, "tolerated_losses": k} for i, (d, k) in enumerate(needs)
    ]
    result = solve({"sources": sources, "time_limit": 60})
    assert_runs(result)
    assert (result.channel_count, result.optimal) == (3, True)
