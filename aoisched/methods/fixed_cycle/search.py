"""Fixed-cycle search: picks a cycle, and re-routes sources until no slot is overfull.

Gaps may be uneven and sources may change channel, so it reaches schedules that lanes cannot.
"""

from collections.abc import Iterator
from math import lcm
from random import Random

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.compiled import Ints
from aoisched.engine.cycles import rounded_limits
from aoisched.engine.method import Attempt, Goal, random_state, restart_lengths
from aoisched.engine.seating import Seating, shortest
from aoisched.engine.task import Task
from aoisched.methods.fixed_cycle import kernel
from aoisched.model.layout import Layout
from aoisched.model.schedule import LONGEST_TABLE, Placement, common_cycle

_MOST_SOURCES = 2_000
_MOST_SOURCES_IN_A_SHORT_CYCLE = 20_000  # such a cycle has few divisors, so lanes waste much
_MOST_CELLS = 2_000_000
_CYCLES_RANKED = 600
_WORK_PER_MS = 40_000
_HELD_PRICE = 1_000.0


def fixed_cycle_search(task: Task, goal: Goal, random: Random) -> Attempt:
    """Restarts again and again, mostly on the cycles that leave the most cells spare."""
    shaped = task.longest_cycle and (task.fixed_channels or task.equal_gaps)
    most = _MOST_SOURCES_IN_A_SHORT_CYCLE if shaped else _MOST_SOURCES
    if task.source_count > most:
        return
    usable = task.held.open_channels(goal.channels)
    max_ages, copies = _sources(task)
    ranked = []
    for cycle in _cycles(task, len(usable)):
        free = cycle * len(usable)
        if task.held.cells:
            free = int(task.held.free_cells(usable, cycle).sum())
            yield 0.02 + task.held.cell_count / 2_000
        gaps = rounded_limits(max_ages, cycle) if task.equal_gaps else max_ages
        if (spare := free - int(np.minimum(-(-cycle // gaps) * copies, cycle).sum())) >= 0:
            # Short cycles are searched much faster, so they may be a little tighter.
            ranked.append((-(spare + 0.5) / cycle**1.4, cycle, spare))
    yield 3.0
    ranked.sort()
    for run, length in enumerate(restart_lengths()) if ranked else ():
        _, cycle, spare = ranked[int(random.random() ** 2 * min(len(ranked), 1 + run))]
        # Where whole channels are spare, the first run aims to save half of them at once.
        saved = 0 if run or task.held else spare // cycle // 2
        moves = 40 * length * task.source_count
        yield from _run(task, usable[: len(usable) - saved], cycle, moves, random)


def _sources(task: Task) -> tuple[Ints, Ints]:
    """Each source's limit, and its number of copies: those are routed as one, so never clash."""
    return task.columns.max_age.repeat(task.numbers), task.columns.sends.repeat(task.numbers)


def _cycles(task: Task, channels: int) -> Iterator[int]:
    """Short cycles, in steps that keep time with the held cells of all channels, or of one."""
    longest = min(
        task.longest_cycle or LONGEST_TABLE,
        LONGEST_TABLE,
        _MOST_CELLS // max(channels, task.source_count),
    )
    held = task.held
    steps = {task.cycle_step}
    if task.cycle_step and held.cycle_length:
        steps.add(lcm(task.cycle_step, held.cycle_length))
    if not task.longest_cycle:
        steps.add(held.cycle_length)
        steps.update(common_cycle(c for _, c in cells) for cells in held.cells.values())
    usable = sorted(step for step in steps if step and step <= longest)
    each = max(1, (60 if held.cells else _CYCLES_RANKED) // max(1, len(usable)))
    return iter(sorted({c for step in usable for c in range(step, longest + 1, step)[:each]}))


def _run(task: Task, channels: list[int], cycle: int, moves: int, random: Random) -> Attempt:
    free = task.held.free_cells(channels, cycle)
    room = free.astype(np.int64) if task.fixed_channels else free.sum(axis=0, keepdims=True)
    prices = np.where(room > 0, 1.0, _HELD_PRICE)
    max_ages, copies = _sources(task)
    routes = np.zeros((len(max_ages), cycle), np.bool_)
    rows = np.full(len(max_ages), -1)
    state = random_state(random)
    move_work = len(room) * cycle * int(copies.max()) + len(max_ages) // 8
    batch = max(1, min(moves, 2 * _WORK_PER_MS // move_work))
    rules = (max_ages, copies, task.equal_gaps)
    for _ in range(0, moves, batch):
        if kernel.reroute(*rules, room, prices, routes, rows, batch, state):
            own = [channels[row] if task.fixed_channels else None for row in rows]
            yield Candidate.of(_layout(max_ages, routes, own, Seating(channels, free)))
            return
        yield 0.02 + batch * move_work / _WORK_PER_MS


def _layout(
    max_ages: Ints, routes: kernel.Routes, channels: list[int | None], seating: Seating
) -> Layout:
    placements: dict[int, list[Placement]] = {}
    for limit, route, channel in zip(max_ages.tolist(), routes, channels, strict=True):
        seated = seating.seat(np.flatnonzero(route).tolist(), channel)
        placements.setdefault(limit, []).append(shortest(seated))
    return Layout.built_by("fixed_cycle", placements)
