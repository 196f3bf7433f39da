"""The paper's exact search (Lemma 2): a loop of states is a schedule, and exhaustion a proof."""

from random import Random

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.compiled import Ints
from aoisched.engine.method import Attempt, Goal
from aoisched.engine.seating import Seating, shortest, thinned
from aoisched.engine.task import Task
from aoisched.methods.exact import kernel
from aoisched.model.bounds import Proof
from aoisched.model.lanes import in_turn
from aoisched.model.layout import Layout
from aoisched.model.schedule import LONGEST_TABLE

MOST_TABLE_BYTES = 256 * 2**20
_LONGEST_PATH = 50_000
_LONGEST_HORIZON = 96
_MOST_CELLS = 2_000_000
_ROWS_PER_COPY = 2**17
_WORK_PER_MS = 3_000


def exact_search(task: Task, goal: Goal, random: Random) -> Attempt:
    """Searches every schedule, whatever its shape. Out of memory, it ends with no proof."""
    channels, cycle = goal.channels, task.held.cycle_length
    always = task.counts.get(1, 0)  # these take a cell in every slot, and have no state
    if not 0 < task.source_count - always <= kernel.MOST_SOURCES:
        return
    usable = task.held.open_channels(channels)
    if not cycle or cycle > LONGEST_TABLE or cycle * len(usable) > _MOST_CELLS:
        return
    if task.max_ages[-1] > np.iinfo(np.int32).max:
        return
    free = task.held.free_cells(usable, cycle)
    capacity = free.sum(axis=0) - always
    if capacity.min() < 0:
        yield Proof(channels + 1, "exhaustive_search")
        return

    max_ages = np.repeat(task.max_ages, task.sizes)[always:]
    horizon = min(2 * int(max_ages[-1]), _LONGEST_HORIZON)
    packing = _packing([*max_ages.tolist(), cycle])
    graph = kernel.Graph(max_ages, capacity, horizon, packing)
    table = np.zeros((2**12, packing[-1, 0] + 2), np.int64)
    path = np.empty((_LONGEST_PATH, len(max_ages) + 1), np.int32)
    path[0] = [*max_ages, 0]
    choices = np.empty(_LONGEST_PATH, np.int64)
    choices[0] = -1
    tally = np.zeros(4, np.int64)
    outcome, work = kernel.PAUSED, 200
    while outcome in (kernel.PAUSED, kernel.TABLE_FULL):
        if outcome == kernel.TABLE_FULL:
            if 3 * table.nbytes > MOST_TABLE_BYTES:  # the old table and one twice its size
                return
            old, table = table, np.zeros((2 * len(table), table.shape[1]), np.int64)
            for first in range(0, len(old), _ROWS_PER_COPY):
                kernel.copy_rows(old[first : first + _ROWS_PER_COPY], table)
                yield min(len(old), _ROWS_PER_COPY) / 30_000
            del old
        outcome = kernel.explore(graph, kernel.Visit(table, path, choices, tally), work)
        yield work / _WORK_PER_MS * (0.6 + len(max_ages) / 20)
        work = min(2 * work, 2 * _WORK_PER_MS)

    if outcome == kernel.EXHAUSTED and not tally[kernel.TRUNCATED]:
        yield Proof(channels + 1, "exhaustive_search")
    elif outcome == kernel.LOOP:
        first, last = int(tally[kernel.LOOP_START]), int(tally[kernel.DEPTH])
        # Turn the loop so that its slot 0 has phase 0.
        loop = np.roll(choices[first : last + 1], path[first, -1])
        if len(loop) * max(task.source_count, len(usable)) > _MOST_CELLS:
            return
        seating = Seating(usable, np.tile(free, len(loop) // cycle))
        if layout := _layout(task, max_ages, loop, seating):
            yield Candidate.of(layout)


def _packing(largest: list[int]) -> Ints:
    """The word and the shift of each number of a state."""
    places, word, shift = [], 0, 0
    for value in largest:
        if shift + value.bit_length() > 62:
            word, shift = word + 1, 0
        places.append((word, shift))
        shift += value.bit_length()
    return np.array(places, np.int64)


def _layout(task: Task, max_ages: Ints, loop: Ints, seating: Seating) -> Layout | None:
    """The loop's cells for each limit, dealt in turn; None if the task cannot take that."""
    if len(loop) * task.source_count > task.max_transmissions:
        return None
    slots = np.arange(len(loop))
    placements = {}
    for limit, count in sorted(task.counts.items()):
        if limit == 1:
            own = [seating.seat(slots.tolist()) for _ in range(count)]
        else:
            served = sum(loop >> source & 1 for source in np.flatnonzero(max_ages == limit))
            lane = seating.seat(np.repeat(slots, served).tolist())
            own = [thinned(placement, limit) for placement in in_turn([lane], count)]
        placements[limit] = [shortest(placement) for placement in own]
        if not all(map(task.allows, placements[limit])):
            return None
    return Layout.built_by("exact_search", placements)
