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
from tests.library.spare.mixes import mixed_request

NO_CAPS = Limits(max_age=10**30)
SHORT = {"time_limit": 0.04}
HUGE = [2**15, 2**31 - 1, 2**31, 2**32, 2**32 + 1, 3**33, 2**52, 2**53 - 111, 2**53]
# No method settles these at once, so the search goes through all of them.
HARD = [[], [2, 3], [3, 4, 5, 20, 22], [1, 1, 2, 3, 7], [5, 5, 6, 7, 12, 23, 24, 24, 24]]


def extreme_request(random):
    limits = random.choice(HARD) + random.choices(HUGE, k=random.randint(1, 3))
    sources = [{"id": str(at), "max_age": limit} for at, limit in enumerate(limits)]
    for field in ("tolerated_losses", "duration", "min_gap", "sample_period"):
        for source in sources if random.random() < 0.2 else ():
            most = source["max_age"] - (field in ("tolerated_losses", "sample_period"))
            source[field] = min(most, random.choice([1, 1, 1, 2, most // 3 or 1, most]))
    for source in sources if random.random() < 0.15 else ():
        source["device"] = "radio" if source["max_age"] > 4 else source["id"]
    for source in sources if random.random() < 0.1 else ():
        if source["max_age"] > 4:
            source["loss_rate"] = random.choice([0, 1e-300, 0.1, 1 - 1e-9])
            source["max_late_share"] = random.choice([1e-300, 0.1, 0.1, 1 - 1e-9])
    cycle = random.choice([2, 7, *HUGE])
    channel = random.choice([{}, {"channel": 0}, {"channel": 0}, {"channel": 3}])
    cell = {"slot": random.choice([0, cycle - 1])} | channel
    menu = {*random.sample([*range(2, 25), *HUGE], 5), random.choice([1, min(limits)])}
    options = {
        "reserved": [{"cycle_length": cycle, "transmissions": [cell]}],
        "max_cycle_length": random.choice([1, 60, *HUGE, 2**63, 10**30]),
        "max_channels": random.choice([1, 2, 2**31, 10**30]),
        "spare_capacity": random.choice(["margin", "mean_age"]),
        "seed": random.choice([0, 2**53]),
        "equal_gaps": True,
        "fixed_channels": True,
        "exact_periods": True,
        "exact_cycle_length": random.choice([1, 60, 101, *HUGE]),
        "allowed_periods": sorted(menu),
        "hopping_length": random.choice([2, 3, 16, *HUGE]),
        "one_channel_per_device": True,
        "at_receiver": True,
    }
    chosen = {name: value for name, value in options.items() if random.random() < 0.17}
    return {"sources": sources} | SHORT | chosen


def menu_request(random):
    """A menu that is no chain of divisors leaves lanes that no source can take."""
    menu = random.sample(range(2, 40), random.randint(1, 6))
    limits = [random.randint(min(menu), 60) for _ in range(random.choice([3, 8, 40]))]
    shape = random.choice([{}, {"hopping_length": 16}, {"max_cycle_length": 200}])
    sources = [{"id": str(at), "max_age": limit} for at, limit in enumerate(limits)]
    return {"sources": sources, "allowed_periods": menu} | shape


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
    usual = [random_request, menu_request, lambda random: mixed_request(random, 12, 40)]
    for at in range(how_many):
        request = extreme_request(random) if at % 3 else random.choice(usual)(random) | SHORT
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
