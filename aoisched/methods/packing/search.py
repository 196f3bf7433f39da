"""Packing: each source takes the lanes of all its copies from one channel.

The other lane methods scatter the copies of a source over the channels.
"""

from functools import cache, partial
from itertools import chain, count
from math import ceil, fsum
from random import Random

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.compiled import Ints
from aoisched.engine.cycles import promising_cycles, rounded_limits
from aoisched.engine.method import Attempt, Goal
from aoisched.engine.task import Task
from aoisched.methods.levelling.shares import Kinds
from aoisched.methods.packing.choices import Choices, Size
from aoisched.methods.packing.filling import Filling, Served
from aoisched.model.layout import Layout
from aoisched.model.schedule import LONGEST_REPORTED_CYCLE, LONGEST_TABLE, common_cycle

_CYCLES_TRIED = 8
_FRESH_RUNS, _SHARE_VARIED = 8, 0.75
_WASTE_OF_MERGING = 0.003  # of the load


def packing(task: Task, goal: Goal, random: Random) -> Attempt:
    """Yields ever better schedules, from fresh passes and from variations of the best one."""
    kinds, held, channels = Kinds.of(task), task.held, goal.channels
    yield 0.05 + task.source_count / 20_000 + len(kinds.counts) / 1_000
    ranked = _cycles(task, kinds)
    yield 1.0 + len(kinds.counts) / 2_000
    least = ceil(task.load + held.load - 1e-6)
    sizes_in = cache(partial(_sizes, kinds, task.load, bool(task.longest_cycle)))
    best: tuple[int, Choices] | None = None
    for run in count():
        # A common cycle makes a short table, and free periods waste less.
        cycles = [cycle for load, cycle in ranked if load + held.load <= channels + 1e-9]
        is_free = not task.longest_cycle and (run % 2 == 0 or not cycles)
        if channels < least or not (is_free or cycles):
            return
        if best and run > _FRESH_RUNS and random.random() < _SHARE_VARIED:
            choices = best[1].varied(list(sizes_in(best[1].cycle)[1]), least, random)
        else:
            cycle = None if is_free else random.choice(cycles[: 1 + run // 2])
            budget = random.randint(least, channels if run else min(channels, ceil(1.01 * least)))
            choices = Choices.drawn(cycle, budget, random)
        sizes, numbers = sizes_in(choices.cycle)
        filling = Filling(held, int(task.max_ages[-1]), choices)
        yield 0.1 + len(sizes) / 2_000 + held.cell_count / 200
        for size, number in numbers.items():
            yield from filling.serve(size, number)
            if best and filling.channel_count > best[0]:
                break
        else:
            served = list(chain.from_iterable(filling.served.values()))
            if max(own.cycle for own in served) > LONGEST_REPORTED_CYCLE:
                continue
            best = filling.channel_count, choices
            if filling.channel_count <= channels:
                channels = filling.channel_count - 1
                yield _candidate(kinds, sizes, filling, served)


def _cycles(task: Task, kinds: Kinds) -> list[tuple[float, int]]:
    """(load, cycle), lightest first."""
    longest = task.longest_cycle or LONGEST_TABLE
    if not task.longest_cycle or longest > LONGEST_TABLE:
        return promising_cycles(task, longest, _CYCLES_TRIED)
    # In a short cycle, each channel holds as many equal sources as it can, with uneven gaps.
    ranked = promising_cycles(task, longest, 5 * _CYCLES_TRIED)
    cycles = np.array([cycle for _, cycle in ranked], np.int64)[:, None]
    seats = cycles // -(-cycles // kinds.max_ages)
    loads = np.minimum(kinds.times / seats, 1) @ kinds.counts
    return sorted(zip(loads.tolist(), cycles.ravel().tolist(), strict=True))[:_CYCLES_TRIED]


def _sizes(
    kinds: Kinds, load: float, is_strict: bool, cycle: int | None
) -> tuple[list[Size], dict[Size, int]]:
    """The size of each kind, and the sources of each size: tight ones with many copies first."""
    if not cycle:
        limits = seats = _merged(kinds, load)
    elif is_strict and cycle <= LONGEST_TABLE:
        sends = -(-cycle // kinds.max_ages)
        limits, seats = -(-cycle // sends), cycle // sends
    else:
        limits = seats = rounded_limits(kinds.max_ages, cycle)
    # A source that needs more than a channel's seats takes every slot of it.
    is_whole = kinds.times >= seats
    limits, times = np.where(is_whole, 1, limits), np.where(is_whole, 1, kinds.times)
    sizes = list(map(Size, limits.tolist(), times.tolist()))
    numbers = dict.fromkeys(sorted(set(sizes), key=lambda size: (size.limit, -size.times)), 0)
    for size, number in zip(sizes, kinds.counts.tolist(), strict=True):
        numbers[size] += number
    return sizes, numbers


def _merged(kinds: Kinds, load: float) -> Ints:
    """Lowers each limit to the one before it, for as long as that wastes next to nothing."""
    order = np.argsort(kinds.max_ages, kind="stable")
    rising, copies = kinds.max_ages[order], (kinds.times * kinds.counts)[order]
    # n copies spread over a relative width w waste n * w / (2 * limit).
    steps = np.sqrt(copies / rising * np.diff(np.log(rising), prepend=np.log(rising[0])) / 2)
    width = _WASTE_OF_MERGING * load / max(float(steps.sum()), 1e-9)
    buckets = (steps.cumsum() / min(width, 0.05)).astype(np.int64)
    lowered = rising[buckets.searchsorted(buckets)]
    lowered = np.where(copies * (1 / lowered - 1 / rising) > width**2, rising, lowered)
    limits = np.empty_like(rising)
    limits[order] = np.maximum.accumulate(lowered)
    return limits


def _candidate(
    kinds: Kinds, sizes: list[Size], filling: Filling, served: list[Served]
) -> Candidate:
    def build() -> Layout:
        waiting = {
            size: chain.from_iterable(map(Served.placements, own))
            for size, own in filling.served.items()
        }
        return Layout.built_by("packing", kinds.served_from(waiting[size] for size in sizes))

    return Candidate(
        filling.channel_count,
        common_cycle(own.cycle for own in served),
        fsum(own.cells / own.cycle for own in served),
        build,
        cells=sum(own.cells for own in served),
    )
