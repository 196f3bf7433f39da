"""Shares the sources out among the channels, and gives each channel a sequence of its own."""

from collections.abc import Iterator
from heapq import heapreplace
from math import inf

import numpy as np

from aoisched.engine.compiled import Floats, Ints
from aoisched.model.schedule import Group
from aoisched.spare.best import Best
from aoisched.spare.ideal import Ideal
from aoisched.spare.sequence import Sequence

_MOST_CHANNELS = 32
_ROUNDS = 60
_SHARINGS = 6


def sequences(best: Best, ideal: Ideal) -> Iterator[float]:
    """For long transmissions and for fixed channels, which a full table cannot have."""
    problem, needs, options = best.problem, best.needs, best.problem.options
    if (
        not ("duration" in problem.source_fields or options.fixed_channels)
        or options.equal_gaps
        or options.exact_periods
        or options.reserved
        or needs.held
        or best.channels > (1 if options.max_cycle_length else _MOST_CHANNELS)
    ):
        return
    gaps = ideal.mean_gaps()
    sharings: list[list[Sequence]] = []
    for turn in range(_ROUNDS):
        if len(sharings) < (_SHARINGS if best.channels > 1 else 1) and turn % 2 == 0:
            channel = _shared_out(best, gaps, len(sharings))
            parts = [np.flatnonzero(channel == used) for used in np.unique(channel)]
            sharings.append(chosen := [Sequence(needs, part, best.random) for part in parts])
        else:
            chosen = min(sharings, key=_standing)
        for sequence in [s for s in chosen if s.value == inf] or chosen:
            yield from sequence.improved()
        if sum(sequence.value for sequence in chosen) < best.value:
            _offer(best, chosen)


def _standing(sharing: list[Sequence]) -> tuple[float, int]:
    return sum(sequence.value for sequence in sharing), max(s.tries for s in sharing)


def _shared_out(best: Best, gaps: Floats, number: int) -> Ints:
    """A channel for each source, with about equal loads. A device stays on one channel."""
    needs, random = best.needs, best.random
    alone = np.arange(len(gaps)) + len(needs.device_room)
    _, unit = np.unique(np.where(needs.device > 0, needs.device, alone), return_inverse=True)
    loads = np.bincount(unit, needs.duration / gaps)
    if number % 2:  # long transmissions apart from short ones, whose gaps they would upset
        noise = [random.uniform(1, number) for _ in loads]
        order = np.argsort(np.bincount(unit, needs.duration) / np.bincount(unit) * noise)
        middles = np.empty(len(loads))
        middles[order] = loads[order].cumsum() - loads[order] / 2
        in_order: Ints = (middles * best.channels / loads.sum()).astype(np.int64)
        return np.minimum(in_order, best.channels - 1)[unit]
    # Sources at their limits first, so that each channel gets its part of them.
    tight = np.bincount(unit, gaps >= needs.safe) > 0
    noise = [random.uniform(1, 1 + number / 4) for _ in loads]
    channels, lightest = np.empty(len(loads), np.int64), [(0.0, c) for c in range(best.channels)]
    for at in np.lexsort((-loads * noise, ~tight)).tolist():
        load, channels[at] = lightest[0]
        heapreplace(lightest, (load + loads[at], lightest[0][1]))
    return channels[unit]


def _offer(best: Best, sharing: list[Sequence]) -> None:
    placements = best.draft.placements.copy()
    for channel, sequence in enumerate(sharing):
        for index, placement in zip(sequence.members, sequence.placements(channel), strict=True):
            placements[index] = placement
    best.offer(placements, [Group("full_sequence", tuple(range(len(sharing))))], len(sharing))
