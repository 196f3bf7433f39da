"""A schedule as each channel sees it: tables, and the transmissions of any stretch of slots."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, TypeVar

from aoisched.model.schedule import LONGEST_TABLE, Placement, common_cycle
from aoisched.model.solution import Solution

MOST_TABLE_CELLS = 1_000_000

Cell = tuple[int, int, int]  # cycle, first slot, and the index of the source
Name = TypeVar("Name")


class Bar(NamedTuple):
    """One transmission, from the absolute slot `first` up to `end`."""

    first: int
    end: int
    source: int


def cells_by_channel(placements: Sequence[Placement], channel_count: int) -> list[list[Cell]]:
    channels: list[list[Cell]] = [[] for _ in range(channel_count)]
    for index, (cycle, cells) in enumerate(placements):
        for slot, channel in cells:
            channels[channel].append((cycle, slot, index))
    return channels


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


def whole_tables(solution: Solution) -> list[tuple[int | None, list[str | None] | None]]:
    """Each channel's cycle and, for the `tabled_channels`, the id in each slot of that cycle."""
    periods: list[set[int]] = [set() for _ in range(solution.channel_count)]
    for cycle, cells in solution.placements:
        for _, channel in cells:
            periods[channel].add(cycle)
    cycles = [solution.options.exact_cycle_length or common_cycle(own) for own in periods]
    tables: list[list[str | None] | None] = [None] * len(cycles)
    for channel in tabled_channels(cycles):
        tables[channel] = [None] * (cycles[channel] or 0)
    placed = zip(solution.sources, solution.placements, strict=True)
    for source, (cycle, cells) in placed if any(tables) else ():
        for slot, channel in cells:
            if (table := tables[channel]) is None:
                continue
            if source.duration == 1 and cycle == len(table):  # the commonest case in a long list
                table[slot] = source.id
            else:
                for busy in range(slot, slot + source.duration):
                    table[busy % cycle :: cycle] = [source.id] * (len(table) // cycle)
    return list(zip(cycles, tables, strict=True))


class Timetable:
    """Looks up what the channels carry. With `follows_switch`, a switch counts in its own slots."""

    def __init__(self, solution: Solution, follows_switch: bool = True) -> None:
        self._sources, self._exact = solution.sources, solution.options.exact_cycle_length
        self._switch = solution.switch if follows_switch else None
        self._durations = [source.duration for source in solution.sources]
        self.cells = cells_by_channel(solution.placements, solution.channel_count)

    @cached_property
    def cycles(self) -> list[int | None]:
        """The slots after which each channel repeats; None above 2^53."""
        return [self._exact or common_cycle([cell[0] for cell in cells]) for cells in self.cells]

    def channel_count(self, start: int, length: int) -> int:
        """A switch can use more channels than the schedule that it leads to."""
        switch, count = self._switch, len(self.cells)
        if switch and start < self._switch_reach and switch.start < start + length:
            return max(count, switch.channel_count)
        return count

    def bars(self, channel: int, start: int, length: int) -> Iterator[Bar]:
        """The channel's transmissions that touch the `length` slots from `start`, in no order."""
        end = start + length
        for cycle, slot, index in self.cells[channel] if channel < len(self.cells) else ():
            duration = self._durations[index]
            earliest = start - duration + 1
            for first in range(earliest + (slot - earliest) % cycle, end, cycle):
                yield from self._outside_switch(Bar(first, first + duration, index))
        for bar in self._one_offs.get(channel, ()):
            if bar.first < end and start < bar.end:
                yield bar

    def table(
        self, channel: int, names: Sequence[Name] | Mapping[int, Name], start: int, length: int
    ) -> list[Name | None]:
        """The name of the source in each slot from `start` on; None where the channel is idle."""
        table: list[Name | None] = [None] * length
        if not self._switch and self._all_take_one_slot:  # a million cells must be quick
            for cycle, slot, index in self.cells[channel]:
                for position in range((slot - start) % cycle, length, cycle):
                    table[position] = names[index]
            return table
        for first, end, index in self.bars(channel, start, length):
            low, high = max(0, first - start), min(length, end - start)
            table[low:high] = [names[index]] * (high - low)
        return table

    def ids_in(self, slot: int) -> list[str | None]:
        """The id on each channel in one slot, in a time that hardly grows with the sources."""
        carried: list[str | None] = [None] * self.channel_count(slot, 1)
        for (channel, cycle), (slots, indices) in self._runs.items():
            at = bisect_right(slots, slot % cycle) - 1  # -1 is the last start of the cycle before
            first, index = slot - (slot - slots[at]) % cycle, indices[at]
            if slot < (end := first + self._durations[index]):
                for bar in self._outside_switch(Bar(first, end, index)):
                    if bar.first <= slot < bar.end:
                        carried[channel] = self._sources[index].id
        for channel, bars in self._one_offs.items():
            at = bisect_right(bars, slot, key=lambda bar: bar.first) - 1
            if at >= 0 and slot < bars[at].end:
                carried[channel] = self._sources[bars[at].source].id
        return carried

    def _outside_switch(self, bar: Bar) -> tuple[Bar, ...]:
        """A source that the switch lists makes no regular start before the switch has ended."""
        switch = self._switch
        if not switch or bar.first >= switch.end:
            return (bar,)
        if self._sources[bar.source].id not in switch.sources:
            return (bar,)
        return (bar._replace(end=min(bar.end, switch.start)),) if bar.first < switch.start else ()

    @cached_property
    def _all_take_one_slot(self) -> bool:
        return max(self._durations) == 1

    @cached_property
    def _runs(self) -> dict[tuple[int, int], tuple[list[int], list[int]]]:
        """By channel and cycle: the rising first slots, and their sources."""
        runs: dict[tuple[int, int], tuple[list[int], list[int]]] = {}
        for channel, cells in enumerate(self.cells):
            for cycle, slot, index in sorted(cells):
                slots, indices = runs.setdefault((channel, cycle), ([], []))
                slots.append(slot)
                indices.append(index)
        return runs

    @cached_property
    def _one_offs(self) -> dict[int, list[Bar]]:
        """The switch's own transmissions on each channel, in order."""
        bars: dict[int, list[Bar]] = {}
        for index, source in enumerate(self._sources if self._switch else ()):
            for slot, channel in self._switch.sources.get(source.id, ()) if self._switch else ():
                bars.setdefault(channel, []).append(Bar(slot, slot + source.duration, index))
        return {channel: sorted(own) for channel, own in bars.items()}

    @cached_property
    def _switch_reach(self) -> int:
        """The switch's end, or that of a transmission of it which is still under way then."""
        ends = [own[-1].end for own in self._one_offs.values()]
        return max([self._switch.end if self._switch else 0, *ends])
