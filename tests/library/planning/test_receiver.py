"""Planning for the age at the receiver: windows, and targets for the late share."""

from collections import Counter
from fractions import Fraction
from math import ceil
from random import Random

import pytest

from aoisched import DoesNotFit, InvalidRequest, solve, verify
from aoisched.formats.request.document import problem_from_document
from aoisched.model import receiver
from aoisched.model.options import Options
from aoisched.model.source import Source
from aoisched.planning import by_search
from tests import exhaustive, simulation
from tests.library.checks import assert_runs
from tests.library.planning.requests import cells_document


def lossy(count, random, low=50, high=100):
    return [
        {
            "id": f"s{n}",
            "max_age": random.randint(low, high),
            "loss_rate": random.randint(2, 30) / 100,
        }
        for n in range(count)
    ]


def test_the_longest_gap_is_the_last_that_meets_the_target():
    random, options = Random(0), Options()
    for _ in range(300):
        rate, target = (
            random.choice([0.1, 0.2, 0.5, 0.9]),
            random.choice([0.001, 0.04, 0.055, 0.375]),
        )
        source = Source("a", random.randint(1, 60), loss_rate=rate, max_late_share=target)
        gap = receiver.longest_gap(source, options)
        assert gap == source.max_age or simulation.is_late_too_often(source, {0}, gap + 1, options)
        assert not gap or not simulation.is_late_too_often(source, {0}, gap, options)
        assert Fraction(*receiver.least_load(source, options)) * gap <= 1


def test_a_result_repeats_the_limit_and_keeps_the_window():
    sources = [
        {"id": "a", "max_age": 10, "duration": 2, "sample_period": 4},
        {"id": "b", "max_age": 5},
    ]
    result = solve({"sources": sources, "at_receiver": True})
    assert_runs(result)
    assert [source.max_age for source in result.sources] == [10, 5]
    assert result.load == 2 / 4 + 1 / 4
    a, b = result.verification.sources
    assert a.peak_age_at_receiver == a.peak_age + 6 <= 10
    assert b.peak_age_at_receiver == b.peak_age + 1 <= 5


def test_a_target_that_is_met_exactly_fills_the_channel():
    result = solve({"max_ages": [12] * 4, "loss_rate": "10%", "max_late_share": "0.1%"})
    assert (result.channel_count, result.optimal, result.load) == (1, True, 1)
    assert {ages.late_share for ages in result.verification.sources} == {0.001}


def test_a_proof_for_whole_gaps_is_no_proof_for_the_target():
    """Whole gaps would be 1 slot, and take three channels. Gaps of 1 and 2 slots take two."""
    request = {"max_ages": [3] * 3, "loss_rate": 0.1, "max_late_share": 0.02}
    seen = []
    result = solve(request, progress=seen.append)
    assert (result.channel_count, result.lower_bound) == (2, 2)
    assert max(progress.lower_bound for progress in seen) == 2
    equal = solve(request | {"equal_gaps": True})
    assert (equal.channel_count, equal.lower_bound, equal.bound_reason) == (3, 3, "equal_gaps")


def test_whole_gaps_are_planned_too_where_the_search_with_whole_tries_falls_short(monkeypatch):
    search = by_search.plan_by_search

    def poor_with_tries(problem, *arguments):
        found = search(problem, *arguments)
        extra = any(source.tolerated_losses for source in problem.sources)
        return found._replace(channel_count=found.channel_count + extra)

    monkeypatch.setattr(by_search, "plan_by_search", poor_with_tries)
    request = {"max_ages": [30] * 20, "loss_rate": 0.1, "max_late_share": 0.001}
    assert solve(request, fixed_channels=True, time_limit=30).channel_count == 2


def test_the_longest_slot_is_the_last_that_keeps_every_target():
    random = Random(0)
    sources = [s | {"max_age": f"{s['max_age']} ms"} for s in lossy(6, random)]
    options = {"max_late_share": 0.001, "allowed_periods": [4, 8, 16, 32]}
    result = solve({"sources": sources, "slot": "1 ms"} | options)
    placed = [s | cells_document(own) for s, own in zip(sources, result.placements, strict=True)]
    assert result.longest_slot_seconds > 0.001
    for more in (0, 1e-9):
        slot = f"{result.longest_slot_seconds + more} s"
        assert verify({"sources": placed, "slot": slot} | options).valid == (not more)


CLOSED = [{"cycle_length": 10, "transmissions": [{"slot": 0}, {"slot": 5, "channel": 0}]}]


@pytest.mark.parametrize(
    ("options", "odd"),
    [
        ({}, {}),
        ({}, {"duration": 2}),
        ({"at_receiver": True}, {"tolerated_losses": 7}),
        ({"reserved": CLOSED}, {}),
        ({"reserved": CLOSED, "exact_cycle_length": 1000}, {"min_gap": 2}),
        ({"max_cycle_length": 900}, {}),
        ({"hopping_length": 64}, {}),
    ],
)
def test_uneven_gaps_come_within_two_percent_and_one_channel(options, odd):
    sources = lossy(300, Random(1), 50, 52)
    sources[0] |= odd
    request = {"sources": sources, "max_late_share": 1e-6} | options
    problem = problem_from_document(request)
    whole_gaps = ceil(sum(1 / receiver.longest_gap(s, problem.options) for s in problem.sources))
    most = int(1.02 * ceil(problem.load / (0.9 if "reserved" in options else 1))) + 1
    result = solve(request | {"max_channels": most, "time_limit": 30})
    assert result.channel_count <= 1.02 * result.lower_bound + 1
    assert "reserved" in options or result.channel_count < whole_gaps
    assert "even_gaps" in {group.method for group in result.groups}
    for source, (cycle, cells) in list(zip(result.sources, result.placements, strict=True))[:3]:
        starts = {slot for slot, _ in cells}
        assert not simulation.is_late_too_often(source, starts, cycle, result.options)


def test_uneven_gaps_keep_to_one_radio_for_each_device():
    sources = [s | {"device": f"d{n // 2}"} for n, s in enumerate(lossy(300, Random(1), 50, 52))]
    result = solve({"sources": sources, "max_late_share": 1e-6, "max_channels": 48}, time_limit=30)
    assert [group.method for group in result.groups] == ["even_gaps"]


def test_new_sources_fill_the_cells_that_uneven_gaps_left():
    request = {"sources": lossy(300, Random(1), 50, 52), "max_late_share": 1e-6, "time_limit": 30}
    first = solve(request, max_channels=48)
    result = solve(request, max_channels=50, keep=first.to_dict()["sources"][:50])
    assert (result.moved, result.placements[:50]) == ([], first.placements[:50])


@pytest.mark.parametrize(
    ("sources", "options", "channels"),
    [
        ([(5, 0.5, 1), (6, 0.3, 2)], {}, 1),
        ([(2, 0.3, 1), (6, 0.3, 1)], {"fixed_channels": True}, 1),
        ([(2, 0.3, 1), (6, 0.3, 1)], {"one_channel_per_device": True}, 1),
        ([(6, 0.5, 2), (4, 0.5, 1)], {"exact_cycle_length": 5}, 2),
        (
            [(4, 0.5, 1), (7, 0.3, 1), (2, 0.3, 1)],
            {"exact_cycle_length": 5, "hopping_length": 3},
            2,
        ),
    ],
)
def test_a_tiny_request_gets_its_optimum_where_whole_gaps_miss_it(sources, options, channels):
    listed = [
        {"id": f"s{n}", "max_age": limit, "loss_rate": rate, "duration": duration}
        for n, (limit, rate, duration) in enumerate(sources)
    ]
    result = solve({"sources": listed, "max_late_share": 0.2, "time_limit": 30} | options)
    assert_runs(result)
    assert (result.channel_count, result.optimal) == (channels, True)


@pytest.mark.parametrize("options", [{}, {"exact_cycle_length": 10**9}, {"fixed_channels": True}])
def test_the_longest_limits_get_a_sparse_table(options):
    result = solve({"max_ages": [10**9] * 2, "loss_rate": 0.1, "max_late_share": 0.09} | options)
    assert result.optimal
    assert result.utilization < 0.001


def test_the_bound_for_a_target_knows_that_channels_are_fixed():
    """Each takes 3/5 of a channel, so no two share one."""
    request = {"max_ages": [3] * 5, "loss_rate": 0.1, "max_late_share": 0.028}
    result = solve(request, fixed_channels=True)
    assert (result.lower_bound, result.bound_reason, result.optimal) == (5, "fixed_channels", True)


def test_uneven_gaps_serve_where_whole_ones_cannot():
    """Gaps of 2 slots do not fill a cycle of 5, and three tries do not fit a window of 6."""
    source = {"id": "a", "max_age": 6, "min_gap": 2, "loss_rate": 0.5, "max_late_share": 0.21}
    result = solve({"sources": [source], "exact_cycle_length": 5})
    assert_runs(result)
    assert len(result.placements[0].transmissions) == 2


def test_a_kept_source_moves_only_if_it_now_misses_its_target():
    sources = [{"id": name, "max_age": 30, "loss_rate": 0.1} for name in "abc"]
    # It meets its target with gaps that are longer than those which a new source would get.
    cells = [[{"slot": first + slot, "channel": 0} for slot in (0, 3, 6)] for first in range(3)]
    keep = [
        s | {"cycle_length": 30, "transmissions": c} for s, c in zip(sources, cells, strict=True)
    ]
    sources[1]["loss_rate"], sources[2]["loss_rate"] = 0.12, 0.2
    result = solve({"sources": sources, "max_late_share": 0.002, "keep": keep, "switch_slot": 7})
    assert_runs(result)
    assert (result.moved, result.channel_count) == (["c"], 1)


def test_a_high_loss_rate_gets_a_note():
    sources = [{"id": "a", "max_age": 4, "loss_rate": 0.5}, {"id": "b", "max_age": 4}]
    assert solve({"sources": sources}).notes is None
    assert "give 10% instead" in solve({"sources": sources, "loss_rate": 0.9}).notes[0]
    sources[1]["loss_rate"] = "95%"
    assert "95% for 'b'" in solve({"sources": sources, "algorithm": "gd"}).notes[0]


def tiny_request(random):
    def some(**choices):
        return {name: random.choice(own) for name, own in choices.items() if random.random() < 0.15}

    sources = [
        {"id": f"s{n}", "max_age": random.randint(2, 7), "loss_rate": random.choice([0.3, 0.5])}
        | some(tolerated_losses=[1], min_gap=[2], sample_period=[1], device=["x"], duration=[2])
        for n in range(random.randint(2, 3))
    ]
    held = [{"slot": 0}, {"slot": 1, "channel": 0}]
    return {"sources": sources, "max_late_share": random.choice([0.1, 0.2, 0.4])} | some(
        **dict.fromkeys(("equal_gaps", "fixed_channels", "at_receiver"), (True,)),
        one_channel_per_device=[True],
        exact_cycle_length=[5, 6],
        max_cycle_length=[4, 6],
        allowed_periods=[[1, 2, 4]],
        hopping_length=[3],
        reserved=[[{"cycle_length": 3, "transmissions": [cell]}] for cell in held],
    )


def test_no_bound_is_refuted_by_brute_force(monkeypatch):
    monkeypatch.setattr(exhaustive, "LONGEST_TRIED", 6)
    random, seen = Random(0), Counter()
    while seen.total() < 60:
        request = tiny_request(random) | {"time_limit": 0.1}
        try:
            problem = problem_from_document(request)
            result = solve(request)
            assert_runs(result)
            too_few, kind = result.lower_bound - 1, result.bound_reason
        except InvalidRequest:
            continue
        except DoesNotFit as error:
            too_few, kind = 4 if error.proven else error.lower_bound - 1, "no fit"
        held = [(None, placement) for placement in problem.options.reserved]
        assert too_few < 1 or not exhaustive.fits(
            problem.sources, problem.options, held, too_few
        ), request
        seen[kind] += 1
    assert {"load", "held_cells"} <= set(seen)
