"""Chooses a cycle, and shares the sources out between blocks and the router."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from math import lcm
from random import Random
from typing import NamedTuple

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.engine.task import Task
from aoisched.methods.levelling.blocks import Block
from aoisched.methods.levelling.kernel import Needs
from aoisched.model.schedule import Placement

_MOST_ROUTED = 20_000
_MOST_ROUTED_SLOTS = 40_000_000  # sources or channels, times the cycle
_RANKING_WORK = 400_000


class Kinds(NamedTuple):
    """`counts` sources must each send `times` times in every `max_ages` slots."""

    max_ages: Ints
    times: Ints
    counts: Ints

    @classmethod
    def of(cls, task: Task) -> "Kinds":
        return cls(task.columns.max_age, task.columns.sends, task.numbers)

    def sends(self, cycles: Ints) -> Ints:
        """For each cycle and kind, the transmissions that a source needs."""
        return -(-cycles[:, None] * self.times // self.max_ages)

    def served_from(self, supplies: Iterable[Iterator[Placement]]) -> dict[int, list[Placement]]:
        """Draws on a supply for each kind."""
        pairs = zip(supplies, self.counts.tolist(), strict=True)
        return {kind: list(islice(*pair)) for kind, pair in enumerate(pairs)}


@dataclass(frozen=True)
class Shares:
    """The blocks of some kinds, and the sources that are `left` to be routed in `cycle`."""

    kinds: Kinds
    cycle: int
    sends: Ints
    blocks: dict[int, Block]
    left: Ints
    levels: Ints  # the channels that held cells and blocks take in each slot
    least_channels: int

    @property
    def order(self) -> Ints:
        """The kinds, busiest first: the others then fill the holes."""
        return np.argsort(-self.sends, kind="stable")

    def routed(self) -> Needs:
        """Of each source that is left."""
        order = self.order
        each = np.repeat(order, self.left[order])
        return Needs(self.kinds.max_ages[each], self.kinds.times[each], self.sends[each])


def cycles_worth_trying(
    task: Task, kinds: Kinds, longest: int, attempt: int, random: Random
) -> Iterator[Shares | float]:
    """The lightest cycle, or in later attempts one of the lightest, for each way to keep time."""
    held = task.held
    routed = min(int(kinds.counts.sum()), _MOST_ROUTED)
    longest = min(longest, task.longest_cycle or longest, _MOST_ROUTED_SLOTS // routed)
    longest = min(longest, task.longest_countable)
    base = task.cycle_step if task.longest_cycle else 1
    for step in sorted({lcm(base, own) for own in held.steps} if base else ()):
        cycles = np.arange(step, longest + 1, step) if step <= longest else None
        if cycles is None:
            break
        cycles = cycles[len(cycles) // 2 :]  # any shorter one has a multiple among these
        if len(cycles) > (most := 1 + _RANKING_WORK // len(kinds.counts)):
            cycles = _most_divisible(cycles)[:most]
        loads = kinds.sends(cycles) @ kinds.counts / cycles
        yield 0.05 + len(cycles) * len(kinds.counts) / 100_000
        pick = int(random.random() ** 2 * min(len(cycles), 1 + attempt))
        cycle = int(cycles[np.argsort(loads, kind="stable")[pick]])
        # Blocks spare time and transmissions, but the router has more freedom without them.
        if shares := _shares(task, kinds, cycle, attempt % 2 == 0):
            yield shares
        yield 0.05 + held.cell_count / 2_000


def _most_divisible(cycles: Ints) -> Ints:
    divides = cycles[:, None] % np.arange(2, 33) == 0
    return cycles[np.argsort(-(divides @ (1 / np.arange(2, 33))), kind="stable")]


def _shares(task: Task, kinds: Kinds, cycle: int, with_blocks: bool) -> Shares | None:
    """None if too much is left to be routed."""
    held = task.held
    sends, left = kinds.sends(np.array([cycle]))[0], kinds.counts.copy()
    crowded = left.sum() > _MOST_ROUTED
    # The sources on channels with held cells need other channels to step aside to.
    widest = int(task.load + held.load) - len(held.used_channels) - len(held.cells)
    blocks = {}
    for kind in np.flatnonzero(left * sends >= cycle).tolist() if with_blocks or crowded else ():
        rate = int(sends[kind]), cycle
        if not task.longest_cycle:
            rate = int(kinds.times[kind]), int(kinds.max_ages[kind])
        block = Block.of(int(left[kind]), widest, *rate, exact=not crowded)
        if block.count:
            blocks[kind] = block
            left[kind] -= block.count
            widest -= block.width
    shared = sorted(held.cells)
    routed = int(left @ sends)
    cells = routed + sum(block.count * block.sends for block in blocks.values())
    size = max(int(left.sum()), len(shared)) * cycle
    if size > _MOST_ROUTED_SLOTS or cells > task.max_transmissions:
        return None
    levels = len(held.used_channels) - held.free_cells(shared, cycle).sum(axis=0)
    levels += sum(block.width for block in blocks.values())
    least = max(-(-(int(levels.sum()) + routed) // cycle), int(levels.max()), held.channel_count)
    return Shares(kinds, cycle, sends, blocks, left, levels, least)
