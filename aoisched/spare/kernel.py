"""Compiled loops that fill a table. Transmissions are numbered source by source."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aoisched.engine.compiled import Floats, Ints, draw, kernel, uniform, warms_up

Radios = NDArray[np.int16]  # the transmissions of each device in each place; row 0 is not used


class Members(NamedTuple):
    """An entry for each source of a table. Its gaps must lie from `least` to `most`."""

    weight: Floats
    least: Ints
    most: Ints
    duration: Ints
    device: Ints


class Ring(NamedTuple):
    """Cells in a cyclic row of places. A place is a slot, or as long as its one transmission."""

    cells: Ints  # each cell's transmission, or -1
    places: Ints  # each cell's place
    starts: Ints  # each place's first cell
    owner: Ints  # each transmission's source
    previous: Ints  # the source's transmission before it
    gaps: Ints  # the slots from it to the source's next one
    radios: Radios


@kernel
def place_rigid(
    order: Ints, firsts: Ints, device: Ints, reach: int, room: Ints, radios: Radios, times: Ints
) -> None:
    """Gives each source even gaps where the fewest others are within `reach`, if it has room."""
    cycle = len(room)
    crowd = np.zeros(cycle, np.int64)
    for slot in range(cycle):
        crowd[slot] = -reach * room[slot]
    for source in order:
        count, row = firsts[source + 1] - firsts[source], device[source]
        least, chosen = 1 << 62, -1
        for phase in range((cycle + count - 1) // count):
            total = 0
            for turn in range(count):
                slot = phase + turn * cycle // count
                if room[slot] == 0 or (row and radios[row, slot]):
                    total = 1 << 62
                    break
                total += crowd[slot]
            if total < least:
                least, chosen = total, phase
        for turn in range(count if chosen >= 0 else 0):
            slot = chosen + turn * cycle // count
            times[firsts[source] + turn] = slot
            room[slot] -= 1
            radios[row, slot] += 1
            for step in range(1 - reach, reach):
                crowd[(slot + step) % cycle] += reach - abs(step)


@kernel
def anneal(
    ring: Ring, members: Members, far: bool, penalty: float, heat: float, moves: int, random: Ints
) -> None:
    """Exchanges cells of nearby places, to lower the weighted sum of the squares of all gaps.

    Only neighbours are exchanged, unless `far`. A broken rule costs `penalty` for each slot.
    """
    cells, places, starts, owner, previous, gaps, radios = ring
    weight, least, most, duration, device = members
    size = len(starts) - 1
    for _ in range(moves):
        bits = draw(random)
        cell = (bits & 0xFFFFF) * len(cells) >> 20
        step = 2 + (bits >> 22 & 3) if far & (bits >> 20 & 3 == 0) else 1
        here = places[cell]
        there = here + step if here + step < size else (here + step) % size
        width = starts[there + 1] - starts[there]
        if width == 0:
            continue
        other_cell = starts[there] + ((bits >> 24 & 0x3FFF) * width >> 14)
        one, other = cells[cell], cells[other_cell]
        if one >= 0 and other >= 0 and owner[one] == owner[other]:
            continue
        row, other_row, back, ahead = 0, 0, step, step
        if one >= 0:
            row, back = device[owner[one]], step * duration[owner[one]]
        if other >= 0:
            other_row, ahead = device[owner[other]], step * duration[owner[other]]
        change, broken = 0.0, 0
        for side in range(2):
            moving, by = (one, ahead) if side == 0 else (other, -back)
            if moving >= 0 and previous[moving] != moving:
                source, before, after = owner[moving], gaps[previous[moving]], gaps[moving]
                change += weight[source] * 2 * by * (before - after + by)
                broken += _more_outside(before, before + by, least[source], most[source])
                broken += _more_outside(after, after - by, least[source], most[source])
        if row and row != other_row:
            broken += radios[row, there] - radios[row, here] + 1
        if other_row and row != other_row:
            broken += radios[other_row, here] - radios[other_row, there] + 1
        change += penalty * broken
        if change > 0 and (change > 12 * heat or uniform(bits >> 38) > math.exp(-change / heat)):
            continue
        cells[cell], cells[other_cell] = other, one
        for side in range(2):
            moving, by, left, to = (
                (one, ahead, here, there) if side == 0 else (other, -back, there, here)
            )
            if moving >= 0:
                gaps[previous[moving]] += by
                gaps[moving] -= by
                radios[device[owner[moving]], left] -= 1
                radios[device[owner[moving]], to] += 1


@kernel
def _more_outside(old: int, new: int, least: int, most: int) -> int:
    return max(0, new - most, least - new) - max(0, old - most, least - old)


@warms_up
def _warm_up() -> None:
    none, radios = np.zeros(0, np.int64), np.zeros((1, 1), np.int16)
    place_rigid(none, none, none, 1, none, radios, none)
    ring = Ring(none, none, none, none, none, none, radios)
    anneal(ring, Members(np.zeros(0), none, none, none, none), True, 1.0, 1.0, 0, none)
