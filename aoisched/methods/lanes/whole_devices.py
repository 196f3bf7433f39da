"""Whole devices on channels, by first fit.

With periods of which each divides the next, any sources fit a channel that their load fits. So
this is bin packing, and the sources of a device never meet, since they share their channel.
"""

from random import Random

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.compiled import Ints
from aoisched.engine.demands import NO_DEVICE
from aoisched.engine.method import Attempt, Goal
from aoisched.engine.periods import best_chain, by_slots, likely_cycles, periods_in, rounded_down
from aoisched.engine.task import Task
from aoisched.methods.lanes.plain import PlainLayout
from aoisched.model.schedule import LONGEST_TABLE

_CYCLES_TRIED = 8


def first_fit(task: Task, goal: Goal, random: Random) -> Attempt:
    """The heaviest devices first, and then in the order of the list, which is at times better."""
    if not len(chain := _lightest_chain(task)):
        return
    periods = rounded_down(task.period_ranges[1], chain).repeat(task.numbers)
    devices, cycle = task.columns.device.repeat(task.numbers), int(periods.max())
    alone = devices == NO_DEVICE
    owners = np.where(alone, devices.max() + alone.cumsum(), devices)
    cells = np.zeros(owners.max() + 1, np.int64)
    np.add.at(cells, owners, cycle // periods)
    if cells.max() > cycle:
        return
    for order in (np.argsort(-cells, kind="stable"), np.arange(len(cells))):
        channels = _packed(cells, order, cycle)[owners]
        layout = PlainLayout(
            "first_fit", {0: len(owners)}, periods, _offsets(periods, channels), channels
        )
        yield _candidate(layout, periods)
        if layout.channel_count <= goal.channels:
            return


def _candidate(layout: PlainLayout, periods: Ints) -> Candidate:
    cycle, rate = int(periods.max()), float((1 / periods).sum())
    return Candidate(layout.channel_count, cycle, rate, lambda: layout)


def _lightest_chain(task: Task) -> Ints:
    """Of those that give each source a period; empty if there is none."""
    plain, (low, high) = by_slots(task), task.period_ranges
    longest = task.longest_cycle or max(LONGEST_TABLE, int(high.max()))
    cycles: list[int | None] = [*likely_cycles(plain, longest, _CYCLES_TRIED)[-_CYCLES_TRIED:]]
    if not task.longest_cycle:
        doubled = int(high.min()) << (int(high.max()) // int(high.min())).bit_length()
        cycles = [None] if task.options.allowed_periods else [*cycles, doubled]
    best, least = np.zeros(0, np.int64), np.inf
    for cycle in cycles:
        allowed = periods_in(task, cycle)
        assert allowed is not None
        chain = best_chain(allowed, plain.max_ages, plain.sizes)
        periods = rounded_down(high, chain)
        if (periods >= low).all() and (load := (task.numbers / periods).sum()) < least:
            best, least = chain, load
    return best


def _packed(sizes: Ints, order: Ints, capacity: int) -> Ints:
    """The channel of each. Any two channels are together more than full."""
    room = np.full(2 * int(sizes.sum(dtype=float) / capacity) + 2, capacity)
    channels = np.empty_like(sizes)
    for item, size in zip(order.tolist(), sizes[order].tolist(), strict=True):
        channels[item] = channel = (room >= size).argmax()
        room[channel] -= size
    return channels


def _offsets(periods: Ints, channels: Ints) -> Ints:
    """Each channel hands out its lanes in order, from the shortest period on."""
    order = np.lexsort((periods, channels))
    cycle = int(periods.max())
    cells = cycle // periods[order]
    before = cells.cumsum() - cells
    before -= before[channels[order].searchsorted(channels[order])]
    # The cells that are taken before a source name its lane, with a digit for each period.
    offsets, shorter = np.zeros_like(periods), 1
    for period in np.unique(periods).tolist():
        digits, before = np.divmod(before, cycle // period)
        offsets[order] += digits * shorter
        shorter = period
    return offsets
