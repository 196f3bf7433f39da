"""Levelling: spaces each source evenly in one cycle, then lowers the fullest slots.

It pays where lanes waste much: in a short cycle, with losses, and around reserved slots.
"""

from collections.abc import Iterator
from itertools import count, islice
from math import fsum
from random import Random

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.compiled import warms_up
from aoisched.engine.method import Attempt, Goal, random_state, within
from aoisched.engine.seating import placements_of
from aoisched.engine.task import Task
from aoisched.methods.levelling import kernel
from aoisched.methods.levelling.kernel import Routes
from aoisched.methods.levelling.shares import Kinds, Shares, cycles_worth_trying
from aoisched.methods.routing.paths import Scratch
from aoisched.model.layout import Layout
from aoisched.model.schedule import LONGEST_TABLE, Placement, common_cycle

_SLOTS_PER_MS = 120_000
_SLICE = 3 * _SLOTS_PER_MS


def levelling(task: Task, goal: Goal, random: Random) -> Attempt:
    """Yields ever better schedules, from ever longer cycles and ever more patient runs."""
    kinds, channels = Kinds.of(task), goal.channels
    yield 0.05 + len(kinds.counts) / 1_000
    for attempt in count():
        longest, tried = 30, set()
        ran = False
        while longest < LONGEST_TABLE:
            longest = min(LONGEST_TABLE, round(longest * (2 + random.random())))
            for shares in cycles_worth_trying(task, kinds, longest, attempt, random):
                if isinstance(shares, float):
                    yield shares
                elif (
                    shares.least_channels <= (channels := min(channels, goal.channels))
                    and shares.cycle not in tried
                ):
                    tried.add(shares.cycle)
                    ran = True
                    for outcome in _descend(task, shares, channels, 1 + attempt, random):
                        if isinstance(outcome, Candidate):
                            channels = outcome.channel_count - 1
                        yield outcome
            if task.longest_cycle and longest >= task.longest_cycle:
                break
        if not ran and attempt:
            return


@warms_up
def _level_a_small_list() -> None:
    list(within(1, levelling(Task.of({2: 1, 3: 1, 7: 1}), Goal(2), Random(0))))


def _descend(task: Task, shares: Shares, channels: int, patience: int, random: Random) -> Attempt:
    """Lowers the fullest slot by one channel after another, until that takes too long."""
    needs, cycle, state = shares.routed(), shares.cycle, random_state(random)
    sends, levels = needs.sends, shares.levels.copy()
    routes = np.zeros((len(sends), cycle), np.bool_)
    batch = max(1, _SLICE // cycle)
    for first in range(0, len(sends), batch):
        part = slice(first, first + batch)
        kernel.place(sends[part], levels, routes[part], state)
        yield 0.01 + routes[part].size / _SLOTS_PER_MS
    allowed = patience * (10 * len(sends) + 600)
    rise = 0.01 if patience == 1 else random.choice((0.003, 0.01, 0.05))
    table = kernel.Table(levels, np.ones(cycle), routes, state, rise)
    batch, left = min(batch, allowed // 8), allowed
    peak, scratch = int(levels.max()), Scratch.of(cycle, 0)
    while True:
        if (needed := max(peak, task.held.channel_count)) <= channels:
            yield _candidate(task, shares, routes, needed)
            yield 0.1 + routes.size / 1_000_000 + int(levels.sum()) / 200_000
            channels = needed - 1
        if channels < shares.least_channels or left <= 0:
            return
        # Long steps while the floor is far, and single ones near it.
        target = peak - max(1, (peak - shares.least_channels) // 4)
        done = False
        while not done and left > 0:
            done = kernel.lower(needs, table, scratch, target, batch)
            left -= batch
            yield 0.01 + batch * cycle / _SLOTS_PER_MS
        if levels.max() < peak:
            peak, left = int(levels.max()), allowed


def _candidate(task: Task, shares: Shares, routes: Routes, channels: int) -> Candidate:
    held = task.held
    for_blocks = [c for c in range(channels) if c not in held.used_channels]
    for_blocks = for_blocks[: sum(block.width for block in shares.blocks.values())]
    rows = sorted(set(held.open_channels(channels)) - set(for_blocks))
    cells = np.empty((np.count_nonzero(routes), 2), np.int64)
    shapes = np.empty((len(routes), 2), np.int64)
    kernel.seat(routes, held.free_cells(rows, shares.cycle), cells, shapes)
    cells = cells[: shapes[:, 1].sum()]

    def build() -> Layout:
        routed = iter(
            placements_of(shapes.tolist(), cells[:, 0], np.array(rows, np.int64)[cells[:, 1]])
        )
        return Layout.built_by("levelling", _by_kind(shares, routed, iter(for_blocks)))

    blocks = shares.blocks.values()
    return Candidate(
        channels,
        common_cycle([*np.unique(shapes[:, 0]).tolist(), *(block.cycle for block in blocks)]),
        fsum([(shapes[:, 1] / shapes[:, 0]).sum(), *(b.count * b.sends / b.cycle for b in blocks)]),
        build,
        cells=len(cells) + sum(block.count * block.sends for block in blocks),
    )


def _by_kind(
    shares: Shares, routed: Iterator[Placement], channels: Iterator[int]
) -> dict[int, list[Placement]]:
    placements = {kind: list(islice(routed, shares.left[kind])) for kind in shares.order.tolist()}
    for kind, block in shares.blocks.items():
        placements[kind] += block.placements(list(islice(channels, block.width)))
    return placements
