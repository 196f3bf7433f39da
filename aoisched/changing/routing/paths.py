"""The cheapest transmissions for one source, given a cost for a start in each slot."""

import math
from typing import NamedTuple

import numpy as np

from aoisched.changing.routing.grid import Grid, Row
from aoisched.engine.compiled import Floats, Ints, draw, kernel

BLOCKED = 1e9  # the cost of what is not allowed


class Costs(NamedTuple):
    """For a start in each slot: its cost, and the channel on which it has that."""

    cost: Floats
    channel: Ints


class Reach(NamedTuple):
    """Starts from `earliest` to `latest`, the first by `deadline`, that lead to one at `goal`."""

    earliest: int
    latest: int
    deadline: int
    goal: int


@kernel
def cheapest_path(
    row: Row, costs: Costs, offset: int, reach: Reach, slots: Ints
) -> tuple[float, int]:
    """The cost and the number of `slots`, last one first. `reach` counts from slot `offset`."""
    earliest, latest, deadline, goal = reach
    cost, channel = costs
    least, longest = row["least"], row["longest"]
    hopping = row["hopping"] if earliest else 0  # only a loop has a start before its first slot
    if deadline >= goal:
        return 0.0, 0
    size = max(latest + 1, 1)
    total, previous, queue = np.empty(size), np.empty(size, np.int64), np.empty(size, np.int64)
    head = tail = 0  # the queue holds the rising minima of the slots within reach
    best, last = BLOCKED, -1
    for at in range(earliest, latest + 1):
        reached = at - least
        if reached >= earliest:
            while tail > head and total[queue[tail - 1]] >= total[reached]:
                tail -= 1
            queue[tail] = reached
            tail += 1
        if head < tail and queue[head] < at - longest:
            head += 1
        slot = offset + at
        own = cost[slot if slot < len(cost) else slot - len(cost)]
        before = queue[head] if head < tail else -1
        if hopping and before >= 0 and not _hops(channel, hopping, offset + before, slot):
            tried, before = before, -1
            for other in range(max(earliest, at - longest, tried - 3), min(reached, tried + 3) + 1):
                is_better = before < 0 or total[other] < total[before]
                if is_better and _hops(channel, hopping, offset + other, slot):
                    before = other
        if at <= deadline and (not hopping or _hops(channel, hopping, offset, slot)):
            total[at], previous[at] = own, -1
        else:
            total[at], previous[at] = own + total[before] if before >= 0 else math.inf, before
        is_better = at >= goal - longest and total[at] < best
        if is_better and (not hopping or _hops(channel, hopping, slot, offset + goal)):
            best, last = total[at], at
    count = 0
    while last >= 0:
        slots[count] = (offset + last) % len(cost)
        count, last = count + 1, previous[last]
    return best, count


@kernel
def _hops(channel: Ints, hopping: int, slot: int, later: int) -> bool:
    change = later - slot + channel[later % len(channel)] - channel[slot % len(channel)]
    return bool(change % hopping != 0)


@kernel
def cheapest_loop(row: Row, costs: Costs, offset: int, due: int, slots: Ints) -> tuple[float, int]:
    """A path once round the cycle, through the first start of a short open path."""
    cycle, span = len(costs.cost), min(len(costs.cost), 3 * row["longest"])
    total, count = cheapest_path(
        row, costs, offset, Reach(0, span - 1, min(due, span - 1), span), slots
    )
    if not count:
        return BLOCKED, 0
    anchor, reach = (
        slots[count - 1],
        Reach(row["least"], cycle - row["least"], row["longest"], cycle),
    )
    total, count = cheapest_path(row, costs, anchor, reach, slots)
    slots[count] = anchor
    return total + costs.cost[anchor], count + 1


@kernel
def cheapest_chains(
    grid: Grid, row: Row, costs: Costs, on_time: bool, slots: Ints
) -> tuple[float, int]:
    """A path for each of the source's `ends`: k + 1 of them together tolerate k losses.

    In a cycle there are no goals, and the deadlines hold only with `on_time`. It spoils `costs`.
    """
    ends, least = grid.ends[row["ends"] : row["ends"] + row["chains"]], row["least"]
    whole, count, turn, width = 0.0, 0, draw(grid.state) % 1024, len(costs.cost)
    is_cycle = len(grid.periods) > 0
    for chain in range(len(ends)):
        due, goal, rest = ends[chain, 0], ends[(chain + turn) % len(ends), 1], slots[count:]
        if is_cycle:
            offset, due = (0, due) if on_time else (draw(grid.state) % width, row["longest"] - 1)
            total, more = cheapest_loop(row, costs, offset, due, rest)
        else:
            reach = Reach(row["earliest"], row["latest"], due, goal)
            total, more = cheapest_path(row, costs, 0, reach, rest)
        if total >= BLOCKED:
            return BLOCKED, 0
        for index in range(more if chain + 1 < len(ends) else 0):
            for near in range(rest[index] - least + 1, rest[index] + least):
                if is_cycle or 0 <= near < width:
                    costs.cost[near % width] = BLOCKED
        whole, count = whole + total, count + more
    return whole, count


@kernel
def cheapest_lane(cost: Floats, period: int, deadline: int, late: float) -> tuple[float, int]:
    """The cost and the first slot of starts at one fixed interval.

    Of free lanes it takes one among busy lanes, which leaves the thicker ones whole.
    """
    total = np.empty(period)
    for slot in range(period):
        total[slot] = cost[slot]
    for lap in range(period, len(cost), period):
        for slot in range(period):
            total[slot] += cost[lap + slot]
    best, first = BLOCKED, 0
    for slot in range(period):
        own = total[slot] + late * (slot > deadline)
        for parts in range(2, 8):
            if own < best and period % parts == 0:
                for other in range(slot % (period // parts), period, period // parts):
                    own += late / 32 / parts * (total[other] < 0.5)
        if own < best:
            best, first = own, slot
    return best, first
