"""Sources of nearly one rate take the cells of a few channels in turn.

n sources on w channels get gaps of n / w slots, rounded up and down in the most even way. That
takes at most w transmissions in each source's cycle, so it suits the longest lists.
"""

from math import gcd

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.methods.evenly.wants import Spread, Wants
from aoisched.model.schedule import Placement

_WIDEST = 12
_LEAST_USED = 0.99  # of a round's cells; the rest goes to sources that could wait longer


def full_rounds(wants: Wants) -> tuple[Ints, Spread]:
    """The sources that fill whole channels in this way, and their schedule."""
    order = np.argsort(wants.windows / wants.tries, kind="stable")
    windows, tries, least_gaps, _ = wants.of(order)
    count, firsts = len(order), np.arange(len(order))
    loads = np.concatenate(([0.0], np.cumsum(tries / windows)))
    widths, sizes = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for width in range(_WIDEST, 0, -1):  # the narrowest has the fewest transmissions
        size = np.minimum(width * windows / tries, count + 1).astype(np.int64)
        used = loads[np.minimum(firsts + size, count)] - loads[firsts]
        is_full = (firsts + size <= count) & (used >= _LEAST_USED * width)
        widths[is_full], sizes[is_full] = width, size[is_full]

    served: list[int] = []
    rounds, first = [], 0
    while first < count:
        members, width = int(sizes[first]), int(widths[first])
        if members and least_gaps[first : first + members].max() <= members // width:
            rounds.append((members, width))
            served += range(first, first + members)
            first += members
        else:
            first += 1

    def build(channel: int) -> list[Placement]:
        placements = []
        for size, width in rounds:
            cycle = size // gcd(size, width)
            cells = [
                (slot, own) for slot in range(cycle) for own in range(channel, channel + width)
            ]
            placements += [Placement(cycle, tuple(cells[turn::size])) for turn in range(size)]
            channel += width
        return placements

    return order[served], Spread(sum(width for _, width in rounds), build)
