"""Looks, with bounded effort, for a schedule on as many channels that has shorter tables."""

from math import inf
from random import Random

from aoisched.engine.candidate import Candidate
from aoisched.engine.cycles import rounded_limits
from aoisched.engine.method import Attempt, Goal, within
from aoisched.engine.task import Task
from aoisched.methods.wide.cycles import light_cycles
from aoisched.methods.wide.packing import Packing
from aoisched.methods.wide.search import annealed
from aoisched.model.schedule import LONGEST_TABLE

_FEW_ENOUGH = 1.05  # transmissions, relative to the fewest possible
_GREEDY_MS, _ANNEALING_MS = 8, 30


def tidied(task: Task, goal: Goal, random: Random) -> Attempt:
    """Tries cycles that can be stored, then cycles about as long as the loosest limit."""
    best, channels = goal.best, goal.channels
    assert best
    too_long = task.rank(best)[1]
    high = task.period_ranges[1]
    if not too_long and best.rate <= _FEW_ENOUGH * (task.numbers / high).sum():
        return
    room, loosest = channels - task.held.load + 1e-9, int(high.max())
    reaches = [LONGEST_TABLE]
    if too_long:
        sooner = (best.cycle_length or inf) / 2
        reaches += [reach for reach in (loosest, 12 * loosest) if LONGEST_TABLE < reach <= sooner]
    hopeful: list[int] = []
    for reach in reaches:
        light = light_cycles(task, min(reach, task.longest_cycle or reach))
        cycles = [cycle for load, cycle in light if load <= room]
        if not too_long:
            fewer = best.rate / 1.02
            cycles = [c for c in cycles if (task.numbers / rounded_limits(high, c)).sum() <= fewer]
        hopeful += cycles[:4]
        yield 1.0 + len(high) / 300
        for outcome in within(_GREEDY_MS, _greedy(task, channels, cycles)):
            yield outcome
            if isinstance(outcome, Candidate) and task.rank(outcome) < task.rank(best):
                return
    if too_long:
        yield from within(_ANNEALING_MS, annealed(task, channels, hopeful, random))


def _greedy(task: Task, channels: int, cycles: list[int]) -> Attempt:
    """These passes need no compiled code on a short list."""
    for cycle in cycles:
        packing = Packing(task, cycle, devices=channels > 1)
        yield packing.setup_ms
        for plan in packing.plans(channels):
            yield packing.start(channels, plan)
            if not packing.left_out[0]:
                yield packing.candidate()
