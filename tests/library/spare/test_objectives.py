from fractions import Fraction
from itertools import combinations, islice, pairwise
from random import Random

import pytest

from aoisched import AoischedError, DoesNotFit, InvalidRequest, Stop, solve
from aoisched.advice.trials import Trials
from aoisched.formats.request.document import problem_from_document
from aoisched.limits import DEFAULT_LIMITS
from aoisched.planning.outcome import Draft
from aoisched.spare import ideal
from aoisched.spare.best import Best
from aoisched.spare.tables import full_tables
from aoisched.verifier import verify_schedule
from tests.library.checks import assert_runs
from tests.library.planning.requests import cells_document, random_options

AIMS = ["margin", "mean_age"]


def gaps_of(starts, cycle):
    return [later - start for start, later in pairwise([*starts, starts[0] + cycle])]


def own_value(source, gaps, aim):
    if aim == "margin":
        return Fraction(max(gaps), source.max_age)
    return Fraction(source.weight) * Fraction(sum(g * (g + 1) for g in gaps), 2 * sum(gaps))


def least_in_cycle(result, cycle):
    """Tries all starts of all sources. It leaves out only the choice of channels."""
    options, aim = result.options, result.options.spare_capacity
    channels = options.max_channels or result.channel_count
    held = {
        (s, c) for own, cells in options.reserved for t, c in cells for s in range(t, cycle, own)
    }
    best = {(tuple(sum(s == slot for s, _ in held) for slot in range(cycle)), frozenset()): 0}
    for source in result.sources:
        choices = []
        for size in range(1, cycle + 1):
            for starts in combinations(range(cycle), size):
                gaps, lost = gaps_of(starts, cycle), source.tolerated_losses + 1
                if (
                    max(sum((gaps * (lost + 1))[i : i + lost]) for i in range(size))
                    <= source.max_age
                    and min(gaps) >= max(source.duration, source.min_gap)
                    and not (options.equal_gaps and len(set(gaps)) > 1)
                ):
                    slots = {(s + step) % cycle for s in starts for step in range(source.duration)}
                    choices.append((slots, own_value(source, gaps, aim)))
        following = {}
        for (used, radio), value in best.items():
            for slots, own in choices:
                if all(used[s] < channels for s in slots) and not (source.device and slots & radio):
                    more = tuple(count + (slot in slots) for slot, count in enumerate(used))
                    state = more, radio | slots if source.device else radio
                    total = max(value, own) if aim == "margin" else value + own
                    following[state] = min(total, following.get(state, total))
        best = following
    weights = 1 if aim == "margin" else sum(Fraction(source.weight) for source in result.sources)
    return min(best.values()) / weights if best else None


def random_source(random, name, loosest):
    max_age = random.randint(3, loosest)
    extras = {
        "tolerated_losses": 1,
        "duration": 2,
        "min_gap": random.randint(2, 3),
        "device": "radio",
        "weight": random.choice([0.1, 3, 10]),
    }
    chosen = {field: value for field, value in extras.items() if random.random() < 0.2}
    return {"id": name, "max_age": max_age} | chosen


def solved(request):
    try:
        return solve(request | {"time_limit": 0.04})
    except (DoesNotFit, InvalidRequest):
        return None


def assert_value_is_true(result):
    aim = result.options.spare_capacity
    values = [
        own_value(source, gaps_of([slot for slot, _ in cells], cycle), aim)
        for source, (cycle, cells) in zip(result.sources, result.placements, strict=True)
    ]
    weights = sum(source.weight for source in result.sources)
    true = max(values) if aim == "margin" else sum(values) / weights
    assert result.objective.value == pytest.approx(float(true), rel=1e-12)


@pytest.mark.parametrize("aim", AIMS)
def test_no_short_cycle_beats_the_bound(aim):
    random, met = Random(aim), 0
    for _ in range(50):
        sources = [random_source(random, str(index), 9) for index in range(random.randint(2, 3))]
        request = {"sources": sources, "spare_capacity": aim, "max_channels": random.randint(1, 2)}
        extras = {
            "equal_gaps": True,
            "max_cycle_length": random.randint(3, 6),
            "reserved": [cells_document((3, [(0, 0)]))],
        }
        request |= {name: value for name, value in extras.items() if random.random() < 0.25}
        if result := solved(request):
            # The reserved cycle does not count against max_cycle_length.
            cycles = [3, 6] if "reserved" in request else [3, 4, 5, 6]
            found = [
                least
                for cycle in cycles
                if cycle <= request.get("max_cycle_length", cycle)
                and (least := least_in_cycle(result, cycle))
            ]
            bound = result.objective.lower_bound
            assert all(bound <= float(least) * (1 + 1e-14) for least in found), request
            met += any(bound == pytest.approx(float(least)) for least in found)
    assert met >= 15


@pytest.mark.parametrize("aim", AIMS)
def test_every_option_still_holds(aim):
    random = Random(aim)
    for _ in range(30):
        sources = [random_source(random, str(index), 24) for index in range(random.randint(2, 9))]
        request = {"sources": sources} | random_options(random, 60)
        request.setdefault("max_cycle_length", 120)
        if not (running := solved(request | {"sources": sources[:2]})):
            continue
        if keeps := random.random() < 0.4:
            request["keep"] = running.to_dict()["sources"]
        if random.random() < 0.6:
            request["max_channels"] = random.randint(2, 5)
        if result := solved(request | {"spare_capacity": aim}):
            assert_runs(result)
            assert_value_is_true(result)
            assert not keeps or result.placements[:2] == running.placements


@pytest.mark.parametrize(
    ("limits", "channels", "aim", "value"),
    [
        ([100] * 4, 1, "margin", 0.04),
        ([100] * 4, 3, "margin", 0.02),
        ([10, 20, 20], 1, "margin", 0.2),
        ([100] * 4, 2, "mean_age", 1.5),
        ([100] * 3, 2, "mean_age", 4 / 3),
        ([2, 100, 100], 1, "mean_age", 6.5 / 3),
        ([5, 7], 10**9, "mean_age", 1),
    ],
)
def test_known_optima_are_found_and_proven(limits, channels, aim, value):
    request = {"max_ages": limits, "max_channels": channels, "spare_capacity": aim}
    result = solve(request | {"time_limit": 60})
    assert result.objective.value == result.objective.lower_bound == pytest.approx(value)
    assert result.channel_count == min(channels, len(limits))


def test_a_heavier_source_transmits_more_often():
    sources = [{"id": "a", "max_age": 50, "weight": 4}, {"id": "b", "max_age": 50, "count": 2}]
    result = solve({"sources": sources, "spare_capacity": "mean_age", "time_limit": 60})
    assert [ages.peak_age for ages in result.verification.sources] == [2, 4, 4]
    assert result.objective == pytest.approx((11 / 6, 11 / 6))


def test_a_list_like_a_real_one_comes_close_to_its_bound():
    limits = [14] * 8 + [28] * 24 + [42] * 5 + [140] * 40 + [1400] * 70
    request = {"max_ages": limits, "max_channels": 3, "spare_capacity": "mean_age"}
    result = solve(request | {"time_limit": 60})
    assert_runs(result)
    assert result.objective.value <= 1.002 * result.objective.lower_bound


@pytest.mark.parametrize("aim", AIMS)
def test_a_cancelled_search_still_has_an_objective(aim):
    stop = Stop()
    stop.cancel()
    result = solve({"max_ages": [7, 11, 50], "spare_capacity": aim}, stop=stop)
    assert_value_is_true(result)
    assert 0 < result.objective.lower_bound < result.objective.value


@pytest.mark.parametrize("aim", AIMS)
def test_exact_periods_leave_nothing_to_gain(aim):
    result = solve({"max_ages": [4, 8], "exact_periods": True, "spare_capacity": aim})
    assert result.objective == ((1, 1) if aim == "margin" else (3.5, 3.5))


def test_extreme_weights_and_limits_give_a_finite_bound():
    sources = [
        {"id": "a", "max_age": 10**9, "weight": 1e15},
        {"id": "b", "max_age": 10**9, "weight": 1e-300},
        {"id": "c", "max_age": 3},
    ]
    result = solve({"sources": sources, "spare_capacity": "mean_age", "time_limit": 0.1})
    assert 1 <= result.objective.lower_bound <= result.objective.value


def test_a_refuted_bound_never_reaches_the_caller(monkeypatch):
    monkeypatch.setattr(ideal.Ideal, "bound", lambda _: 1e9)
    with pytest.raises(AoischedError, match="refutes the bound"):
        solve({"max_ages": [4, 4], "spare_capacity": "mean_age"})


@pytest.mark.parametrize("channels", [1, 2])
def test_long_transmissions_fill_their_channels_evenly(channels):
    random = Random(channels)
    sources = [
        {"id": str(index), "max_age": 5_000, "duration": random.randint(5, 40)}
        for index in range(24)
    ]
    request = {"sources": sources, "max_channels": channels, "spare_capacity": "mean_age"}
    problem = problem_from_document(request)
    best = Best(problem, problem, first_draft(request), Trials(None, Stop()), DEFAULT_LIMITS)
    relaxed = ideal.Ideal(best.needs, best.needs.most_mean)
    for _ in islice(full_tables(best, relaxed), 150):
        pass
    assert verify_schedule(best.problem.sources, best.draft.placements).valid
    assert relaxed.bound() <= best.value <= 1.02 * relaxed.bound()


def first_draft(request):
    result = solve(request | {"spare_capacity": "idle"})
    return Draft(list(result.placements), list(result.groups), result.channel_count)


def test_a_long_transmission_must_fit_into_the_gaps_of_the_others():
    sources = [{"id": "flow", "max_age": 25, "duration": 2}, {"id": "image", "max_age": 1_000}]
    sources[1]["duration"] = 11
    result = solve({"sources": sources, "spare_capacity": "margin", "time_limit": 0.05})
    assert result.objective.lower_bound == 13 / 25
