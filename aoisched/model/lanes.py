"""Lanes: repeating sets of cells, handed out whole or shared in turn.

A channel is a lane with gaps of 1. Taking every q-th cell of a lane with gaps of at most p
leaves a lane with gaps of at most p * q.
"""

from collections.abc import Iterable, Iterator
from itertools import count, islice
from math import gcd

from aoisched.model.schedule import Placement


def whole_channels(channels: Iterable[int] | None = None) -> Iterator[Placement]:
    """The given channels as lanes; by default all from 0 on."""
    return (
        Placement(1, ((0, channel),)) for channel in (count() if channels is None else channels)
    )


def in_turn(lanes: Iterable[Placement], parts: int) -> Iterator[Placement]:
    """Each lane dealt out into `parts` lanes. Lazy, since `parts` can be 10^9."""
    for lane in lanes:
        cycle, cells = lane
        if len(cells) == 1:
            ((slot, channel),) = cells
            period = cycle * parts
            for first in range(slot, period, cycle):
                # This skips the constructor, which is slow for a million sources.
                yield tuple.__new__(Placement, (period, ((first, channel),)))
        else:
            for turn in range(parts):
                yield picked(lane, parts, (turn,))


def picked(lane: Placement, every: int, turns: Iterable[int]) -> Placement:
    """Of each `every` consecutive cells of the lane, those at the rising positions `turns`."""
    cycle, cells = lane
    laps = every // gcd(every, len(cells))
    turns = tuple(turns)
    chosen = []
    for start in range(0, laps * len(cells), every):
        for turn in turns:
            lap, index = divmod(start + turn, len(cells))
            slot, channel = cells[index]
            chosen.append((slot + lap * cycle, channel))
    return Placement(cycle * laps, tuple(chosen))


def take(lanes: Iterator[Placement], how_many: int) -> list[Placement]:
    """The next `how_many` lanes."""
    return list(islice(lanes, how_many))
