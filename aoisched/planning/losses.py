"""Sources that tolerate k losses, as k + 1 plain sources of the same limit.

Dealing a valid source's transmissions in turn gives such copies, so a bound on the copies is a
bound on the problem. Copies joined are valid too, unless two of them share a slot.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Sequence

from aoisched.engine.seating import shortest
from aoisched.model.layout import Layout
from aoisched.model.schedule import Placement, common_cycle
from aoisched.model.source import Source

_Likeness = Callable[[Placement], int]
_LOOK_AHEAD = 8


def copies_by_limit(sources: Sequence[Source]) -> dict[int, list[int]]:
    """The number of copies of each source, largest first."""
    return {
        limit: [sources[index].tolerated_losses + 1 for index in indices]
        for limit, indices in _by_limit(sources).items()
    }


def joined_copies(
    layout: Layout, sources: Sequence[Source], fixed_channels: bool, most_cells: int
) -> list[Placement]:
    """A placement for each source; none at all if copies clash or have too many cells."""
    placements: dict[int, Placement] = {}
    for limit, indices in _by_limit(sources).items():
        copies = layout.placements[limit]
        if len(copies) == len(indices):  # routed whole, or with no losses
            placements.update(zip(indices, copies, strict=True))
            continue
        waiting = [(index, sources[index].tolerated_losses + 1) for index in indices]
        for index, bundle in _bundles(copies, waiting, fixed_channels):
            if not (placement := _joined(bundle, most_cells)):
                return []
            placements[index] = placement
            most_cells -= len(placement.transmissions)
    return [placements[index] for index in range(len(sources))]


def _by_limit(sources: Sequence[Source]) -> dict[int, list[int]]:
    indices = defaultdict(list)
    for index in sorted(range(len(sources)), key=lambda index: -sources[index].tolerated_losses):
        indices[sources[index].max_age].append(index)
    return indices


def _bundles(
    copies: list[Placement], waiting: list[tuple[int, int]], fixed_channels: bool
) -> Iterator[tuple[int, list[Placement]]]:
    """Gives each (source, size) that many copies: alike ones, which seldom clash, if it can."""
    likenesses: list[_Likeness] = [lambda p: p.cycle_length, lambda p: p.transmissions[0][1]]
    for likeness in likenesses[fixed_channels:]:
        alike: dict[int, deque[Placement]] = defaultdict(deque)
        for copy in copies:
            alike[likeness(copy)].append(copy)
        groups, unserved = sorted(alike.values(), key=len), []
        passed: Counter[int] = Counter()  # for each size, the groups that are too small for it
        for index, size in waiting:
            while size > 1 and passed[size] < len(groups) and len(groups[passed[size]]) < size:
                passed[size] += 1
            if size > 1 and passed[size] < len(groups):
                yield index, _in_distinct_slots(groups[passed[size]], size)
            else:
                unserved.append((index, size))
        copies, waiting = [copy for group in groups for copy in group], unserved
    for index, size in waiting:
        yield index, [copies.pop() for _ in range(size)]


def _in_distinct_slots(group: deque[Placement], size: int) -> list[Placement]:
    bundle, slots = [], set()
    for _ in range(size):
        for _ in range(_LOOK_AHEAD):
            if group[0].transmissions[0][0] in slots:
                group.rotate(-1)
        slots.add(group[0].transmissions[0][0])
        bundle.append(group.popleft())
    return bundle


def _joined(copies: list[Placement], most_cells: int) -> Placement | None:
    if not (cycle := common_cycle(copy.cycle_length for copy in copies)):
        return None
    if (size := sum(cycle // own * len(cells) for own, cells in copies)) > most_cells:
        return None
    channel_by_slot = {
        slot + lap: channel
        for own, cells in copies
        for lap in range(0, cycle, own)
        for slot, channel in cells
    }
    if len(channel_by_slot) < size:
        return None
    return shortest(Placement(cycle, tuple(sorted(channel_by_slot.items()))))
