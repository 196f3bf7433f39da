"""The network at `switch_slot`, from which all slots here are counted."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aoisched.changing.timing import Cell, around, between, deadlines
from aoisched.model.problem import Problem
from aoisched.model.schedule import Placement


class Change(NamedTuple):
    """How one source departs from the new schedule."""

    added: set[Cell]
    removed: set[Cell]


Changes = Mapping[int, Change]  # by the index of the source


class UnderWay(NamedTuple):
    """An old transmission that has begun and cannot be taken back."""

    name: str
    first: int
    end: int
    channel: int
    devices: frozenset[str]


class Handover:
    """The new `placements`, and what the running schedule asks of their first slots."""

    def __init__(self, problem: Problem, placements: Sequence[Placement]) -> None:
        self.problem, self.sources, self.placements = problem, problem.sources, placements
        self.start, keep = problem.options.switch_slot or 0, problem.keep or {}
        self.index_of = {source.id: index for index, source in enumerate(self.sources)}
        self.moved = [
            index
            for index, source in enumerate(self.sources)
            if keep.get(source.id, placements[index]) != placements[index]
        ]
        self._deadlines: dict[int, list[int]] = {}
        self.late = {index for index in self.moved if self._is_late(index)}
        self.under_way = under_way(problem)
        self.busy_until = {
            self.index_of[old.name]: old.end for old in self.under_way if old.name in self.index_of
        }

        radios = Counter(source.device for source in self.sources)
        radios.update(device for old in self.under_way for device in old.devices)
        shared = [device for device, users in radios.items() if device and users > 1]
        self._radio_of = {device: number for number, device in enumerate(shared)}
        self.radio_count = len(shared)
        self.radios = np.array([self._radio_of.get(s.device or "", -1) for s in self.sources])
        self.durations = np.array([source.duration for source in self.sources])
        self.longest_duration = int(self.durations.max())

    def deadlines(self, index: int) -> list[int]:
        if index not in self._deadlines:
            self._deadlines[index] = deadlines(self.problem, self.sources[index])
        return self._deadlines[index]

    def next_cells(self, index: int, how_many: int) -> list[Cell]:
        return around(self.placements[index], self.start, 0, how_many)

    def following(self, index: int, slot: int, how_many: int) -> list[int]:
        """The source's next starts in the new schedule, from `slot` on."""
        return [
            slot + at for at, _ in around(self.placements[index], self.start + slot, 0, how_many)
        ]

    def cells_until(self, index: int, end: int, change: Change | None) -> list[Cell]:
        regular = between(self.placements[index], self.start, end)
        return sorted(set(regular) - change.removed | change.added) if change else regular

    @cached_property
    def cells(self) -> NDArray[np.int64]:
        """Four rows, with each cell of the new schedule: first slot, channel, cycle and source."""
        sizes = [len(cells) for _, cells in self.placements]
        pairs = chain.from_iterable(chain.from_iterable(cells for _, cells in self.placements))
        slots, channels = np.fromiter(pairs, np.int64, 2 * sum(sizes)).reshape(-1, 2).T
        cycles = np.repeat([cycle for cycle, _ in self.placements], sizes)
        owners = np.repeat(np.arange(len(sizes)), sizes)
        return np.array([(slots - self.start) % cycles, channels, cycles, owners])

    @cached_property
    def clashes(self) -> dict[int, set[Cell]]:
        """The starts of the new schedule that an old transmission leaves no room for."""
        found: dict[int, set[Cell]] = {}
        for old in self.under_way:
            firsts, channels, _, owners = self.cells
            meet = (channels == old.channel) | (owners == self.index_of.get(old.name, -1))
            for device in old.devices & self._radio_of.keys():
                meet |= self.radios[owners] == self._radio_of[device]
            for first, channel, cycle, owner in self.cells.T[meet & (firsts < old.end)].tolist():
                slots = range(first, old.end, cycle)
                found.setdefault(owner, set()).update((slot, channel) for slot in slots)
        return found

    def busy(self, channels: int, width: int, since: int, changes: Changes) -> NDArray[np.bool_]:
        """For each channel, then each device: the slots that are taken.

        Of the new schedule, only transmissions that start from `since` on are counted.
        """
        edges = np.zeros((channels + self.radio_count, width), np.int8)
        durations, radios = self.durations.tolist(), self.radios.tolist()

        def mark(owner: int, first: int, channel: int, cycle: int, sign: int) -> None:
            for row in (channel, channels + radios[owner]) if radios[owner] >= 0 else (channel,):
                edges[row, first::cycle] += sign
                edges[row, first + durations[owner] :: cycle] -= sign

        cells = self.cells.copy()
        cells[0] = since + (cells[0] - since) % cells[2]
        for first, channel, cycle, owner in cells.T[cells[0] < width].tolist():
            mark(owner, first, channel, cycle, 1)
        for owner, change in changes.items():
            for sign, own in ((1, change.added), (-1, change.removed)):
                for slot, channel in own:
                    mark(owner, slot, channel, width, sign)
        taken: NDArray[np.bool_] = edges.cumsum(axis=1, dtype=np.int8, out=edges) > 0

        for cycle, reserved in self.problem.options.reserved:
            for slot, channel in reserved:
                taken[channel, (slot - self.start) % cycle :: cycle] = True
        for old in self.under_way:
            taken[old.channel : min(old.channel + 1, channels), : old.end] = True
            for device in old.devices & self._radio_of.keys():
                taken[channels + self._radio_of[device], : old.end] = True
        return taken

    def _is_late(self, index: int) -> bool:
        due = self.deadlines(index)
        return any(map(int.__gt__, self.following(index, 0, len(due)), due))


def under_way(problem: Problem) -> list[UnderWay]:
    found = []
    devices = {source.id: source.device for source in problem.sources if source.device}
    for name, placement in (problem.keep or {}).items():
        earlier = problem.previous[name]
        if earlier.duration > 1:
            ((first, channel),) = around(placement, problem.options.switch_slot or 0, 1, 0)
            if (end := first + earlier.duration) > 0:
                radios = frozenset(filter(None, (earlier.device, devices.get(name))))
                found.append(UnderWay(name, first, end, channel, radios))
    return found
