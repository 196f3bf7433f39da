"""One problem as several tasks. A schedule for any of them will do."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import ceil, lcm
from typing import NamedTuple

from aoisched.engine.occupancy import Occupancy
from aoisched.engine.task import Candidate, Task
from aoisched.model.layout import Layout
from aoisched.model.schedule import LONGEST_REPORTED_CYCLE, Placement
from aoisched.model.source import Source
from aoisched.planning.losses import copies_by_limit, joined_copies
from aoisched.planning.outcome import dealt
from aoisched.planning.reservations import OpenSlots

_MOST_JOINED_COPIES = 5_000
_MOST_JOINED_CELLS = 100_000
_MOST_COPIES = 2**48  # their products with a cycle must fit 64 bits
_MOST_AROUND_RESERVATIONS = 100_000


class Statement(NamedTuple):
    """A task, and how its layouts give each source a placement."""

    task: Task
    deal: Callable[[Layout], list[Placement]]


def as_copies(task: Task, sources: Sequence[Source]) -> list[Statement]:
    """Sources with losses, without a limit on single gaps."""
    copies = copies_by_limit(sources)
    counts = {limit: sum(numbers) for limit, numbers in copies.items()}
    if (total := sum(counts.values())) > _MOST_COPIES:
        return []

    def deal(layout: Layout) -> list[Placement]:
        most_cells = min(task.max_transmissions, _MOST_JOINED_CELLS)
        return joined_copies(layout, sources, task.fixed_channels, most_cells)

    def usable(candidate: Candidate) -> bool:
        if candidate.whole_sources:
            return True
        placements = deal(candidate.build())
        return bool(placements) and all(map(task.allows, placements))

    whole = total > _MOST_JOINED_COPIES
    own = replace(task, counts=counts, copies=copies, whole_sources=whole, proves=True)
    return [Statement(replace(own, usable=usable), deal)]


def around_reservations(
    task: Task, gaps: Sequence[int], reserved: Sequence[Placement]
) -> list[Statement]:
    """The sources on the slots in which nothing is reserved, with limits shortened to match."""
    if task.equal_gaps or len(gaps) > _MOST_AROUND_RESERVATIONS:
        return []
    if not (slots := OpenSlots.around(reserved, len(task.counts))):
        return []
    shortened = {gap: slots.fewest_in(gap) for gap in task.counts}
    longest = task.max_cycle_length and task.max_cycle_length // slots.cycle * slots.size
    if not all(shortened.values()) or longest == 0:
        return []
    limits = [shortened[gap] for gap in gaps]

    def cells(candidate: Candidate) -> int:
        if candidate.cells and (cycle := candidate.cycle_length):  # too slow to build for a count
            return ceil(candidate.rate * lcm(cycle, slots.size))
        placements = dealt(candidate.build(), limits)
        if max(map(slots.real_cycle, placements)) > LONGEST_REPORTED_CYCLE:
            return task.max_transmissions + 1
        return sum([slots.laps(p) * len(p.transmissions) for p in placements])

    own = replace(
        task,
        counts=Counter(limits),
        occupancy=Occupancy.without_cells(task.occupancy.channel_count, slots.size),
        max_cycle_length=longest,
        proves=False,
        cells=cells,
    )
    return [Statement(own, lambda layout: slots.in_real_slots(dealt(layout, limits)))]
