"""Equal gaps for every source, by annealed passes over wide lanes."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from math import inf
from random import Random

import numpy as np

from aoisched.engine.compiled import warms_up
from aoisched.engine.demands import Demand
from aoisched.engine.method import Attempt, Goal, random_state, restart_lengths
from aoisched.engine.task import Task
from aoisched.methods.wide.bases import ANY_ROWS, Plan
from aoisched.methods.wide.cycles import cycle_load, light_cycles
from aoisched.methods.wide.packing import PLAIN_CUT, Cut, Packing, mixed_cut
from aoisched.methods.wide.shelves import Style

_DEALING_COSTS = (0.003, 0.01, 0.02, 0.03, 0.05, 0.1, 0.3)
_TEMPERATURES = (0.01, 0.03, 0.1)  # as shares of a source's mean load
_CUT_SHARES = ((1.0,), (1.0,), (0.5,), (1.0, 0.5, 1.5, 0.45), (1.0, 0.5, 0.45, 0.3, 0.2, 2.0))
_ROOTS, _KINDRED_PER_MS = (0.07, 0.1, 0.13, 0.16, 0.2, 0.25, 0.3, 0.5), 500
_RUN_MS, _SLICE_MS = 12.0, 2.0
_MOST_ANNEALED = 5_000
_SECOND_CHANCE = 0.25  # of a plan that has done worse than another
_HOPELESS = 1.5  # a run's cost after a quarter of its time, relative to the best of all runs


def wide_lanes(task: Task, goal: Goal, random: Random) -> Attempt:
    cycles: list[int | None] = [None]
    if longest := task.longest_cycle:
        light = light_cycles(task, longest)
        cycles = [cycle for load, cycle in light if load <= goal.channels + 1e-9]
        yield 1.0
    elif cycle_load(task, None) is None:
        return
    yield from annealed(task, goal.channels, cycles, random)


def annealed(task: Task, channels: int, cycles: Sequence[int | None], random: Random) -> Attempt:
    """Restarts from each plan of bases, in each cycle, with ever longer runs."""
    mixed = mixed_cut(task)

    @lru_cache(maxsize=4)
    def packing_for(cycle: int | None, cut: Cut) -> Packing:
        return Packing(task, cycle, cut, devices=channels > 1)

    state, record = random_state(random), inf
    records: dict[int, float] = defaultdict(lambda: inf)  # the least cost of each plan
    for turn, length in enumerate(restart_lengths() if cycles else ()):
        cycle = cycles[int(len(cycles) * random.random() ** 3) if turn else 0]
        cut = Cut(random.random() < 0.5, random.choice(_CUT_SHARES))
        cut = mixed if mixed != PLAIN_CUT and random.random() < 0.6 else cut
        packing = packing_for(cycle, cut if task.held else PLAIN_CUT)
        yield packing.setup_ms
        if packing.suits_kindred and packing.empty_channels(channels):
            _, plan = packing.kindred_plan(channels, random.choice(_ROOTS), spare=0)
            yield packing.size / _KINDRED_PER_MS
            yield packing.start(channels, _varied(plan, random), opens=True)
            if not packing.left_out[0] and packing.channel_count <= channels:
                yield packing.candidate()
        if (spare := int(channels - task.load - task.held.load)) > 1:
            # Passes for fewer channels, which open more as needed, can save many at once.
            fewer = max(channels - random.randint(1, spare), task.held.channel_count)
            for plan in packing.plans(fewer) if fewer < channels else ():
                yield packing.start(fewer, _varied(plan, random) if turn else plan, opens=True)
                if not packing.left_out[0] and packing.channel_count <= channels:
                    yield packing.candidate()
        for number, plan in enumerate(packing.plans(channels)):
            if turn > 2 and records[number] > record and random.random() > _SECOND_CHANCE:
                continue
            yield (one_pass := packing.start(channels, _varied(plan, random) if turn else plan))
            budget = length * max(_RUN_MS, 4 * one_pass) if packing.size < _MOST_ANNEALED else 0
            spent, heat = 0.0, task.load / packing.size * random.choice(_TEMPERATURES)
            while packing.left_out[0] and spent < budget:
                spent += (step := packing.improve(state, heat * (1 - spent / budget), _SLICE_MS))
                yield step
                records[number] = min(records[number], packing.left_out[1])
                record = min(record, records[number])
                if spent > budget / 4 and packing.left_out[1] > _HOPELESS * record:
                    break
            if not packing.left_out[0]:
                yield packing.candidate()
                return


@warms_up
def _compile() -> None:
    packing = Packing(Task.of([Demand(5, duration=2)] * 3), None)
    packing.start(1, next(packing.plans(1)))
    packing.improve(np.zeros(1, np.int64), 0.0, 0.01)


def _varied(plan: Plan, random: Random) -> Plan:
    rows = plan.style.most_odd_rows
    if 1 < rows < ANY_ROWS:
        rows = random.choice((7, 15, 31, 63))
    return plan._replace(
        style=Style(random.choice(_DEALING_COSTS[: 3 if rows == 1 else None]), rows)
    )
