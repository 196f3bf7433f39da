"""The compiled depth-first search of the state graph (Lemma 2).

A state gives each source the slots within which it must next transmit, rising among equal
limits, and ends with the slot's phase in the cycle of held cells. More time left is never worse,
so the search starts with all limits whole, fills every free cell, and among equal limits always
serves the most urgent first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aoisched.engine.compiled import Ints, kernel, mixed

PAUSED, LOOP, EXHAUSTED, TABLE_FULL = range(4)
DEPTH, STATE_COUNT, LOOP_START, TRUNCATED = range(4)
MOST_SOURCES = 62  # a choice of sources is the bits of one integer
_LOOK_BACK = 96

Path = NDArray[np.int32]


class Graph(NamedTuple):
    max_ages: Ints
    capacity: Ints  # the free cells of each slot
    horizon: int  # the slots ahead in which the demand is checked
    packing: Ints  # the word and the shift of each number of a state


class Visit(NamedTuple):
    """Where the search stands."""

    # A row is a packed state, whole so that no collision can fake a proof, and then its depth + 1.
    table: Ints
    path: Path
    choices: Ints  # the set that is served in each state of the path, or -1 before the first
    tally: Ints


@kernel
def explore(graph: Graph, visit: Visit, work: int) -> int:
    """Goes on from `path[tally[DEPTH]]` for `work` steps, and says why it ended.

    After LOOP, the choices from LOOP_START to DEPTH can repeat for ever.
    """
    max_ages, capacity, horizon, packing = graph
    table, path, choices, tally = visit
    count = len(max_ages)
    order = np.empty(count, np.int64)
    urgency = np.empty(count)
    due = np.empty(horizon + 1, np.int64)
    key = np.empty(table.shape[1] - 1, np.int64)
    depth, ordered = tally[DEPTH], -1
    for _ in range(work):
        if 3 * tally[STATE_COUNT] > 2 * len(table):
            tally[DEPTH] = depth
            return TABLE_FULL
        state, child = path[depth], path[depth + 1]
        if ordered != depth:
            _by_urgency(max_ages, state, urgency, order)
            ordered = depth
        choice = _next_choice(max_ages, state, order, capacity[state[count]], choices[depth])
        choices[depth] = choice
        if choice < 0:
            if depth == 0:
                return EXHAUSTED
            depth -= 1
            continue
        _advance(max_ages, state, choice, child)
        child[count] = (state[count] + 1) % len(capacity)
        if not _can_meet_demand(max_ages, capacity, child, due):
            continue
        _pack(child, packing, key)
        row = _row_of(table, key)
        if table[row, -1]:
            # Seen before: a dead end, unless it is still on the path.
            start = table[row, -1] - 1
            if start > depth or not _no_worse(child, path[start]):
                continue
        else:
            start = depth
            while start > max(0, depth - _LOOK_BACK) and not _no_worse(child, path[start]):
                start -= 1
        if _no_worse(child, path[start]):
            tally[LOOP_START], tally[DEPTH] = start, depth
            return LOOP
        if depth + 2 == len(path):
            tally[TRUNCATED] = 1
            continue
        depth += 1
        choices[depth] = -1
        for word in range(len(key)):
            table[row, word] = key[word]
        table[row, -1] = depth + 1
        tally[STATE_COUNT] += 1
    tally[DEPTH] = depth
    return PAUSED


@kernel
def _by_urgency(max_ages: Ints, state: Path, urgency: NDArray[np.float64], order: Ints) -> None:
    """Sorts by the share of a transmission that serving a source now would waste."""
    for source in range(len(max_ages)):
        urgency[source] = (state[source] - 1) / max_ages[source]
        at = source
        while at and urgency[order[at - 1]] > urgency[source]:
            order[at] = order[at - 1]
            at -= 1
        order[at] = source


@kernel
def _next_choice(max_ages: Ints, state: Path, order: Ints, capacity: int, choice: int) -> int:
    """The set after `choice` in the order of urgency, or -1. Sources that are due stay in."""
    count = len(max_ages)
    missing, at = min(capacity, count), 0
    retreat = choice >= 0
    if retreat:
        missing, at = 0, count
    else:
        choice = 0
    while True:
        if retreat:
            at -= 1
            while at >= 0 and not choice >> order[at] & 1:
                at -= 1
            if at < 0 or state[order[at]] == 1:
                return -1
            choice ^= 1 << order[at]
            missing, at = missing + 1, at + 1
        while missing and at < count:
            source = order[at]
            if not source or max_ages[source - 1] != max_ages[source] or choice >> (source - 1) & 1:
                choice |= 1 << source
                missing -= 1
            at += 1
        if not missing:
            return -1 if at < count and state[order[at]] == 1 else choice
        retreat = True


@kernel
def _advance(max_ages: Ints, state: Path, choice: int, child: Path) -> None:
    at = 0
    for source in range(len(max_ages)):
        if not choice >> source & 1:
            child[at] = state[source] - 1
            at += 1
        if source + 1 == len(max_ages) or max_ages[source + 1] != max_ages[source]:
            while at <= source:
                child[at] = max_ages[source]
                at += 1


@kernel
def _can_meet_demand(max_ages: Ints, capacity: Ints, state: Path, due: Ints) -> bool:
    """Whether the next slots hold the transmissions that fall due in them, at the latest."""
    for slot in range(len(due)):
        due[slot] = 0
    for source in range(len(max_ages)):
        slot = int(state[source])
        while slot < len(due):
            due[slot] += 1
            slot += max_ages[source]
    spare, phase = 0, state[len(max_ages)]
    for ahead in range(1, len(due)):
        spare += capacity[phase] - due[ahead]
        if spare < 0:
            return False
        phase = phase + 1 if phase + 1 < len(capacity) else 0
    return True


@kernel
def _no_worse(state: Path, other: Path) -> bool:
    for source in range(len(state) - 1):
        if state[source] < other[source]:
            return False
    return bool(state[-1] == other[-1])


@kernel
def _pack(state: Path, packing: Ints, key: Ints) -> None:
    for word in range(len(key)):
        key[word] = 0
    for at in range(len(state)):
        key[packing[at, 0]] |= np.int64(state[at]) << packing[at, 1]


@kernel
def _row_of(table: Ints, key: Ints) -> int:
    """The row that holds `key`, or the empty row where it belongs."""
    row = 0
    for word in range(len(key)):
        row = mixed(row ^ key[word])
    while True:
        row &= len(table) - 1
        same = 0
        while same < len(key) and table[row, same] == key[same]:
            same += 1
        if same == len(key) or not table[row, -1]:
            return row
        row += 1


@kernel
def copy_rows(old: Ints, new: Ints) -> None:
    for row in range(len(old)):
        if old[row, -1]:
            target = _row_of(new, old[row, :-1])
            for word in range(old.shape[1]):
                new[target, word] = old[row, word]
