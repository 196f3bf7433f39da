"""Many unrelated exact periods: each channel serves multiples of one factor, in turn."""

from collections import defaultdict
from heapq import heapify, heappop, heappush
from random import Random

from aoisched.engine.candidate import Candidate
from aoisched.engine.method import Attempt, Goal
from aoisched.engine.task import Task
from aoisched.methods.bounds.factors import Factors
from aoisched.model.schedule import Placement

_FEWEST_PERIODS = 300  # for fewer, the search for offsets is quick and does better
_MOST_FACTORS = 16  # of one period


def shared_primes(task: Task, goal: Goal, random: Random) -> Attempt:
    """Opens one channel after another, for the factor with which it serves the most sources."""
    if len(task.demands) < _FEWEST_PERIODS:
        return
    demands, factors = task.demands, Factors()
    yield from factors.learn(demand.max_age for demand in demands)
    waiting = task.numbers.tolist()
    multiples = defaultdict(list)
    for index, demand in enumerate(demands):
        for factor in {demand.max_age, *_divisors(factors.get(demand.max_age, {}))}:
            if factor >= demand.duration:
                multiples[factor].append(index)
        if index % 100 == 0:
            yield 0.6

    def served(factor: int) -> list[int]:
        """The sources that one more channel would take."""
        taken, room = [], factor
        multiples[factor] = [index for index in multiples[factor] if waiting[index]]
        for index in multiples[factor]:
            taken += [index] * (size := min(waiting[index], room // demands[index].duration))
            if not (room := room - size * demands[index].duration):
                break
        return taken

    # A factor only ever serves fewer, so an old count is checked when it comes to the top.
    ranked = [
        (-min(factor, sum(map(waiting.__getitem__, own))), -factor)
        for factor, own in multiples.items()
        if len(own) > 1 or factor == demands[own[0]].max_age
    ]
    heapify(ranked)
    indices: list[int] = []
    placements: list[Placement] = []
    channel = task.held.channel_count
    while len(indices) < task.source_count:
        hoped, factor = (-number for number in heappop(ranked))
        yield 0.003 + len(multiples[factor]) / 10_000
        if len(taken := served(factor)) >= hoped:
            offset = 0
            for index in taken:
                placements.append(Placement(demands[index].max_age, ((offset, channel),)))
                offset += demands[index].duration
                waiting[index] -= 1
            indices += taken
            channel += 1
        if taken:
            heappush(ranked, (-len(taken), -factor))
    yield Candidate.by_demand("shared_primes", indices, placements)


def _divisors(powers: dict[int, int]) -> list[int]:
    """Products of whole prime powers, and each prime."""
    found = [1]
    for power in sorted(powers.values(), reverse=True):
        found += [divisor * power for divisor in found][: _MOST_FACTORS - len(found)]
    return [*found[1:], *powers]
