from random import Random

import pytest

from aoisched import DoesNotFit, solve
from tests.library.checks import assert_runs
from tests.library.planning.requests import cells_document, random_options, random_sources


def refusal_of(request):
    with pytest.raises(DoesNotFit) as raised:
        solve(request)
    return raised.value


@pytest.mark.parametrize("algorithm", ["auto", "tga", "aion"])
def test_the_search_stops_as_soon_as_it_fits(algorithm):
    request = {"max_ages": list(range(1, 227)), "algorithm": algorithm, "time_limit": 3600}
    result = solve(request | {"max_channels": 9})
    assert (result.stop_reason, result.optimal) == ("fits", False)


@pytest.mark.parametrize(
    ("limits", "why"), [([2, 2, 2], "their load is 1.5"), ([2, 3, 100], "exhaustive search")]
)
def test_a_proven_refusal_says_why(limits, why):
    refusal = refusal_of({"max_ages": limits, "max_channels": 1, "time_limit": 30})
    assert (refusal.proven, refusal.lower_bound, refusal.best_channel_count) == (True, 2, 2)
    assert why in str(refusal)


def test_a_refusal_without_proof_says_so():
    refusal = refusal_of({"max_ages": list(range(1, 227)), "max_channels": 6, "time_limit": 0.2})
    assert (refusal.proven, refusal.lower_bound) == (False, 6)
    assert "may exist" in str(refusal)


def test_limits_are_given_back_where_possible():
    refusal = refusal_of({"max_ages": [2, 3, 100], "max_channels": 1, "time_limit": 30})
    assert refusal.suggestion in ([2, 4, 100], [3, 3, 100])


def test_suggested_limits_fit():
    random, tried = Random(1), 0
    while tried < 40:
        sources = random_sources(random, random.randint(6, 20), 12)
        request = {"sources": sources, "max_channels": 2, "time_limit": 0.2}
        if random.random() < 0.5:
            request |= random_options(random, 200)
        try:
            solve(request)
        except DoesNotFit as refusal:
            if refusal.suggestion:
                pairs = list(zip(sources, refusal.suggestion, strict=True))
                assert all(max_age >= source["max_age"] for source, max_age in pairs)
                loosened = [source | {"max_age": max_age} for source, max_age in pairs]
                assert_runs(solve(request | {"sources": loosened, "time_limit": 60}))
                tried += 1


def test_there_is_no_suggestion_where_no_limits_would_fit():
    reserved = [cells_document((1, [(0, 0)]))]
    assert refusal_of({"max_ages": [5], "max_channels": 1, "reserved": reserved}).suggestion is None
