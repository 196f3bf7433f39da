"""Each method alone, under each feature that it declares."""

from collections import Counter
from itertools import product
from random import Random
from unittest.mock import patch

import pytest

from aoisched import DoesNotFit, InvalidRequest, Stop, solve, solver
from aoisched.control import Reporter
from aoisched.engine.task import Candidate, Feature, within
from aoisched.limits import DEFAULT_LIMITS
from aoisched.methods import auto
from aoisched.model.bounds import Proof
from aoisched.planning import restating
from aoisched.verifier import verify_schedule
from tests.library.planning.requests import cells_document

ENTRIES = {**auto.METHODS, **auto.LONG_LIST_METHODS, **auto.DEMAND_METHODS}
OF_COPIES = Feature.COPIES | Feature.WHOLE_SOURCES
RULES = Feature.DURATIONS | Feature.MIN_GAPS | Feature.EXACT_PERIODS | Feature.DEVICES
REQUESTS_FOR_A_FEATURE = 2
EFFORT_MS = 4


def source_with(features, random, name):
    max_age = random.choice([2, 3, 3, 4, 4, 5, 6, 6, 7, 8, 10, 12])
    losses = random.randint(0, max_age > 2) if features & (OF_COPIES | Feature.LOSSES) else 0
    source = {"id": name, "max_age": max_age, "tolerated_losses": losses}
    longest = max_age // (losses + 1)
    if Feature.DURATIONS in features:
        source["duration"] = random.randint(1, max(1, longest // 2))
    if Feature.MIN_GAPS in features:
        source["min_gap"] = random.randint(max(0, longest - 2), longest)
    if Feature.DEVICES in features and random.random() < 0.7:
        source["device"] = random.choice("abc")
    return source


def request_with(features, random):
    sources = [source_with(features, random, str(at)) for at in range(random.randint(3, 9))]
    if Feature.DURATIONS in features and random.random() < 0.6:  # alike, on slots half as long
        sources = [s | {"max_age": 2 * s["max_age"], "duration": 2} for s in sources]
    flags = (Feature.EQUAL_GAPS, Feature.FIXED_CHANNELS, Feature.EXACT_PERIODS)
    request = {"sources": sources} | {flag.name.lower(): True for flag in flags if flag in features}
    if Feature.MAX_CYCLE_LENGTH in features:
        request["max_cycle_length"] = random.randint(6, 30)
    if Feature.HELD_CELLS in features and random.random() < 0.6:
        cycle = random.choice([4, 5, 6, 12])
        cells = list(product(range(random.randint(1, 2)), range(random.randint(1, 3))))
        request["reserved"] = [cells_document((cycle, cells))]
    elif Feature.HELD_CELLS in features:
        earlier = request | {"sources": sources[:2], "time_limit": 1e-3}
        request["keep"] = solve(earlier).to_dict()["sources"]
    return request


def unsearched(request, whole_sources):
    """The problem, its search before any method has run, and what builds the search's best."""
    problem, searches = solver._problem(request, DEFAULT_LIMITS), []
    with (
        patch.object(auto.Search, "run", lambda search, *_: searches.append(search)),
        patch.object(restating, "_MOST_JOINED_COPIES", 0 if whole_sources else 1_000),
    ):
        outcome = solver._plan(problem, Stop(), Reporter(), 50, limits=DEFAULT_LIMITS)
    return problem, searches[-1], outcome.build


def trials(entry, feature, random):
    """Searches with a task that has the feature, and at times others that are declared."""
    for trial in range(300):
        features = feature | entry.needs
        features |= Feature.of({other: random.random() < 0.25 for other in entry.supports})
        try:
            request = request_with(features, random)
            problem, search, build = unsearched(request, Feature.WHOLE_SOURCES in features)
        except (InvalidRequest, DoesNotFit):
            continue
        if trial < 30 and search.channel_count == search.bound.channel_count:
            continue  # only an open question puts a proof to the test
        for task in search._tasks:
            if feature in task.features and entry.suits(task):
                yield request, problem, search, build, task
                break


def findings(entry, feature, seed):
    """Checks what the method finds, and counts it."""
    random, found = Random(f"{feature.name} {seed}"), Counter()
    for request, problem, search, build, task in trials(entry, feature, random):
        first = search.channel_count
        for channels in (first, first - 1):
            if channels < search.bound.channel_count:
                continue
            attempt = within(EFFORT_MS, entry.method(task, channels, random, Stop()))
            outcome = next((o for o in attempt if isinstance(o, Candidate | Proof)), None)
            if isinstance(outcome, Candidate) and task.accepts(outcome):
                search.task, search.best = task, outcome
                placements, _ = build()
                report = verify_schedule(problem.sources, placements, problem.options)
                assert report.valid, f"{report.violations[0].kind} in {request}"
                highest = max(channel for _, cells in placements for _, channel in cells)
                assert highest < task.rank(outcome)[0], request
                found["schedules"] += 1
            elif isinstance(outcome, Proof) and task.proves:
                assert outcome.channel_count <= fewest_found(request), (request, outcome)
                found["proofs"] += 1
        found["requests"] += 1
        if found["requests"] == REQUESTS_FOR_A_FEATURE:
            break
    return found


def fewest_found(request):
    """By all methods together, with their proofs ignored."""
    _, search, _ = unsearched(request, whole_sources=False)
    with patch.object(auto.Search, "_believe", lambda *_: None):
        search.run(effort=5 * EFFORT_MS)
    return search.channel_count


def declared(entry):
    """Those that can come together: copies stand for losses only where there are no demands."""
    if not entry.needs & (Feature.DEMANDS | RULES):
        return [Feature.NONE, *entry.supports] if not entry.needs else list(entry.supports)
    impossible = OF_COPIES
    if Feature.EXACT_PERIODS in entry.needs:  # these fix every gap
        impossible |= Feature.LOSSES | Feature.MIN_GAPS
        impossible |= Feature.EQUAL_GAPS | Feature.MAX_CYCLE_LENGTH
    return list(entry.supports & ~impossible)


@pytest.mark.parametrize("name", ENTRIES)
def test_a_method_obeys_each_feature_that_it_declares(name, monkeypatch):
    monkeypatch.setattr(
        "aoisched.methods.periods.shared_primes._FEWEST_PERIODS", 0
    )  # for small lists
    if name == "router_for_long_lists":
        monkeypatch.setattr("aoisched.methods.devices.grids._MANY_DEMANDS", 0)
    monkeypatch.setattr("aoisched.methods.levelling.teams._FEWEST_SOURCES", 0)
    monkeypatch.setattr("aoisched.methods.levelling.teams._TIGHTEST_STAND_IN", 2)
    entry = ENTRIES[name]
    for seed in range(20):  # until the method has found something to check
        found = {feature: findings(entry, feature, seed) for feature in declared(entry)}
        assert [feature for feature, own in found.items() if not own["requests"]] == []
        if any(own["schedules"] or own["proofs"] for own in found.values()):
            return
    pytest.fail("The method finds nothing.")


@pytest.mark.parametrize("feature", [Feature.FIXED_CHANNELS, Feature.EQUAL_GAPS])
def test_a_false_declaration_is_found_out(feature):
    boasting = ENTRIES["levelling"]._replace(supports=feature)
    with pytest.raises(AssertionError, match=r"channel_changed|unequal_gaps"):
        for seed in range(10):
            findings(boasting, feature, seed)
