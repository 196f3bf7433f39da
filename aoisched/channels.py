"""A schedule as one table for each channel."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from aoisched.result import Result
from aoisched.schedule import LONGEST_TABLE, common_cycle

MOST_TABLE_CELLS = 1_000_000

Cell = tuple[int, int, int]  # cycle, slot, and the index of the source
Name = TypeVar("Name")


def cells_by_channel(result: Result) -> list[list[Cell]]:
    channels: list[list[Cell]] = [[] for _ in range(result.channel_count)]
    for index, (cycle, cells) in enumerate(result.placements):
        for slot, channel in cells:
            channels[channel].append((cycle, slot, index))
    return channels


def channel_cycle(cells: Sequence[Cell]) -> int | None:
    """The slots after which a channel repeats; None above 2^53."""
    return common_cycle([cell[0] for cell in cells])


def stretch(
    cells: Sequence[Cell], names: Sequence[Name] | Mapping[int, Name], start: int, length: int
) -> list[Name | None]:
    """The names of the sources that a channel carries from `start` on; None where it is idle."""
    table: list[Name | None] = [None] * length
    for cycle, slot, index in cells:
        for position in range((slot - start) % cycle, length, cycle):
            table[position] = names[index]
    return table


def tabled_channels(cycles: Sequence[int | None]) -> set[int]:
    """The channels whose tables a result spells out: the shortest, as far as there is room."""
    short = sorted((c, channel) for channel, c in enumerate(cycles) if c and c <= LONGEST_TABLE)
    chosen = set()
    room = MOST_TABLE_CELLS
    for cycle, channel in short:
        if (room := room - cycle) < 0:
            break
        chosen.add(channel)
    return chosen
