"""The cheapest transmissions for one source, given a cost for a start in each slot."""

import math

import numpy as np

from aoisched.engine.compiled import Floats, Ints, draw, kernel

BLOCKED = 1e9  # the cost of what is not allowed


@kernel
def cheapest_path(
    cost: Floats,
    offset: int,
    earliest: int,
    latest: int,
    deadline: int,
    goal: int,
    least: int,
    longest: int,
    slots: Ints,
) -> tuple[float, int]:
    """Starts from `earliest` to `latest`, the first by `deadline`, that lead to one at `goal`.

    All these count from slot `offset`. It gives the cost and the number of `slots`, last one first.
    """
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
        if at <= deadline:
            total[at], previous[at] = own, -1
        elif head < tail:
            total[at], previous[at] = own + total[queue[head]], queue[head]
        else:
            total[at] = math.inf
        if at >= goal - longest and total[at] < best:
            best, last = total[at], at
    count = 0
    while last >= 0:
        slots[count] = (offset + last) % len(cost)
        count, last = count + 1, previous[last]
    return best, count


@kernel
def cheapest_loop(
    cost: Floats, offset: int, deadline: int, least: int, longest: int, slots: Ints
) -> tuple[float, int]:
    """A path once round the cycle, through the first start of a short open path."""
    cycle = len(cost)
    span = min(cycle, 3 * longest)
    zero = int(np.int64(0))  # a literal would make Numba compile the path once more
    total, count = cheapest_path(
        cost, offset, zero, span - 1, min(deadline, span - 1), span, least, longest, slots
    )
    if not count:
        return BLOCKED, 0
    anchor = slots[count - 1]
    total, count = cheapest_path(
        cost, anchor, least, cycle - least, longest, cycle, least, longest, slots
    )
    slots[count] = anchor
    return total + cost[anchor], count + 1


@kernel
def cheapest_chains(
    cost: Floats,
    ends: Ints,
    earliest: int,
    latest: int,
    least: int,
    longest: int,
    is_cycle: bool,
    on_time: bool,
    random: Ints,
    slots: Ints,
) -> tuple[float, int]:
    """A path for each (deadline, goal) in `ends`: k + 1 of them together tolerate k losses.

    In a cycle there are no goals, and the deadlines hold only with `on_time`. It spoils `cost`.
    """
    whole, count, turn, width = 0.0, 0, draw(random) % 1024, len(cost)
    for chain in range(len(ends)):
        deadline, goal, rest = ends[chain, 0], ends[(chain + turn) % len(ends), 1], slots[count:]
        offset = draw(random) % width if is_cycle and not on_time else 0
        if is_cycle:
            deadline = deadline if on_time else longest - 1
            total, more = cheapest_loop(cost, offset, deadline, least, longest, rest)
        else:
            total, more = cheapest_path(
                cost, offset, earliest, latest, deadline, goal, least, longest, rest
            )
        if total >= BLOCKED:
            return BLOCKED, 0
        for index in range(more if chain + 1 < len(ends) else 0):
            for near in range(rest[index] - least + 1, rest[index] + least):
                if is_cycle or 0 <= near < width:
                    cost[near % width] = BLOCKED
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
