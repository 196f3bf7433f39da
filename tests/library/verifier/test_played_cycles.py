"""Playing a short cycle misses no collision, at whatever depth the runs were taken apart."""

from itertools import combinations
from random import Random

import numpy as np

from aoisched.verifier.arcs import meet
from aoisched.verifier.budget import Budget
from aoisched.verifier.overlaps import in_distinct_slots, overlaps


def test_one_more_run_is_reported_exactly_when_it_meets_another():
    random, verdicts = Random(0), []
    for _ in range(400):
        lanes = [(1, 0)]
        for _ in range(random.randint(1, 12)):
            cycle, slot = lanes.pop(random.randrange(len(lanes)))
            parts = random.choice([2, 3, 5, 7, 11])
            lanes += [(cycle * parts, slot + turn * cycle) for turn in range(parts)]
        lanes = random.sample(lanes, len(lanes) // 2)
        cycle = random.choice(lanes)[0] * random.choice([1, 2, 13])
        lanes.append((cycle, random.randrange(cycle)))
        runs = [(cycle, slot, index, 1) for index, (cycle, slot) in enumerate(lanes)]
        verdicts.append(any(meet(*pair) for pair in combinations(runs, 2)))
        assert any(overlaps(runs, Budget(10**9), long=False)) == verdicts[-1]
    assert 100 < sum(verdicts) < 300


def test_bits_find_exactly_the_runs_that_meet():
    random, verdicts = Random(2), []
    for _ in range(2_000):
        cycles = random.choices((2, 4, 6, 9, 12, 72, 120, 360), k=random.randint(1, 4))
        number = random.choice((int, np.int64))
        runs = [(number(c), number(random.randrange(c)), 0, 1) for c in cycles]
        played = [busy for cycle, slot, _, _ in runs for busy in range(slot, 360, cycle)]
        verdicts.append(len(set(played)) == len(played))
        assert in_distinct_slots(runs) == verdicts[-1]
    assert 200 < sum(verdicts) < 1_800
