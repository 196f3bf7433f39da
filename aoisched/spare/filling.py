"""Deals out the cells of one cycle among sources, and makes each source's gaps even."""

from collections.abc import Generator
from random import Random
from typing import NamedTuple

import numpy as np

from aoisched.engine.compiled import Floats, Ints
from aoisched.engine.method import random_state
from aoisched.spare.kernel import Members, Radios, Ring, anneal, place_rigid

_HALVINGS = 24
_STAGES = 8
_MOVES_PER_MS = 25_000
_SLICE = 10 * _MOVES_PER_MS


class Filling(NamedTuple):
    """`excess` has the slots by which each source still breaks its rules."""

    value: float
    cycle: int
    starts: list[Ints]
    excess: Ints


def dealt_counts(members: Members, fewest: Ints, most: Ints, group: Ints, cells: Floats) -> Ints:
    """Counts from `fewest` to `most`. Those of each group take at most its entry of `cells`."""
    duration, shares = members.duration, np.sqrt(members.weight / members.duration)

    def at(scales: Floats) -> Ints:
        counts: Ints = np.clip(scales[group] * shares + 0.5, fewest, most).astype(np.int64)
        return counts

    def left(counts: Ints) -> Floats:
        return cells - np.bincount(group, counts * duration, len(cells))

    low, high = np.full(len(cells), 0.1 / shares.max()), np.full(len(cells), 1e6 * most.max())
    for _ in range(_HALVINGS):
        middle = np.sqrt(low * high)
        fits = left(at(middle)) >= 0
        low, high = np.where(fits, middle, low), np.where(fits, high, middle)
    counts = at(low)
    if len(cells) == 1:  # of sources that are alike, only some may have room for one more
        extra = at(high) - counts
        counts += np.where((extra * duration).cumsum() <= left(counts), extra, 0)
    return counts


def filled(
    members: Members, counts: Ints, room: Ints, radios: Radios, sweeps: int, random: Random
) -> Generator[float, None, Filling]:
    """`room` has the cells of each place. Yields the milliseconds of each slice of work."""
    owner, lasts = np.repeat(np.arange(len(counts)), counts), counts.cumsum() - 1
    lengths = members.duration[owner]
    length = float(lengths.mean())
    places = _first_places(members, counts, room, radios, random)
    by_place, starts = places.argsort(kind="stable"), np.concatenate(([0], room.cumsum()))
    cells, rising = np.full(starts[-1], -1, np.int64), places[by_place]
    cells[starts[rising] + np.arange(len(owner)) - rising.searchsorted(rising)] = by_place

    def times() -> Ints:
        widths = np.ones(len(room), np.int64)
        widths[places] = lengths
        return np.take(widths.cumsum() - widths, places)

    cycle = len(room) + int((lengths - 1).sum())
    following = np.arange(1, len(owner) + 1)
    following[lasts] = lasts - counts + 1
    gaps = times()[following] - times()
    gaps[lasts] += cycle
    cell_places = np.repeat(np.arange(len(room)), room)
    ring = Ring(cells, cell_places, starts, owner, following.argsort(), gaps, radios)
    scaled = members._replace(weight=members.weight / np.median(members.weight[owner]))
    if length == 1:
        heats = np.append(np.geomspace(random.uniform(0.5, 2.5), 0.15, _STAGES - 1), 0)
        penalties = np.full(_STAGES, 30.0)
    else:
        heats = np.geomspace(random.uniform(1, 8), 0.1, _STAGES) * length**2
        penalties = np.geomspace(8, 30 * len(counts), _STAGES) * length
    state = random_state(random)
    yield 1 + len(counts) * len(room) / 200_000
    for heat, penalty in zip(heats, penalties * scaled.weight.max(), strict=True):
        for left in range(sweeps * len(cells) // _STAGES, 0, -_SLICE):
            anneal(ring, scaled, length == 1, penalty, heat, min(left, _SLICE), state)
            yield min(left, _SLICE) / _MOVES_PER_MS

    places[cells[cells >= 0]] = cell_places[cells >= 0]
    device = members.device[owner]
    outside = np.maximum(gaps - members.most[owner], members.least[owner] - gaps)
    outside = np.maximum(outside, (device > 0) & (radios[device, places] > 1))
    value = float(members.weight[owner] @ (gaps * (gaps + 1.0))) / (2 * cycle)
    excess = np.maximum.reduceat(outside, lasts - counts + 1)
    return Filling(value, cycle, np.split(times(), lasts[:-1] + 1), excess)


def _first_places(
    members: Members, counts: Ints, room: Ints, radios: Radios, random: Random
) -> Ints:
    """Sources with no room in their gaps come first, and the others take turns in the rest."""
    firsts = np.concatenate(([0], counts.cumsum()))
    owner, means = np.repeat(np.arange(len(counts)), counts), len(room) / counts
    room, places = room.copy(), np.full(len(owner), -1, np.int64)
    if members.duration.max() == 1:
        above_least = np.where(members.least > 1, means - members.least, 9)
        slack = np.minimum(members.most - means, above_least)
        rigid = (counts > 1) & (slack < random.choice([1, 1, 2, 4]))
        rigid |= means < random.choice([2.5, 2.5, 4.5])
        order = np.flatnonzero(rigid)[np.argsort(means[rigid], kind="stable")]
        place_rigid(order, firsts, members.device, random.choice([1, 4, 16]), room, radios, places)

    waiting, offset = np.flatnonzero(places[firsts[:-1]] < 0), random.random()
    phases = np.full(len(counts), np.nan)  # those that are placed are sorted last
    for number in np.unique(counts[waiting]).tolist():
        alike = waiting[counts[waiting] == number]
        # In the order of the list, the sources of one device would come together.
        alike = alike[np.argsort(np.arange(len(alike)) * 0.618034 % 1)]
        phases[alike] = (np.arange(len(alike)) + (offset * number * 7.3) % 1) / len(alike)
    turns = (np.arange(len(owner)) - firsts[owner] + phases[owner]) / counts[owner]
    loose = np.argsort(turns, kind="stable")[: counts[waiting].sum()]
    vacant = np.repeat(np.arange(len(room)), room)
    places[loose] = vacant[np.arange(len(loose)) * len(vacant) // max(1, len(loose))]
    np.add.at(radios, (members.device[owner[loose]], places[loose]), 1)
    return places
