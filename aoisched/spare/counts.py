"""How often each source transmits in one cycle, for the least weighted age."""

import numpy as np

from aoisched.engine.compiled import Floats, Ints

_HALVINGS = 24


def dealt_counts(
    weight: Floats, duration: Floats, fewest: Ints, most: Ints, group: Ints, cells: Floats
) -> Ints:
    """Counts from `fewest` to `most`. Those of each group take at most its entry of `cells`."""
    shares = np.sqrt(weight / duration)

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


def in_turns(counts: Ints, waiting: Ints, offset: float) -> Ints:
    """The transmissions of the `waiting` sources, in an order that spaces each one's evenly.

    All transmissions are numbered in a row, source by source. `offset` is from 0 to 1.
    """
    phases = np.full(len(counts), np.nan)
    for number in np.unique(counts[waiting]).tolist():
        alike = waiting[counts[waiting] == number]
        # In the order of the list, the sources of one device would come together.
        alike = alike[np.argsort(np.arange(len(alike)) * 0.618034 % 1)]
        phases[alike] = (np.arange(len(alike)) + (offset * number * 7.3) % 1) / len(alike)
    owner = np.repeat(np.arange(len(counts)), counts)
    turn = np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
    # Those that have no phase are sorted last.
    return np.argsort((turn + phases[owner]) / counts[owner], kind="stable")[
        : counts[waiting].sum()
    ]


def linked(counts: Ints, times: Ints, cycle: int) -> tuple[Ints, Ints]:
    """For each transmission: the gap after it, and its source's transmission before it."""
    lasts = counts.cumsum() - 1
    following = np.arange(1, len(times) + 1)
    following[lasts] = lasts - counts + 1
    gaps = times[following] - times
    gaps[lasts] += cycle
    return gaps, following.argsort()
