import subprocess
import sys
from collections import Counter
from random import Random

import pytest

from aoisched import solve
from aoisched.engine.method import Entry
from aoisched.engine.views import Table
from aoisched.methods.exact import search as exact
from aoisched.model.rules import Rule
from aoisched.planning.table import METHODS
from tests import naive
from tests.library.checks import assert_runs, tight_limits


@pytest.mark.parametrize(
    ("channels", "loosest", "most_sources"), [(1, 14, 6), (2, 10, 7), (3, 9, 8)]
)
def test_auto_proves_the_optimum_that_a_naive_search_finds(channels, loosest, most_sources):
    random, cases = Random(channels), set()
    while len(cases) < 700:
        cases.add(tuple(sorted(tight_limits(random, channels, loosest, most_sources))))
    reasons = Counter()
    for limits in sorted(cases):
        result = solve({"max_ages": list(limits), "time_limit": 60})
        assert_runs(result)
        assert result.channel_count == result.lower_bound == naive.fewest_channels(limits), limits
        reasons[result.bound_reason] += 1
    assert reasons["load"] and reasons["exhaustive_search"]


@pytest.mark.parametrize(
    ("limits", "channels"),
    [
        (range(1, 10), 3),
        (range(1, 11), 4),
        ([2, 3, 100], 2),
        ([3, 4, 5, 20, 22, 36], 1),
        ([3, 4, 5, 20, 22, 35], 2),
        ([2, 3, 3, 5, 5, 5, 6], 2),
        ([2, 3, 10**9], 2),
        (range(1, 27), 4),
    ],
)
def test_cases_that_catch_shortcuts(limits, channels):
    result = solve({"max_ages": list(limits), "time_limit": 120})
    assert (result.channel_count, result.optimal) == (channels, True)


def test_auto_never_needs_more_channels_than_tga():
    random = Random(1)
    for _ in range(60):
        limits = random.choices(range(2, random.choice([11, 21])), k=random.randint(10, 300))
        channels = solve({"max_ages": limits, "algorithm": "tga"}).channel_count
        fitted = solve({"max_ages": limits, "max_channels": channels, "time_limit": 60})
        assert fitted.channel_count <= channels


def test_a_seed_fixes_the_schedule():
    def placements(seed):
        result = solve({"max_ages": list(range(1, 27)), "seed": seed, "time_limit": 60})
        assert result.optimal
        return tuple(result.placements)

    assert placements(1) == placements(1)
    assert placements(None) == placements(None)
    assert len({placements(seed) for seed in range(6)}) > 1


def test_tables_are_short_and_transmissions_few():
    limits = [17, 29, 43, 71, 113, 211, 499, 1009, 4999] * 9
    result = solve({"max_ages": limits, "time_limit": 60})
    assert result.optimal
    assert result.cycle_length <= 10_000
    assert result.utilization * result.channel_count <= 1.1 * result.load


def only(monkeypatch, **entries):
    own = Table({"first_lanes": METHODS["first_lanes"], **entries}, {})
    monkeypatch.setattr("aoisched.planning.table.TABLE", own)


@pytest.fixture
def exact_search_alone(monkeypatch):
    only(monkeypatch, exact_search=METHODS["exact_search"])


@pytest.mark.parametrize(("cap", "value"), [("MOST_TABLE_BYTES", 1), ("_LONGEST_PATH", 8)])
def test_a_search_cut_short_by_memory_proves_nothing(exact_search_alone, monkeypatch, cap, value):
    request = {"max_ages": [3, 4, 5, 20, 22, 35], "time_limit": 60}
    assert solve(request).bound_reason == "exhaustive_search"
    monkeypatch.setattr(exact, cap, value)
    result = solve(request)
    assert_runs(result)
    assert (result.channel_count, result.lower_bound, result.stop_reason) == (2, 1, "completed")


def test_a_method_that_runs_out_of_memory_leaves_the_best_schedule(monkeypatch):
    def greedy_for_memory(*_):
        yield 1.0
        raise MemoryError

    only(monkeypatch, greedy=Entry(greedy_for_memory, Rule.NONE))
    result = solve({"max_ages": [2, 3, 100]})
    assert_runs(result)
    assert not result.optimal


def test_warming_up_leaves_nothing_to_compile():
    script = """
from aoisched import solve
from aoisched.engine.compiled import KERNELS
from aoisched.solver import warm_up

def loaded():
    return {(k.function, kinds) for k in KERNELS for kinds in k.dispatcher.signatures}

warm_up()
before = loaded()
held = [{"cycle_length": 40, "transmissions": [{"slot": 0, "channel": 0}]}]
for options in (
    {}, {"equal_gaps": True}, {"fixed_channels": True}, {"max_cycle_length": 90}, {"reserved": held}
):
    for limits in ([3, 4, 5, 20, 22, 35], list(range(1, 30)), list(range(2, 3000))):
        solve({"max_ages": limits, "time_limit": 0.2} | options)
assert before and loaded() == before, loaded() - before
"""
    subprocess.run([sys.executable, "-c", script], check=True)
