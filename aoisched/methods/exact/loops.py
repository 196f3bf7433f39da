"""The shortest schedule of a tiny task under every rule, from all states that its sources reach.

At first no source has transmitted, so every schedule is a loop that can be reached from there.
"""

from collections import defaultdict
from collections.abc import Generator, Sequence
from functools import cache, reduce
from itertools import islice, product
from math import gcd
from operator import or_
from random import Random
from typing import NamedTuple

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.demands import NO_DEVICE
from aoisched.engine.method import Attempt, Goal
from aoisched.engine.seating import shortest
from aoisched.engine.task import Task
from aoisched.model.bounds import Proof
from aoisched.model.rules import Rule
from aoisched.model.schedule import Placement, common_cycle

RULES = (
    (Rule.LOSSES | Rule.DURATIONS | Rule.MIN_GAPS | Rule.DEVICES | Rule.HOPPING)
    | (Rule.MAX_CYCLE_LENGTH | Rule.EXACT_CYCLE_LENGTH | Rule.FIXED_CHANNELS | Rule.WHOLE_DEVICES)
    | (Rule.EQUAL_GAPS | Rule.EXACT_PERIODS | Rule.ALLOWED_PERIODS)
    | (Rule.RESERVED_CELLS | Rule.RESERVED_SLOTS | Rule.KEPT_CELLS)
)
MOST_SOURCES = 6
_MOST_CHANNELS, _MOST_STATES, _MOST_STEPS, _LONGEST = 4, 10_000, 300_000, 200
_STEPS_PER_MS = 150

_Steps = list[dict[int, tuple[int, ...]]]  # by state and next state: who starts on which channel


class _Own(NamedTuple):
    """A source after a slot. `channel` and `frequency` are -1 where they do not matter."""

    least: int  # its gaps
    most: int
    since: int  # the slots from its last start, counted up to its least gap
    due: tuple[int, ...]  # the slots within which each of its next starts must come
    channel: int = -1
    frequency: int = -1  # the channel that has its last frequency in the next slot


_Move = tuple[_Own, int, int]  # the next state, the channel it takes, and the one it starts on


def loops(task: Task, goal: Goal, random: Random) -> Attempt:
    channels = goal.channels
    if placements := (yield from shortest_loop(task, channels)):
        yield Candidate.by_demand("loops", _demands(task), placements)
    elif placements is not None:
        yield Proof(channels + 1, "exhaustive_search")


def shortest_loop(
    task: Task, channels: int, peaks: Sequence[int] = ()
) -> Generator[float, None, list[Placement] | None]:
    """A placement for each source; none if that is impossible, and None if it stays unknown.

    `peaks` can hold each source to a longest gap.
    """
    closed = [cycle for cycle, _ in task.options.reserved_slots]
    base = common_cycle([*task.held.runs.cycles.tolist(), *closed], _LONGEST)
    step, longest = task.cycle_step, task.longest_cycle
    if not (base and step) or channels > _MOST_CHANNELS or task.columns.max_age.max() > _LONGEST:
        return None
    if channels < task.held.channel_count:
        return []
    # A cycle that is out of step with the held cells loses more slots to them.
    cycles = defaultdict(list)
    for cycle in range(step, min(longest or 0, step * _LONGEST) + 1, step):
        cycles[gcd(cycle, base)].append(cycle)
    is_complete = not longest or longest <= step * _LONGEST
    for period, own in cycles.items() if longest else [(base, [0])]:
        if not (graph := (yield from _graph(task, channels, peaks, period))):
            return None
        phases, steps = graph
        reached = [1 << state for state in range(len(steps))]
        for length in range(1, min(own[-1] or _LONGEST, _LONGEST) + 1):
            yield sum(map(len, steps)) / (20 * _STEPS_PER_MS)
            if not any(reached := _one_step_before(steps, reached)):
                break
            if any(cycle % length == 0 for cycle in own):
                for state in (state for state, ends in enumerate(reached) if ends >> state & 1):
                    return _placements(steps, state, phases[state], length)
        else:
            is_complete &= 0 < own[-1] <= _LONGEST
    return [] if is_complete else None


def _demands(task: Task) -> list[int]:
    demands: list[int] = np.arange(len(task.numbers)).repeat(task.numbers).tolist()
    return demands


def _fresh(task: Task, index: int, peak: int) -> list[_Own]:
    """With equal gaps, one state for each gap that the source may have."""
    demand, options = task.demands[index], task.options
    least, most = (int(own[index]) for own in task.period_ranges)
    ranges = [(least, min(peak, demand.max_age))]
    if task.equal_gaps or task.exact_periods:
        gaps = range(least, min(peak, most) + 1)
        ranges = [(gap, gap) for gap in gaps if gap in (options.allowed_periods or gaps)]
    homes = [
        cells[0][1]
        for kept, (_, cells) in task.kept
        if options.one_channel_per_device and kept.device == demand.device != NO_DEVICE
    ]
    later = [demand.max_age] * demand.tolerated_losses
    return [_Own(low, high, low, (high, *later), *homes[:1]) for low, high in ranges]


def _graph(
    task: Task, channels: int, peaks: Sequence[int], period: int
) -> Generator[float, None, tuple[list[int], _Steps] | None]:
    """Each state's slot within the period of the held cells, and its steps."""
    indices, options, runs = _demands(task), task.options, task.held.runs
    demands, hops = [task.demands[index] for index in indices], options.hopping_length
    taken = runs.covered(runs.channels, channels, period)
    for cycle, cells in options.reserved_slots:
        for slot, _ in cells:
            taken[:, slot % gcd(cycle, period) :: gcd(cycle, period)] = True
    # The last row, which is that of `NO_DEVICE`, stays empty.
    devices = 2 + max([*runs.devices.tolist(), *(demand.device for demand in demands)])
    blocked = runs.covered(runs.devices, devices, period)
    mates = [
        [other for other in range(at) if demands[other].device == own.device != NO_DEVICE]
        for at, own in enumerate(demands)
    ]

    @cache
    def moves(at: int, own: _Own, phase: int) -> list[_Move]:
        demand, later = demands[at], [slots - 1 for slots in own.due]
        ways = [(min(own.since + 1, own.least), later, own.channel, own.frequency, False)]
        for channel in range(channels) if own.since == own.least else ():
            if channel != own.frequency and own.channel in (-1, channel):
                first, *others = *later[1:], demand.max_age
                ways.append((1, [min(first, own.most), *others], channel, channel, True))
        found = []
        for since, due, channel, frequency, starts in ways:
            takes = channel if starts or own.since < demand.duration else -1
            is_free = takes < 0 or not (taken[takes, phase] or blocked[demand.device, phase])
            if is_free and all(slots > turn * own.least for turn, slots in enumerate(due)):
                home = channel if task.fixed_channels or since < demand.duration else -1
                frequency = (frequency - 1) % hops if hops and frequency >= 0 else -1
                after = _Own(own.least, own.most, since, tuple(due), home, frequency)
                found.append((after, takes, channel if starts else -1))
        return found

    def joint(state: tuple[_Own, ...], phase: int) -> list[tuple[_Move, ...]]:
        chosen: list[tuple[_Move, ...]] = [()]
        for at, own in enumerate(state):
            homes = mates[at] if options.one_channel_per_device else ()
            chosen = [
                (*before, move)
                for before in chosen
                for move in moves(at, own, phase)
                if (channel := move[1]) < 0
                or (
                    all(other[1] != channel for other in before)
                    and all(before[mate][1] < 0 for mate in mates[at])
                    and all(before[mate][0].channel in (-1, channel) for mate in homes)
                )
            ]
        return chosen

    fresh = [_fresh(task, own, peaks[at] if peaks else _LONGEST) for at, own in enumerate(indices)]
    states = [(0, state) for state in islice(product(*fresh), _MOST_STATES + 1)]
    numbers, work = {state: number for number, state in enumerate(states)}, 0
    steps: _Steps = []
    for phase, state in states:
        if len(states) > _MOST_STATES or work > _MOST_STEPS:
            return None
        steps.append({})
        for chosen in (ways := joint(state, phase)):
            after, _, starts = zip(*chosen, strict=True)
            if (key := ((phase + 1) % period, after)) not in numbers:
                numbers[key] = len(states)
                states.append(key)
            steps[-1].setdefault(numbers[key], starts)
        if (work := work + 2 + len(ways)) % _STEPS_PER_MS < 2 + len(ways):
            yield 1.0
    return [phase for phase, _ in states], steps


def _one_step_before(steps: _Steps, reached: list[int]) -> list[int]:
    return [reduce(or_, map(reached.__getitem__, ways), 0) for ways in steps]


def _placements(steps: _Steps, state: int, slot: int, length: int) -> list[Placement]:
    """Walks a loop of that length, which starts from that state in that slot."""
    returns = [[int(other == state) for other in range(len(steps))]]
    while len(returns) < length:
        returns.append(_one_step_before(steps, returns[-1]))
    cells: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for turn, can_return in enumerate(reversed(returns)):
        state, starts = next(way for way in steps[state].items() if can_return[way[0]])
        for at, channel in enumerate(starts):
            cells[at] += [((slot + turn) % length, channel)] * (channel >= 0)
    return [shortest(Placement(length, tuple(sorted(own)))) for own in cells.values()]
