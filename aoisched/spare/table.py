"""One common cycle, in which each source has a given number of transmissions."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from aoisched.engine.compiled import Ints
from aoisched.engine.occupancy import Occupancy
from aoisched.engine.seating import Seating, shortest
from aoisched.engine.task import random_state
from aoisched.model.schedule import Group
from aoisched.spare.best import CLOSE_ENOUGH, Best
from aoisched.spare.counts import in_turns, linked
from aoisched.spare.kernel import MOVES_PER_MS, SLICE, anneal, place_rigid

_STAGES = 8
_COLDEST = 0.15


class Table:
    """Sources with no room in their gaps are placed first, and the others take turns in the rest.

    Annealing then exchanges neighbouring cells to make the gaps even.
    """

    def __init__(self, best: Best, cycle: int) -> None:
        self._best, self._cycle = best, cycle
        needs = best.needs
        occupancy = Occupancy(list(needs.held.values()), best.problem.options.reserved)
        self._channels = occupancy.open_channels(best.channels)
        self._free = occupancy.free_cells(self._channels, cycle)
        self._room = self._free.sum(axis=0, dtype=np.int64)
        self.cell_count = int(self._room.sum())
        self._least = needs.least.astype(np.int64)
        self._most = needs.safe.astype(np.int64)

    def filled(self, counts: Ints, sweeps: int) -> Iterator[float]:
        """Yields the milliseconds of each slice of work."""
        needs, cycle, random = self._best.needs, self._cycle, self._best.random
        self._firsts = np.concatenate(([0], counts.cumsum()))
        self._owner = owner = np.repeat(np.arange(len(counts)), counts)
        self._radios = radios = self._held_radios()
        times, cells = self._first_times(counts)
        gaps, previous = linked(counts, times, cycle)
        self._gaps = gaps
        self._times = times = times % cycle
        slots = np.repeat(np.arange(cycle), self._room)
        starts = np.concatenate(([0], self._room.cumsum()))
        weights = needs.weight / np.median(needs.weight[owner])
        hottest, state = random.uniform(0.5, 2.5), random_state(random)
        yield 1 + len(counts) * cycle / 200_000
        for heat in [*np.geomspace(hottest, _COLDEST, _STAGES - 1).tolist(), 0.0]:
            for left in range(sweeps * self.cell_count // _STAGES, 0, -SLICE):
                moves = min(left, SLICE)
                anneal(
                    cells, slots, starts, times, gaps, previous, owner, weights, self._least,
                    self._most, needs.device, radios, 30 * weights.max(), heat, moves, state,
                )  # fmt: skip
                yield moves / MOVES_PER_MS

    def late_sources(self) -> NDArray[np.bool_]:
        """Whether each source still breaks a rule."""
        owner, device = self._owner, self._best.needs.device[self._owner]
        wrong = (self._gaps > self._most[owner]) | (self._gaps < self._least[owner])
        wrong |= (device > 0) & (self._radios[device, self._times] > 1)
        return np.bincount(owner, wrong) > 0

    def offer(self) -> None:
        """Seats the transmissions on channels, if they improve on the best schedule."""
        best, gaps, firsts = self._best, self._gaps, self._firsts.tolist()
        weights = best.needs.weight[self._owner]
        if float(weights @ (gaps * (gaps + 1))) / (2 * self._cycle) >= best.value * CLOSE_ENOUGH:
            return
        seating, placements = Seating(self._channels, self._free), best.draft.placements.copy()
        times, used = self._times.tolist(), set()
        # The most frequent first, since they can then stay on one channel.
        for at in np.argsort(-np.diff(self._firsts), kind="stable").tolist():
            placement = shortest(seating.seat(sorted(times[firsts[at] : firsts[at + 1]])))
            placements[best.needs.indices[at]] = placement
            used |= {channel for _, channel in placement.transmissions}
        kept = {channel for _, cells in best.needs.held.values() for _, channel in cells}
        reserved = {c for _, cells in best.problem.options.reserved for _, c in cells}
        groups = [
            Group(m, tuple(sorted(c))) for m, c in (("kept", kept), ("full_table", used)) if c
        ]
        best.offer(placements, groups, 1 + max(used | kept | reserved))

    def _held_radios(self) -> NDArray[np.int16]:
        """How many sources of each device transmit in each slot. Row 0 is not used."""
        needs, sources = self._best.needs, self._best.problem.sources
        radios = np.zeros((len(needs.device_room), self._cycle), np.int16)
        for index, (cycle, cells) in needs.held.items():
            for slot, _ in (
                cells if (row := needs.device_numbers.get(sources[index].device)) else ()
            ):
                radios[row, slot::cycle] += 1
        return radios

    def _first_times(self, counts: Ints) -> tuple[Ints, Ints]:
        """Each transmission's slot, and each cell's transmission or -1."""
        cycle, random, owner = self._cycle, self._best.random, self._owner
        device, means = self._best.needs.device, cycle / counts
        slack = np.minimum(self._most - means, np.where(self._least > 1, means - self._least, 9))
        rigid = (counts > 1) & (slack < random.choice([1, 1, 2, 4]))
        rigid |= means < random.choice([2.5, 2.5, 4.5])
        order = np.flatnonzero(rigid)[np.argsort(means[rigid], kind="stable")]
        room, times = self._room.copy(), np.full(len(owner), -1, np.int64)
        reach = random.choice([1, 4, 16])
        place_rigid(order, self._firsts, device, reach, room, self._radios, times)

        loose = in_turns(counts, np.flatnonzero(times[self._firsts[:-1]] < 0), random.random())
        vacant = np.repeat(np.arange(cycle), room)
        times[loose] = vacant[np.arange(len(loose)) * len(vacant) // max(1, len(loose))]
        np.add.at(self._radios, (device[owner[loose]], times[loose]), 1)

        by_time = times.argsort(kind="stable")
        rising = times[by_time]
        cells = np.full(self.cell_count, -1, np.int64)
        first_cells = self._room.cumsum() - self._room
        cells[first_cells[rising] + np.arange(len(times)) - rising.searchsorted(rising)] = by_time
        return times, cells
