"""A bound from the tightest sources: the cells that they must use leave too few for the rest.

Their joint states form a small graph. Any value for each state gives a floor under the cells
that they use per slot in the long run, and value iteration raises that floor. All of it is in
integers, so the floor is exact.
"""

from collections.abc import Iterator, Mapping
from math import comb
from random import Random

import numpy as np

from aoisched.engine.compiled import Ints, kernel
from aoisched.engine.method import Attempt, Goal
from aoisched.engine.task import Task
from aoisched.model.bounds import Proof, ceil_of_sum

CELL = 2**40  # the value of one transmission
_DEAD = 2**60
_MOST_STATES = 1_500_000
_MOST_STATES_OF_A_LIMIT = 20_000
_MOST_CHANNELS = 6
_MOST_LIMITS = 10_000
_MOST_SWEEPS = 1_000
_WORK_PER_MS = 1_000_000


def idle_rate_bound(task: Task, goal: Goal, random: Random) -> Attempt:
    """Tries ever more of the tightest sources."""
    channels = goal.channels
    spare = channels - task.counts.get(1, 0)
    if not 0 < spare <= _MOST_CHANNELS or len(task.counts) > _MOST_LIMITS:
        return
    for tight in _tight_sets(task):
        others = [(n - tight.get(d, 0), d) for d, n in task.counts.items()] + task.held.rates
        left_for_tight = (channels - sum(count / limit for count, limit in others)) * CELL
        for outcome in rate_floors(tight, spare):
            if isinstance(outcome, float):
                yield outcome
                continue
            floor, ceiling = outcome
            if floor > left_for_tight and ceil_of_sum([(floor, CELL), *others]) > channels:
                yield Proof(channels + 1, "idle_rate")
                return
            if ceiling <= left_for_tight + 1:
                break


def _tight_sets(task: Task) -> Iterator[dict[int, int]]:
    """Growing sets of the tightest sources, while their states can be counted out."""
    tight: dict[int, int] = {}
    states = 1
    for limit, count in zip(task.max_ages[:64].tolist(), task.sizes.tolist(), strict=False):
        before = states
        for taken in range(1, count + 1) if limit > 1 else ():
            own = comb(limit + taken - 1, taken)
            if own > 5 * _MOST_STATES_OF_A_LIMIT or before * own > 5 * _MOST_STATES:
                break
            tight[limit], states = taken, before * own
        if states > before and len(tight) > 1:
            yield dict(tight)


def _moves(limit: int, count: int, channels: int) -> Ints:
    """For each state of equal sources and each number served, the next state, or -1."""
    states = [(limit,) * count]
    numbers = {states[0]: 0}
    moves = []
    for state in states:
        row = [-1] * (min(count, channels) + 1)
        for served in range(state.count(1), len(row)):
            following = tuple([left - 1 for left in state[served:]]) + (limit,) * served
            row[served] = numbers.setdefault(following, len(states))
            if row[served] == len(states):
                states.append(following)
        moves.append(row)
        if len(states) > _MOST_STATES_OF_A_LIMIT:
            return np.empty((0, 1), np.int64)
    return np.array(moves, np.int64)


def rate_floors(tight: Mapping[int, int], spare: int) -> Iterator[float | tuple[int, int]]:
    """Ever closer limits on the least rate of these sources on `spare` channels, and its work."""
    moves = []
    for limit, count in tight.items():
        moves.append(_moves(limit, count, spare))
        yield 0.02 + moves[-1].size / 1_000
    size = int(np.prod([len(of_limit) for of_limit in moves]))
    if not 0 < size * (spare + 1) <= 2 * _MOST_STATES:
        return
    values = np.zeros(size, np.int64)
    best, scratch = np.empty((2, spare + 1, size), np.int64)
    for _ in range(_MOST_SWEEPS):
        best[:] = values
        inner = size
        for of_limit in moves:
            inner //= len(of_limit)
            _choose_for_limit(of_limit, inner, best, scratch)
            best, scratch = scratch, best
            yield 0.005 + best.size * of_limit.shape[1] / _WORK_PER_MS
        yield _average(values, best[spare])


@kernel
def _choose_for_limit(moves: Ints, inner: int, after: Ints, before: Ints) -> None:
    """Lets one limit choose its move. Row k of each array may use up to k channels."""
    states = len(moves)
    for channels in range(len(after)):
        target = before[channels]
        for at in range(len(target)):
            target[at] = _DEAD
        for served in range(min(moves.shape[1], channels + 1)):
            source = after[channels - served]
            for outer in range(0, len(target), states * inner):
                for state in range(states):
                    if moves[state, served] >= 0:
                        to, of = outer + state * inner, outer + moves[state, served] * inner
                        for at in range(inner):
                            target[to + at] = min(target[to + at], source[of + at] + served * CELL)


@kernel
def _average(values: Ints, stepped: Ints) -> tuple[int, int]:
    """The least and the most that one step added. Moves `values` halfway, which damps cycles."""
    floor, ceiling = _DEAD, 0
    for state in range(len(values)):
        if stepped[state] >= _DEAD:
            values[state] = _DEAD
        else:
            added = stepped[state] - values[state]
            floor, ceiling = min(floor, added), max(ceiling, added)
            values[state] += added // 2
    return floor, ceiling
