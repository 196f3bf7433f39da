"""No value that a cap can allow may make a kernel read or write outside its arrays."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from aoisched import DoesNotFit, TooLarge, solve
from aoisched.engine.candidate import Candidate
from aoisched.engine.demands import Demand
from aoisched.limits import Limits
from tests.library.search.demand_tasks import assert_meets, outcomes, task_of


@pytest.mark.timeout(1200)
def test_the_kernels_stay_within_their_arrays(pytestconfig):
    command = [sys.executable, "-W", "error", "-m", "tests.library.search.extremes", "1", "160"]
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "1"}  # at 0, none is cached
    checked["NUMBA_CACHE_DIR"] = str(pytestconfig.cache.mkdir("kernels-with-bounds-checks"))
    run = subprocess.run(
        command, capture_output=True, text=True, env=checked, cwd=Path(__file__).parents[3]
    )
    assert run.returncode == 0, run.stderr
    assert int(run.stdout) > 80


@pytest.mark.parametrize("limit", [2**32, 3**33, 2**53])
def test_a_limit_of_many_prime_factors_gets_its_lane(limit):
    assert solve({"max_ages": [limit]}, limits=Limits(max_age=2**53)).optimal


@pytest.mark.parametrize("method", ["levelling", "rings", "router"])
def test_countless_losses_overflow_no_cycle(method):
    task = task_of([Demand(7), Demand(11), Demand(2**53, 2**53 // 3)])
    for found in outcomes(method, task, 2, Candidate, milliseconds=30):
        assert_meets(task, found)


def test_uneven_gaps_are_not_written_out_in_a_cycle_that_no_result_could_hold():
    sources = [{"id": "a", "max_age": 7, "min_gap": 2}]
    with pytest.raises(DoesNotFit, match="exact_cycle_length is 999,999,937"):
        solve({"sources": sources}, exact_cycle_length=999_999_937, time_limit=0.01)


def test_a_limit_that_the_kernels_cannot_hold_is_refused():
    with pytest.raises(TooLarge, match="max_age of '1' is 9,007,199,254,740,993 slots"):
        solve({"max_ages": [2, 2**53 + 1]}, limits=Limits(max_age=2**70))
