"""A schedule is each source's own cycle and its cells; the common cycle is never expanded."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import lcm
from typing import NamedTuple

LONGEST_REPORTED_CYCLE = 2**53  # the last integer that every JSON reader keeps exact
LONGEST_TABLE = 10_000
EVERY_CHANNEL = -1  # the channel of a slot that is reserved on all of them


class Placement(NamedTuple):
    """Starts on `channel` at `slot + m * cycle_length` for each (slot, channel), by slot."""

    cycle_length: int
    transmissions: tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Group:
    """The channels that one method built."""

    method: str
    channels: tuple[int, ...]


def common_cycle(cycles: Iterable[int], longest: int = LONGEST_REPORTED_CYCLE) -> int | None:
    """The least common multiple of `cycles`, or None as soon as it exceeds `longest`."""
    common = 1
    for cycle in set(cycles):
        common = lcm(common, cycle)
        if common > longest:
            return None
    return common


@dataclass(frozen=True)
class Switch:
    """The slots from `start` up to `end`, which lead from the running schedule to the new one.

    A source in `sources` starts exactly those transmissions, each an absolute (slot, channel).
    Another switch can start from `next_start` on: until then, a transmission may be under way that
    the new schedule does not show. It is None in a result of release 1.1.0.
    """

    start: int
    end: int
    channel_count: int
    sources: Mapping[str, Sequence[tuple[int, int]]] = field(repr=False)
    next_start: int | None = field(default=None, repr=False)
