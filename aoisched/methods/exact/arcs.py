"""Gives channels to long transmissions, of which no slot holds more than there are channels."""

from collections.abc import Sequence
from heapq import heappop, heappush

from aoisched.model.schedule import Placement


def seated(
    starts: Sequence[Sequence[int]], lengths: Sequence[int], cycle: int, channels: int
) -> list[Placement]:
    """A placement for each source, from its starts within the cycle and its length.

    The cycle is cut open where the fewest transmissions are under way. If these end a lap on
    other channels than they began it, the channels take turns over several laps.
    """
    arcs = [(slot, lengths[source], source) for source, own in enumerate(starts) for slot in own]
    cut = _thinnest(arcs, cycle)
    arcs = sorted(((slot - cut) % cycle, length, source) for slot, length, source in arcs)
    crossing = [arc for arc in arcs if arc[0] + arc[1] > cycle]
    home = {arc: channel for channel, arc in enumerate(crossing)}
    needed_at = [slot for slot, _, _ in crossing] + [2 * cycle] * (channels - len(crossing))
    busy = sorted((slot + length - cycle, home[slot, length, s]) for slot, length, s in crossing)
    free = set(range(len(crossing), channels))
    cells: list[list[tuple[int, int]]] = [[] for _ in starts]
    next_lap: dict[int, int] = {}  # where the channel that is now k plays the part of k
    for arc in arcs:
        slot, length, source = arc
        while busy and busy[0][0] <= slot:
            free.add(heappop(busy)[1])
        channel = home.get(arc, cells[source][-1][1] if cells[source] else -1)
        if channel not in free or (arc not in home and crossing):
            # Of the channels that are not needed before its end, the one that is needed first.
            channel = min(free, key=lambda c: (needed_at[c] < slot + length, needed_at[c], c))
        free.remove(channel)
        heappush(busy, (slot + length, channel))
        cells[source].append((slot, channel))
        if arc in home:
            next_lap[home[arc]] = channel
    for channel in set(range(channels)) - set(next_lap):
        next_lap[channel] = _chain_start(next_lap, channel)
    return [_laps(own, next_lap, cycle, cut) for own in cells]


def _thinnest(arcs: Sequence[tuple[int, int, int]], cycle: int) -> int:
    """The start of a transmission at which the fewest others are under way."""
    events = [((slot + length) % cycle, -1) for slot, length, _ in arcs]
    depth, best = 0, (len(events) + 1, 0)
    for slot, change in sorted(events + [(slot, 1) for slot, _, _ in arcs]):
        if change > 0:
            best = min(best, (depth, slot))
        depth += change
    return best[1]


def _chain_start(following: dict[int, int], channel: int) -> int:
    """Where the chain that ends at `channel` begins: closing it there keeps the loops short."""
    before = {later: earlier for earlier, later in following.items()}
    while channel in before:
        channel = before[channel]
    return channel


def _laps(
    cells: list[tuple[int, int]], next_lap: dict[int, int], cycle: int, cut: int
) -> Placement:
    laps = [cells]
    while (later := [(slot, next_lap[channel]) for slot, channel in laps[-1]]) != cells:
        laps.append(later)
    whole = cycle * len(laps)
    shifted = [
        ((slot + cut + lap * cycle) % whole, channel)
        for lap, own in enumerate(laps)
        for slot, channel in own
    ]
    return Placement(whole, tuple(sorted(shifted)))
