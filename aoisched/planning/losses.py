"""Sources that tolerate k losses, as k + 1 plain sources of the same limit.

Dealing a valid source's transmissions in turn gives such copies, so a bound on the copies is a
bound on the problem. Copies joined are valid too, unless two of them share a slot.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice

from aoisched.layout import Layout
from aoisched.planning.outcome import dealt
from aoisched.problem import Source
from aoisched.schedule import Placement, common_cycle
from aoisched.search.tables import shortest


def copies_by_limit(sources: Sequence[Source]) -> dict[int, list[int]]:
    """The number of copies of each source, largest first."""
    copies = defaultdict(list)
    for index in _most_losses_first(sources):
        copies[sources[index].max_age].append(sources[index].tolerated_losses + 1)
    return dict(copies)


def joined_copies(layout: Layout, sources: Sequence[Source], most_cells: int) -> list[Placement]:
    """A placement for each source; none at all if copies clash or have too many cells."""
    order = _most_losses_first(sources)
    if sum(map(len, layout.placements.values())) == len(sources):  # routed whole
        whole = dict(zip(order, dealt(layout, (sources[i].max_age for i in order)), strict=True))
        return [whole[index] for index in range(len(sources))]
    # Copies on one channel cannot clash, so neighbours are joined, the largest sets first.
    waiting = {
        limit: iter(sorted(copies, key=lambda p: (p.transmissions[0][1], p.cycle_length)))
        for limit, copies in layout.placements.items()
    }
    placements = {}
    for index in order:
        source = sources[index]
        copies = list(islice(waiting[source.max_age], source.tolerated_losses + 1))
        if not (cycle := common_cycle(copy.cycle_length for copy in copies)):
            return []
        most_cells -= (size := sum(cycle // own * len(cells) for own, cells in copies))
        if most_cells < 0:
            return []
        channel_by_slot = {
            slot + lap: channel
            for own, cells in copies
            for lap in range(0, cycle, own)
            for slot, channel in cells
        }
        if len(channel_by_slot) < size:
            return []
        placements[index] = shortest(Placement(cycle, tuple(sorted(channel_by_slot.items()))))
    return [placements[index] for index in range(len(sources))]


def _most_losses_first(sources: Sequence[Source]) -> list[int]:
    return sorted(range(len(sources)), key=lambda index: -sources[index].tolerated_losses)
