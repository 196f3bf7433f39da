"""Sources that tolerate k losses, as plain ones: with a tighter limit, or as k + 1 copies."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator
from itertools import islice

from aoisched.engine.candidate import Candidate
from aoisched.engine.demands import Columns, Grouped
from aoisched.engine.method import Goal
from aoisched.engine.reduction import Restated, as_it_is, reordered
from aoisched.engine.seating import shortest
from aoisched.engine.task import Task
from aoisched.model.schedule import Placement, common_cycle

_Likeness = Callable[[Placement], int]
_LOOK_AHEAD = 8
_MOST_JOINED_COPIES = 5_000
_MOST_JOINED_CELLS = 100_000
_MOST_COPIES = 2**48  # their products with a cycle must fit 64 bits


def with_tighter_gaps(task: Task, goal: Goal) -> Restated:
    """Two transmissions in every 7 slots may lie 3 and 4 apart, so only equal gaps prove much."""
    columns = task.columns
    grouped = Grouped.of(Columns.plain(columns.max_age // columns.sends), task.numbers)
    lift = reordered(lambda: grouped.ranks(task.numbers))
    return Restated(task.restated(grouped), lift, as_it_is if task.equal_gaps else None)


def as_copies(task: Task, goal: Goal) -> Restated | None:
    """Dealing a valid source's transmissions in turn gives such copies, so proofs pass.

    Copies that are joined are valid too, unless two of them share a slot.
    """
    copies = task.numbers @ task.columns.sends.astype(float)
    if copies > _MOST_COPIES:
        return None

    def lift(found: Candidate) -> Candidate | None:
        layout = found.build()
        placements = _whole_sources(task, layout.in_order())
        is_valid = placements and all(map(task.allows, placements))
        return Candidate.of(layout.holding(placements)) if is_valid else None

    plain = task.with_limits(task.counts)
    return Restated(plain, lift if copies <= _MOST_JOINED_COPIES else None, as_it_is)


def _whole_sources(task: Task, copies: list[Placement]) -> list[Placement]:
    """A placement for each source; none at all if copies clash or have too many cells."""
    limits, sends = (own.repeat(task.numbers) for own in (task.columns.max_age, task.columns.sends))
    placements: dict[int, Placement] = {}
    most_cells, supply = min(task.max_transmissions, _MOST_JOINED_CELLS), iter(copies)
    for limit, number in task.counts.items():
        own = range(*limits.searchsorted((limit, limit + 1)))
        waiting = [(index, int(sends[index])) for index in reversed(own)]
        for index, bundle in _bundles(list(islice(supply, number)), waiting, task.fixed_channels):
            if not (placement := _joined(bundle, most_cells)):
                return []
            placements[index] = placement
            most_cells -= len(placement.transmissions)
    return [placements[index] for index in range(len(limits))]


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
