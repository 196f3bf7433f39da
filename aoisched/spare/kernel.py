"""Compiled loops for tables and sequences. Transmissions are numbered source by source."""

import math

import numpy as np
from numpy.typing import NDArray

from aoisched.engine.compiled import Floats, Ints, draw, kernel, uniform, warms_up

Radios = NDArray[np.int16]
MOVES_PER_MS = 25_000
SLICE = 10 * MOVES_PER_MS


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
    cells: Ints,
    slots: Ints,
    starts: Ints,
    times: Ints,
    gaps: Ints,
    previous: Ints,
    owner: Ints,
    weights: Floats,
    least: Ints,
    most: Ints,
    device: Ints,
    radios: Radios,
    penalty: float,
    heat: float,
    moves: int,
    random: Ints,
) -> None:
    """Exchanges cells of nearby slots, to lower the weighted sum of the squares of all gaps.

    `slots` has each cell's slot, `starts` each slot's first cell, and `gaps` the gap after each
    transmission. A broken rule costs `penalty` for each slot.
    """
    cycle = len(starts) - 1
    for _ in range(moves):
        bits = draw(random)
        cell = (bits & 0xFFFFF) * len(cells) >> 20
        step = 1 if bits >> 20 & 3 else 2 + (bits >> 22 & 3)
        here = slots[cell]
        there = here + step if here + step < cycle else (here + step) % cycle
        size = starts[there + 1] - starts[there]
        if size == 0:
            continue
        other_cell = starts[there] + ((bits >> 24 & 0x3FFF) * size >> 14)
        one, other = cells[cell], cells[other_cell]
        row = device[owner[one]] if one >= 0 else 0
        other_row = device[owner[other]] if other >= 0 else 0
        if one >= 0 and other >= 0 and owner[one] == owner[other]:
            continue
        change = 0.0
        for side in range(2):
            moving, by = (one, step) if side == 0 else (other, -step)
            if moving >= 0 and previous[moving] != moving:
                source = owner[moving]
                change += _change(
                    gaps[previous[moving]], gaps[moving], by,
                    weights[source], least[source], most[source], penalty,
                )  # fmt: skip
        if row != other_row:
            if row:
                change += penalty * (radios[row, there] - radios[row, here] + 1)
            if other_row:
                change += penalty * (radios[other_row, here] - radios[other_row, there] + 1)
        if change > 0 and (change > 12 * heat or uniform(bits >> 38) > math.exp(-change / heat)):
            continue
        cells[cell], cells[other_cell] = other, one
        for side in range(2):
            moving, by, to = (one, step, there) if side == 0 else (other, -step, here)
            if moving >= 0:
                gaps[previous[moving]] += by
                gaps[moving] -= by
                radios[device[owner[moving]], times[moving]] -= 1
                radios[device[owner[moving]], to] += 1
                times[moving] = to


@kernel
def reorder(
    order: Ints,
    lengths: Ints,
    gaps: Ints,
    previous: Ints,
    owner: Ints,
    weights: Floats,
    least: Ints,
    most: Ints,
    penalty: float,
    heat: float,
    moves: int,
    random: Ints,
) -> None:
    """As `anneal`, but exchanges neighbours in the cyclic `order` of one channel."""
    for _ in range(moves):
        bits = draw(random)
        at = (bits & 0xFFFFFF) * len(order) >> 24
        following = at + 1 if at + 1 < len(order) else 0
        one, other = order[at], order[following]
        if owner[one] == owner[other]:
            continue
        change = 0.0
        for moving, by in ((one, lengths[other]), (other, -lengths[one])):
            if previous[moving] != moving:
                source = owner[moving]
                change += _change(
                    gaps[previous[moving]], gaps[moving], by,
                    weights[source], least[source], most[source], penalty,
                )  # fmt: skip
        if change > 0 and (change > 12 * heat or uniform(bits >> 38) > math.exp(-change / heat)):
            continue
        order[at], order[following] = other, one
        for moving, by in ((one, lengths[other]), (other, -lengths[one])):
            gaps[previous[moving]] += by
            gaps[moving] -= by


@kernel
def _change(
    before: int, after: int, by: int, weight: float, least: int, most: int, penalty: float
) -> float:
    """The cost of delaying a transmission that lies between these two gaps."""
    broken = 0
    for old, new in ((before, before + by), (after, after - by)):
        broken += max(0, new - most, least - new) - max(0, old - most, least - old)
    return weight * 2 * by * (before - after + by) + penalty * broken


@warms_up
def _warm_up() -> None:
    none, radios = np.zeros(0, np.int64), np.zeros((1, 1), np.int16)
    place_rigid(none, none, none, 1, none, radios, none)
    anneal(
        none, none, none, none, none, none, none, np.zeros(0), none, none, none, radios,
        1.0, 1.0, 0, none,
    )  # fmt: skip
    reorder(none, none, none, none, none, np.zeros(0), none, none, 1.0, 1.0, 0, none)
