"""A first schedule for any mix of durations, least gaps, exact periods, devices and options."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from math import ceil, lcm
from random import Random

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.engine.demands import NO_DEVICE
from aoisched.engine.method import Attempt, Goal, NoSchedule
from aoisched.engine.task import Task
from aoisched.methods.routing.search import first_routes
from aoisched.methods.wide import shelves as table
from aoisched.methods.wide.apart import OneChannel, bundled, fit_device, stacked, uneven
from aoisched.methods.wide.bases import ANY_ROWS, Plan
from aoisched.methods.wide.cycles import any_cycle, cycle_load, light_cycles
from aoisched.methods.wide.packing import PLAIN_CUT, Packing, mixed_cut
from aoisched.methods.wide.shelves import Style

# When the time is up, a second pass is only made for a schedule that is further from the bound.
_CLOSE_ENOUGH = 1.03
_LONG_LIST = 2_000
_ROUTER_MS = 50
_SPARE = 1.007  # channels for each that the periods of a plan fill
_ROOTS, _MANY_CHANNELS = 0.16, 6


class _NeedsCycle(Exception):
    """A device has a schedule, but only in multiples of another cycle."""

    def __init__(self, device: int, cycle: int) -> None:
        self.device, self.cycle = device, cycle


def first_wide_lanes(task: Task, goal: Goal, random: Random) -> Attempt:
    """What the lanes cannot place gets channels of its own."""
    base, blamed = 1, NO_DEVICE
    while True:
        cycle = None
        if (longest := task.longest_cycle) and not task.exact_periods:
            light = light_cycles(task, longest, base)
            cycle, all_tried = (light[0][1], False) if light else any_cycle(task, longest, base)
            if cycle is None:
                raise NoSchedule(all_tried and base == 1, blamed)
        try:
            if cycle_load(task, cycle):
                yield from _in_cycle(task, goal, cycle, random)
            return
        except _NeedsCycle as need:
            if base % need.cycle == 0:
                raise NoSchedule(False, need.device) from None
            base, blamed = lcm(base, need.cycle), need.device


def _in_cycle(task: Task, goal: Goal, cycle: int | None, random: Random) -> Attempt:
    channels, stop = goal.channels, goal.stop
    cut = PLAIN_CUT if cycle or task.exact_periods else mixed_cut(task)
    packing = Packing(task, cycle, cut)
    passes: list[tuple[float, int, Ints, Ints]] = []
    if packing.size > _LONG_LIST and not task.exact_periods:
        channels = max(channels, ceil(task.load + task.held.load))
    for planned, plan in _plans(packing, task, channels, cut != PLAIN_CUT):
        packing.start(planned, plan, opens=True)
        placed = packing.placed[: packing.size].copy()
        missing = packing.demand_of[placed[:, table.PERIOD] == 0]
        cost = packing.channel_count + 2 * packing.left_out[0] + bool(len(missing))
        passes.append((cost, len(passes), placed, missing))
        is_close = cost <= _CLOSE_ENOUGH * channels + 1
        if cost <= channels or (stop() and (is_close or len(passes) > 1)):
            break
    _, _, packing.placed[: packing.size], missing = min(passes)
    if not len(missing):
        yield packing.candidate()
        return

    devices = task.columns.device
    members = defaultdict(list)
    for index in np.flatnonzero(np.isin(devices, devices[missing]) & (devices >= 0)).tolist():
        members[task.demands[index].device].append(index)
    single = np.unique(missing[devices[missing] < 0]).tolist()
    rate = task.numbers[single] @ (task.columns.sends / task.columns.max_age)[single]
    if rate * (cycle or 0) > task.max_transmissions:
        return
    apart, is_routed = list(uneven(task, single, cycle)) if cycle else [], False
    for indices, found in bundled(task, list(members.values()), cycle):
        if not found and not is_routed:  # the router takes all such devices at once
            is_routed = True
            if goal.best or (yield from first_routes(task, random, _ROUTER_MS + packing.size / 20)):
                return
        apart.append(found or _searched(task, indices, cycle, goal))
    lanes = packing.candidate({index: [] for own in apart for index in own})
    yield packing.candidate(stacked(apart, max(lanes.channel_count, task.held.channel_count)))


def _plans(
    packing: Packing, task: Task, channels: int, is_mixed: bool
) -> Iterator[tuple[int, Plan]]:
    """Plans and their channels, the most promising first."""
    planned = channels
    if packing.size > _LONG_LIST and not task.exact_periods:
        # A plan for too few channels wastes those that are opened later.
        planned = max(channels, ceil(packing.likely_load + task.held.load))
    usual = ((planned, plan) for plan in packing.plans(planned))
    if is_mixed:  # its short lanes must be dealt out, and sparingly
        yield planned, next(packing.plans(planned))._replace(style=Style(0.1, ANY_ROWS))
    if packing.suits_kindred:
        yield from islice(usual, int(packing.bases.are_few or channels < _MANY_CHANNELS))
        yield packing.kindred_plan(channels, _ROOTS, _SPARE)
    yield from usual


def _searched(task: Task, indices: list[int], cycle: int | None, goal: Goal) -> OneChannel:
    found = fit_device(task, indices, cycle, goal)
    needed = lcm(*(placement.cycle_length for own in found.values() for placement in own))
    if cycle and cycle % needed:
        raise _NeedsCycle(task.demands[indices[0]].device, needed)
    return found
