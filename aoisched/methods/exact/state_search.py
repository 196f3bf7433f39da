"""The exhaustive search under all rules of a source: a loop is a schedule, and none a proof."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, groupby
from math import gcd, lcm
from random import Random

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.demands import NO_DEVICE
from aoisched.engine.method import Attempt, Goal
from aoisched.engine.seating import shortest
from aoisched.engine.task import Task
from aoisched.methods.exact.arcs import seated
from aoisched.methods.exact.states import (
    MOST_SOURCES,
    Graph,
    Rules,
    State,
    first_sources,
    rules_of,
)
from aoisched.model.bounds import Proof
from aoisched.model.schedule import Placement, common_cycle

_MOST_DEMANDS = 20_000
_MOST_CELLS = 20_000
_LONGEST_LIMIT = 2_000
_LONGEST_HELD_CYCLE = 120
_STATES = (2_000, 20_000, 80_000)
_COARSE_LIMITS = (12, 40)  # the tightest limit, in steps


# A narrow range of gaps binds as a short limit does.
_TIGHTNESS: tuple[Callable[[Rules], float], ...] = (
    lambda rules: rules.max_age / rules.duration,
    lambda rules: (rules.max_age - rules.least_gap + 1) * rules.max_age,
)


def state_search(task: Task, goal: Goal, random: Random) -> Attempt:
    """Searches ever more of the tightest sources, until they are shown not to fit or all fit."""
    if (channels := goal.channels) >= MOST_SOURCES or len(task.demands) > _MOST_DEMANDS:
        return
    counted = [
        (rules_of(task, index), int(task.numbers[index])) for index in range(len(task.demands))
    ]
    yield 0.05 + len(counted) / 300
    in_each_slot, always = _free(task, channels, _LONGEST_HELD_CYCLE), _free(task, channels, 1)
    questions = {}
    for tightness in _TIGHTNESS:
        sources = first_sources(sorted(counted, key=lambda own: tightness(own[0])))
        exact = gcd(*chain.from_iterable(rules[:3] for rules in sources)) or 1
        tightest = min((rules.max_age for rules in sources), default=0)
        steps = {exact, *(max(exact, tightest // limit) for limit in _COARSE_LIMITS)}
        for step in sorted(steps | {1} if task.held else steps, reverse=True):
            whole = exact % step == 0 and (step == 1 or not task.held)
            questions[_coarse(sources, step), in_each_slot if step == 1 else always] = step * whole
    fitting = set()
    # The longest search pays only where it can take in most of the sources.
    for most_states in _STATES if task.source_count <= 2 * MOST_SOURCES else _STATES[:-1]:
        for (tight, free), step in questions.items():
            for size in range(min(min(free) + 1, len(tight)), len(tight) + 1) if tight else ():
                if (own := tuple(sorted(tight[:size])), free) in fitting:
                    continue
                if (loop := (yield from Graph(own).loop(free, most_states))) is None:
                    break
                if not loop:
                    yield Proof(channels + 1, _reason(task, own))
                    return
                fitting.add((own, free))
                if step and size == task.source_count:
                    yield from _schedule(task, own, loop, step, channels)


def _schedule(
    task: Task, sources: Sequence[Rules], loop: list[State], step: int, channels: int
) -> Iterator[Candidate]:
    """The loop as placements, unless it has ignored a rule of the task."""
    if task.held and (channels > 1 or not _held_cycle(task, _LONGEST_HELD_CYCLE)):
        return
    # Equal sources take their starts in turn, which may need several laps to come round.
    groups = []
    for rules, places in groupby(range(len(sources)), key=sources.__getitem__):
        alike = list(places)
        own = [t for t, state in enumerate(loop) for at in alike if state[at][-1] == rules.max_age]
        groups.append((own, len(alike)))
    laps = lcm(*(size // gcd(size, len(own)) for own, size in groups))
    if laps * len(loop) * channels > _MOST_CELLS:
        return
    starts = [
        [slot + lap * len(loop) for lap in range(laps) for slot in own][turn::size]
        for own, size in groups
        for turn in range(size)
    ]
    placements = []
    for cycle, cells in seated(starts, [s.duration for s in sources], laps * len(loop), channels):
        in_slots = tuple([(slot * step, channel) for slot, channel in cells])
        placements.append(shortest(Placement(cycle * step, in_slots)))
    demands = [index for index in range(len(task.demands)) for _ in range(int(task.numbers[index]))]
    if all(map(task.allows, placements)):
        yield Candidate.by_demand(
            "state_search", sorted(demands, key=partial(rules_of, task)), placements
        )


def _coarse(sources: Sequence[Rules], step: int) -> tuple[Rules, ...]:
    """Rules that any schedule meets once its starts are rounded down to whole steps."""
    coarse = (
        Rules(-(-max_age // step), least // step, duration // step, copies, device)
        for max_age, least, duration, copies, device in sources
    )
    return tuple(rules for rules in coarse if rules.duration and rules.max_age <= _LONGEST_LIMIT)


def _held_cycle(task: Task, longest: int) -> int | None:
    held = task.held.runs.cycles.tolist()
    return common_cycle(held, longest)


def _free(task: Task, channels: int, longest: int) -> tuple[int, ...]:
    """The free cells of each slot; all cells, if the held ones do not repeat that soon."""
    if not task.held or not (cycle := _held_cycle(task, longest)):
        return (channels,)
    held = task.held.runs
    rows = np.where(held.channels < channels, held.channels, -1)
    return tuple((channels - held.covered(rows, channels, cycle).sum(axis=0)).tolist())


def _reason(task: Task, sources: Sequence[Rules]) -> str:
    devices = [rules.device for rules in sources if rules.device != NO_DEVICE]
    if task.exact_periods:
        return "exact_periods"
    if any(rules.least_gap > rules.duration for rules in sources):
        return "min_gap"
    return "devices" if len(set(devices)) < len(devices) else "exhaustive_search"
