"""Solves requests at the ends of every range. A test runs this with Numba's bounds checks on."""

import sys
from contextlib import suppress
from random import Random

import numpy as np

from aoisched import DoesNotFit, InvalidRequest, TooLarge, solve
from aoisched.engine import compiled
from aoisched.limits import Limits
from aoisched.solver import warm_up
from tests.library.planning.mixes import random_request

NO_CAPS = Limits(max_age=10**30)
SHORT = {"time_limit": 0.04}
HUGE = [2**15, 2**31 - 1, 2**31, 2**32, 2**32 + 1, 3**33, 2**52, 2**53 - 111, 2**53]
# No method settles these at once, so the search goes through all of them.
HARD = [[], [2, 3], [3, 4, 5, 20, 22], [1, 1, 2, 3, 7], [5, 5, 6, 7, 12, 23, 24, 24, 24]]


def extreme_request(random):
    limits = random.choice(HARD) + random.choices(HUGE, k=random.randint(1, 3))
    sources = [{"id": str(at), "max_age": limit} for at, limit in enumerate(limits)]
    for field in ("tolerated_losses", "duration", "min_gap"):
        for source in sources if random.random() < 0.2 else ():
            most = source["max_age"] - (field == "tolerated_losses")
            source[field] = min(most, random.choice([1, 1, 1, 2, most // 3 or 1, most]))
    for source in sources if random.random() < 0.15 else ():
        source["device"] = "radio" if source["max_age"] > 4 else source["id"]
    cycle = random.choice([2, 7, *HUGE])
    cell = {"slot": random.choice([0, cycle - 1]), "channel": random.choice([0, 0, 3])}
    options = {
        "reserved": [{"cycle_length": cycle, "transmissions": [cell]}],
        "max_cycle_length": random.choice([1, 60, *HUGE, 2**63, 10**30]),
        "max_channels": random.choice([1, 2, 2**31, 10**30]),
        "spare_capacity": random.choice(["margin", "mean_age"]),
        "seed": random.choice([0, 2**53]),
        "equal_gaps": True,
        "fixed_channels": True,
        "exact_periods": True,
    }
    chosen = {name: value for name, value in options.items() if random.random() < 0.2}
    return {"sources": sources} | SHORT | chosen


def changed_request(random, request, result):
    added = {"id": "added", "max_age": random.choice([2, 3, *HUGE])}
    how = random.choice([{}, {"repack": True}, {"switch_slot": random.choice([0, *HUGE])}])
    change = {"sources": [*request["sources"], added], "keep": result.to_dict()["sources"]}
    return request | change | how


def solved(request):
    """Any other error, an IndexError or a schedule that fails verification, ends the run."""
    try:
        with suppress(DoesNotFit, InvalidRequest, TooLarge):
            return solve(request, limits=NO_CAPS)
    except BaseException:
        print(request, file=sys.stderr)
        raise
    return None


def main(seed, how_many):
    random, results = Random(seed), 0
    for at in range(how_many):
        request = extreme_request(random) if at % 4 else random_request(random) | SHORT
        if result := solved(request):
            results += 1
            if random.random() < 0.3:
                solved(changed_request(random, request, result))
    print(results)


if __name__ == "__main__":
    warm_up()  # so that the lanes run compiled too
    with suppress(IndexError):
        compiled.draw(np.empty(0, np.int64))
        sys.exit("The kernels do not check their bounds.")
    main(int(sys.argv[1]), int(sys.argv[2]))
