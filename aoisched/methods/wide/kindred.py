"""Periods near their limits that still let the sources of each device avoid one another.

Two sources meet at the share (sum of durations - 1) / (common factor of periods) of all offsets.
One factor for the whole list would round every period coarsely. Here each device finds its own
factors, in a menu of periods that are a few odd roots times powers of two.
"""

import numpy as np
from numpy.typing import NDArray

from aoisched.engine.compiled import Ints
from aoisched.methods.wide.shelves import DEVICE, DURATION, HIGH

MOST_ROOTS = 64
_SMOOTH, _LONGEST_ROOT = 3**3 * 5**2 * 7 * 11 * 13, 2_000
_USUAL = 0.02  # the share of the load from which a limit's own root is on the menu
_OCTAVES, _LARGEST_DEVICE = 14, 32
_BEAM, _CHOICES = 8, 24
_SAMPLE = 6_000  # sources that choose the roots
_MOST_PAIRS = 2_500_000  # of sources, times the beam
# While the other sources block less than all offsets, one is free. These prices are shares of a
# source's load: for blocking all offsets, and for blocking more.
_MOST_BLOCKED, _CROWDED, _BLOCKED = 1.0, 0.005, 4.0

Menu = tuple[Ints, NDArray[np.float32]]
"""The periods, rising, and 1 / the common factor of each pair."""


def kindred_periods(sources: Ints, most_roots: int) -> Ints:
    """For the table of sources, by rising longest period."""
    low, high, duration, device = sources.T
    own, which = np.unique(_odd_part(high), return_inverse=True)
    loads = np.bincount(which, duration / high)
    odd = np.arange(1, min(int(high[-1]), _LONGEST_ROOT) + 1, 2)
    roots = np.union1d(odd[_SMOOTH % odd == 0], own[loads > _USUAL * loads.sum()])
    owner = np.where(device < 0, np.arange(len(high)), device)
    sample = sources[(owner - owner[0]) % -(-len(high) // _SAMPLE) == 0]
    while len(roots) > most_roots:
        periods = _chosen(sample, roots)
        which = roots.searchsorted(_odd_part(periods))
        used = np.bincount(which, sample[:, DURATION] / periods, len(roots))
        used[0] = np.inf  # a power of two suits any limit
        roots = np.sort(roots[np.argsort(-used)[: max(most_roots, 2 * len(roots) // 3)]])
    periods = _chosen(sources, roots)
    return np.where(periods >= low, periods, high)


def root_bases(periods: Ints, duration: Ints, channels: int) -> Ints:
    """Deals the channels out to the roots, by their loads. Each begins at its tightest period."""
    roots, which = np.unique(_odd_part(periods), return_inverse=True)
    loads = np.bincount(which, duration / periods)
    due = loads * channels / loads.sum()
    counts = due.astype(np.int64)
    counts[np.argsort(counts - due, kind="stable")[: channels - counts.sum()]] += 1
    tightest = np.full(len(roots), periods.max())
    np.minimum.at(tightest, which, periods)
    return np.repeat(tightest, counts)


def _odd_part(periods: Ints) -> Ints:
    return periods // (periods & -periods)


def _chosen(sources: Ints, roots: Ints) -> Ints:
    high, duration, device = sources[:, HIGH], sources[:, DURATION], sources[:, DEVICE]
    menu = _menu(roots, int(high[0]), min(int(high[-1]), int(high[0]) << _OCTAVES))
    best = menu[0].searchsorted(high, "right") - 1
    members = np.flatnonzero(device >= 0)
    members = members[np.argsort(device[members], kind="stable")]
    _, firsts, sizes = np.unique(device[members], return_index=True, return_counts=True)
    searched = sizes[sizes <= _LARGEST_DEVICE]
    beam = min(_BEAM, 1 + _MOST_PAIRS // (1 + int(searched @ searched) // 2))
    for size in np.unique(searched).tolist():
        own = members[firsts[sizes == size, None] + np.arange(size)]
        best[own] = _searched(menu, best[own], duration[own], beam, min(_CHOICES, len(roots) + 1))
    periods: Ints = menu[0][best]
    for _ in range((int(high[-1]) // int(menu[0][-1])).bit_length() - 1):  # limits beyond the menu
        periods = periods << ((high > menu[0][-1]) & (periods <= high // 2))
    return periods


def _menu(roots: Ints, tightest: int, longest: int) -> Menu:
    entries = sorted(
        (root << shift, at, 1 << shift)
        for at, root in enumerate(roots.tolist())
        for shift in range((longest // root).bit_length())
        if 4 * (root << shift) > tightest
    )
    periods, which, twos = np.array(entries).T
    shared = np.gcd.outer(roots, roots)[which][:, which] * np.minimum.outer(twos, twos)
    return periods, (1 / shared).astype(np.float32)


def _searched(menu: Menu, top: Ints, duration: Ints, beam: int, choices: int) -> Ints:
    """A beam search for all devices at once. Each has a row of sources, the tightest first.

    `top` and the answer are positions in the menu.
    """
    periods, inverse = menu
    choices = min(choices, len(periods))
    windows = np.lib.stride_tricks.sliding_window_view(inverse, choices, axis=1)
    rows = np.arange(len(top))[:, None]
    paths, costs = np.zeros((len(top), 1, 0), np.int64), np.zeros((len(top), 1))
    for rank in range(top.shape[1]):
        first = np.maximum(top[:, rank, None] - choices + 1, 0)
        options = first + np.arange(choices)
        blocked = np.zeros((*costs.shape, choices), np.float32)
        for other in range(rank):
            both = (duration[:, rank] + duration[:, other] - 1).astype(np.float32)
            blocked += windows[paths[:, :, other], first] * both[:, None, None]
        load = duration[:, rank, None] / periods[options]
        load[options > top[:, rank, None]] = np.inf
        price = 1 + blocked * (_CROWDED + np.float32(_BLOCKED) * (blocked >= _MOST_BLOCKED))
        total = (costs[:, :, None] + load[:, None] * price).reshape(len(top), -1)
        kept = np.argpartition(total, min(beam, total.shape[1]) - 1, axis=1)[:, :beam]
        costs = total[rows, kept]
        paths = np.dstack([paths[rows, kept // choices], first + kept % choices])
    found: Ints = paths[rows[:, 0], costs.argmin(axis=1)]
    return found
