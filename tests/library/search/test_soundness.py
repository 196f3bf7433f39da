"""Under any mix of rules, a tiny request gets its optimum, and no claim of a proof is false."""

from collections import ChainMap
from dataclasses import replace
from random import Random

import pytest

import aoisched
from aoisched.formats.request.document import problem_from_document
from aoisched.limits import DEFAULT_LIMITS
from aoisched.model.options import Options
from aoisched.model.source import Source
from tests import exhaustive, naive
from tests.library.checks import assert_runs
from tests.library.search.planted import planted_request

SECONDS = 0.04  # more time only finds more, and every claim is checked
PATIENCE = 60


def shape_and_links(random):
    """Some of the rules for the shape of a table, and for the age at the receiver."""
    closed = {"cycle_length": random.randint(3, 6), "transmissions": [{"slot": 0}]}
    choices = [
        {"exact_cycle_length": random.randint(3, 6)},
        {"allowed_periods": random.sample(range(1, 8), 4)},
        {"hopping_length": random.randint(2, 4)},
        {"one_channel_per_device": True},
        {"reserved": [closed]},
        {"at_receiver": True},
        {"loss_rate": 0.1, "max_late_share": random.choice((0.01, 0.05, 0.08))},
    ]
    return dict(ChainMap(*random.sample(choices, random.choice((1, 1, 2, 3)))))


def tiny_request(random, more=lambda random: {}):
    """A valid request. Each rule is used in some of them."""
    while True:
        uses = {name for name in ("duration", "gap", "device", "losses") if random.random() < 0.5}
        request = {"sources": [], "time_limit": SECONDS, "seed": random.randrange(100)}
        for index in range(random.randint(2, 4)):
            max_age = random.randint(2, 7)
            source = {"id": str(index), "max_age": max_age}
            if "duration" in uses:
                source["duration"] = random.choice((1, 1, 2, 3))
            if "gap" in uses:
                source["min_gap"] = max(0, max_age - random.choice((0, 0, 1, 1, 2, 9)))
            if "device" in uses and random.random() < 0.8:
                source["device"] = random.choice("aab")
            if "losses" in uses and random.random() < 0.3:
                source["tolerated_losses"] = 1
            request["sources"].append(source)
        for option in ("exact_periods", "equal_gaps", "fixed_channels"):
            if random.random() < 0.2:
                request[option] = True
        if random.random() < 0.15:
            request["max_cycle_length"] = random.randint(3, 6)
        if random.random() < 0.25:
            cycle = random.randint(2, 6)
            cell = {"slot": random.randrange(cycle), "channel": random.choice((0, 0, 1))}
            request["reserved"] = [{"cycle_length": cycle, "transmissions": [cell]}]
        if random.random() < 0.15:
            request["max_channels"] = 2
        own = more(random)
        reserved = request.get("reserved", []) + own.get("reserved", [])
        request |= own | ({"reserved": reserved} if reserved else {})
        try:
            problem_from_document(request, DEFAULT_LIMITS)
        except aoisched.InvalidRequest:
            continue
        return request


def with_keep(request, random):
    """The request, beside a running schedule for some of its sources."""
    some = request["sources"][: random.randint(1, len(request["sources"]) - 1)]
    try:
        return request | {"keep": aoisched.solve(request | {"sources": some}).to_dict()["sources"]}
    except (aoisched.DoesNotFit, aoisched.InvalidRequest):
        return request


def for_brute_force(request):
    problem = problem_from_document(request, DEFAULT_LIMITS)
    options, keep = problem.options, problem.keep or {}
    held = [(None, placement) for placement in options.reserved]
    held += [(source, keep[source.id]) for source in problem.sources if source.id in keep]
    new = [source for source in problem.sources if source.id not in keep]
    # With a channel for each source, only a source's own rules or its device can fail.
    held_channels = max((c + 1 for _, p in held for _, c in p.transmissions), default=0)
    plenty = options.hopping_length or held_channels + len(new)
    return new, options, held, options.max_channels or plenty


def check_claims(request):
    """The kind of answer, once its claims are checked."""
    new, options, held, most = for_brute_force(request)
    try:
        result = aoisched.solve(request)
    except aoisched.DoesNotFit as error:
        if error.lower_bound > 1:
            assert not exhaustive.fits(new, options, held, error.lower_bound - 1), request
        if error.proven:
            assert not exhaustive.fits(new, options, held, most), request
        return "proven not to fit" if error.proven else "not found"
    assert_runs(result)
    assert not result.moved, request
    assert not exhaustive.fits(new, options, held, result.lower_bound - 1), request
    if exhaustive.is_complete(new, options):  # this checks the exhaustive search itself
        assert exhaustive.fits(new, options, held, result.channel_count), request
    return result.bound_reason


@pytest.mark.parametrize("seed", range(4))
def test_every_claim_holds_on_tiny_problems_with_any_mix_of_rules(seed):
    random = Random(seed)
    for _ in range(40):
        request = tiny_request(random)
        check_claims(with_keep(request, random) if random.random() < 0.25 else request)


def test_no_bound_or_refusal_contradicts_the_schedule_that_a_request_was_read_off():
    for seed in range(60):
        request, channels = planted_request(Random(seed))
        result = aoisched.solve(request, time_limit=SECONDS)
        assert result.lower_bound <= channels, seed


def check_optimum(request):
    """The search ends as soon as the channels suffice, so this does not depend on its speed."""
    new, options, held, most = for_brute_force(request)
    counts = range(1, min(most, 3) + 1)
    if fewest := next((n for n in counts if exhaustive.fits(new, options, held, n)), None):
        assert_runs(aoisched.solve(request, max_channels=fewest, time_limit=PATIENCE))


@pytest.mark.parametrize("seed", range(4))
def test_tiny_problems_get_their_optimum_with_table_shapes_and_lossy_links_too(seed):
    random = Random(seed)
    for number in range(30):
        request = tiny_request(random, shape_and_links) if number % 4 else tiny_request(random)
        request = with_keep(request, random) if random.random() < 0.2 else request
        check_claims(request)
        check_optimum(request)


@pytest.mark.parametrize(
    ("period", "cycle", "channels"), [(4, None, 2), (400, None, 2), (4, 12, 3), (400, 1_200, 3)]
)
def test_a_source_may_need_several_channels_to_change_its_frequency(period, cycle, channels):
    shape = {"allowed_periods": [period], "hopping_length": 4, "exact_cycle_length": cycle}
    request = {"max_ages": [period], "max_channels": channels, "time_limit": PATIENCE}
    assert aoisched.solve(request, **shape).channel_count == channels


def test_the_exhaustive_search_agrees_with_the_one_for_plain_limits():
    random = Random(0)
    for _ in range(40):
        limits = [random.randint(2, 7) for _ in range(random.randint(2, 4))]
        sources = [Source(str(index), limit) for index, limit in enumerate(limits)]
        assert exhaustive.fits(sources, Options(), [], 1) == naive.fits(limits, 1)


@pytest.mark.parametrize(
    ("changes", "options", "channels"),
    [
        ({}, {}, 1),
        ({"min_gap": 3}, {}, 2),
        ({"duration": 2, "max_age": 4}, {}, 2),
        ({"tolerated_losses": 1, "max_age": 4}, {}, 1),
        ({"tolerated_losses": 1}, {}, 2),
        ({}, {"exact_periods": True}, 2),
        ({"min_gap": 3}, {"max_cycle_length": 6}, 2),
        ({"max_age": 5, "min_gap": 4}, {"equal_gaps": True}, 1),
    ],
)
def test_the_exhaustive_search_knows_each_rule(changes, options, channels):
    sources = [Source("a", 2, min_gap=2), replace(Source("b", 3), **changes)]
    assert exhaustive.fits(sources, Options(**options), [], channels)
    assert not exhaustive.fits(sources, Options(**options), [], channels - 1)
    shared = [replace(source, device="radio") for source in sources]
    assert exhaustive.fits(shared, Options(**options), [], 2) == (channels == 1)


@pytest.mark.parametrize("seed", range(2))
def test_every_claim_holds_where_most_slots_are_closed(seed):
    def closed(random):
        cycle = random.randint(3, 6)
        slots = random.sample(range(cycle), random.randint(2, cycle - 1))
        cells = [{"slot": slot} for slot in slots]
        menu = random.choice([{}, {"allowed_periods": random.sample(range(2, 8), 4)}])
        return menu | {"reserved": [{"cycle_length": cycle, "transmissions": cells}]}

    random = Random(seed)
    for _ in range(40):
        check_claims(tiny_request(random, closed))
