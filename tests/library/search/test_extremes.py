"""No value that a cap can allow may make a kernel read or write outside its arrays."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from aoisched import TooLarge, solve
from aoisched.limits import Limits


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


def test_a_limit_that_the_kernels_cannot_hold_is_refused():
    with pytest.raises(TooLarge, match="max_age of '1' is 9,007,199,254,740,993 slots"):
        solve({"max_ages": [2, 2**53 + 1]}, limits=Limits(max_age=2**70))
