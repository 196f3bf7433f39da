"""One greedy pass that puts sources into wide lanes.

A lane is `width` consecutive slots of one channel that repeat every `period`. It can be cut into
narrower columns, and a column can be dealt into rows of a longer period. Lanes of one period lie
on one shelf, widest first. No cycle is ever expanded.
"""

import numpy as np

from aoisched.search.compiled import Ints, kernel, light_kernel, mixed, uniform

# Columns of the table of sources. A source's period lies between LOW and HIGH.
LOW, HIGH, DURATION, DEVICE = range(4)
# Columns of the table of lanes: an entry stands for ROWS lanes, which lie STRIDE slots apart. A
# placed source has the first four, and NEXT leads to the one before it on its device.
PERIOD, CHANNEL, OFFSET, WIDTH, NEXT, ROWS, STRIDE = range(7)
# Rows of the table of shelves, after PERIOD. SERVED is the longest multiple of the period that the
# last source could use, and it holds for all limits below DUE.
HEAD, WIDEST, SERVED, DUE, REFUSED = range(1, 6)
# The pass's counters.
LANES, SHELVES, WORK, CHANNELS = range(4)

MOST_SHELVES = 1024
LANES_PER_SOURCE = 9
_LONGEST_WALK = 128
_SHELF_TRIES, _ROW_TRIES, _JUMPS = 64, 24, 64


@kernel
def shelve(lanes: Ints, shelves: Ints, tally: Ints, lane: tuple[int, ...]) -> None:
    """Adds the lane (period, channel, offset, width, rows, stride), unless it is empty."""
    period, channel, offset, width, rows, stride = lane
    if width <= 0 or rows <= 0:
        return
    shelf = tally[SHELVES] - 1
    while shelf >= 0 and shelves[PERIOD, shelf] != period:
        shelf -= 1
    if shelf < 0:
        shelf = tally[SHELVES]
        if shelf < shelves.shape[1]:
            tally[SHELVES] += 1
        else:  # the thinnest lanes are given up
            shelf = 0
            for other in range(shelves.shape[1]):
                share = shelves[WIDEST, other] / shelves[PERIOD, other]
                if share < shelves[WIDEST, shelf] / shelves[PERIOD, shelf]:
                    shelf = other
        shelves[PERIOD, shelf], shelves[HEAD, shelf], shelves[WIDEST, shelf] = period, -1, 0
        shelves[SERVED, shelf], shelves[DUE, shelf], shelves[REFUSED, shelf] = 0, 0, -1
    new = tally[LANES]
    tally[LANES] += 1
    lanes[new, CHANNEL], lanes[new, OFFSET], lanes[new, WIDTH] = channel, offset, width
    lanes[new, ROWS], lanes[new, STRIDE] = rows, stride
    before, after, steps = -1, shelves[HEAD, shelf], 0
    while after >= 0 and lanes[after, WIDTH] > width and steps < _LONGEST_WALK:
        before, after, steps = after, lanes[after, NEXT], steps + 1
    lanes[new, NEXT] = after
    if before < 0:
        shelves[HEAD, shelf], shelves[WIDEST, shelf] = new, width
    else:
        lanes[before, NEXT] = new
    tally[WORK] += steps


@kernel
def clear_offset(placed: Ints, last: int, period: int, width: int, first: int, most: int) -> int:
    """The first offset from `first` to `most` that meets no source of a device; else -1.

    It is -2 if the period itself cannot avoid one of them.
    """
    offset, other, jumps = first, last, 0
    while other >= 0:
        shared, rest = period, placed[other, PERIOD]
        while rest:
            shared, rest = rest, shared % rest
        if width + placed[other, WIDTH] > shared:
            return -2
        late = (offset + width - 1 - placed[other, OFFSET]) % shared
        if late < width + placed[other, WIDTH] - 1:
            offset += width + placed[other, WIDTH] - 1 - late
            jumps += 1
            if offset > most or jumps > _JUMPS:
                return -1
            other = last
        else:
            other = placed[other, NEXT]
    return offset


@kernel
def best_shelf(shelves: Ints, tally: Ints, source: Ints, divisors: Ints, turn: tuple) -> int:  # type: ignore[type-arg]
    """The shelf that wastes least on the source, or -1."""
    index, gene, dealing_cost = turn
    low, high, duration = source[LOW], source[HIGH], source[DURATION]
    noise = 0.5 * uniform(gene >> 8) ** 2 if gene & 1 else 0.0
    best, least = -1, np.inf
    for shelf in range(tally[SHELVES]):
        if shelves[WIDEST, shelf] < duration or shelves[REFUSED, shelf] == index:
            continue
        period, served = shelves[PERIOD, shelf], shelves[SERVED, shelf]
        if served > high or high >= shelves[DUE, shelf]:
            served = high // period * period
            shelves[DUE, shelf] = served + period
            if len(divisors):
                shelves[DUE, shelf], served = high + 1, 0
                for divisor in divisors:
                    if divisor <= high and divisor % period == 0:
                        served = divisor
                tally[WORK] += len(divisors)
            shelves[SERVED, shelf] = served
        if served >= low:
            cost = (high - served - 1e-4 * period) / high + dealing_cost * (served > period)
            if noise:
                cost += noise * uniform(mixed(gene + period))
            if cost < least:
                best, least = shelf, cost
    tally[WORK] += tally[SHELVES]
    return best


@kernel
def column_width(sources: Ints, order: Ints, turn: tuple, lane: tuple[int, int, int]) -> int:  # type: ignore[type-arg]
    """How much of the lane (width, rows, period of a row) the coming sources can use well."""
    position, gene, dealing_cost = turn
    width, rows, period = lane
    mode = gene >> 1 & 3
    if mode == 1:
        return width
    need, widest = 0.0, sources[order[position], DURATION]
    for later in range(position, min(len(order), position + 8192)):
        high, duration = sources[order[later], HIGH], sources[order[later], DURATION]
        laps = high // period
        if later == position or (laps and high <= laps * period * (1 + dealing_cost) + laps):
            if duration <= width and (laps < 2 or mode == 2):
                need, widest = need + duration / max(laps, 1), max(widest, duration)
        elif mode != 2 and laps and high > sources[order[position], HIGH]:
            break
        elif high <= sources[order[position], HIGH] and duration <= width:
            need, widest = need + duration, max(widest, duration)
        if need >= rows * float(width):
            return width
    spare = widest * uniform(gene >> 32) ** 2 if gene & 8 else 0.0
    return min(width, max(widest, int(np.ceil(need / rows + spare))))


@light_kernel
def pack(
    tables: tuple[Ints, Ints, Ints, Ints],
    choices: tuple[Ints, Ints, Ints],
    space: tuple[Ints, Ints, Ints, Ints],
    dealing_cost: float,
    next_channel: int,
) -> float:
    """Places the sources, and returns the load of those left out, whose PERIOD is then 0.

    `tables` are the sources, the cycle's divisors if it has a limit, each device's last held
    transmission, and scratch space of that size. `choices` are the order, a gene for each source
    that varies its choices, and the first lanes. `space` is `placed`, with held transmissions after
    the sources, and the lanes, shelves and counters. From `next_channel` on, channels are opened
    as needed; none if it is negative.
    """
    sources, divisors, held, last_of = tables
    order, genes, start = choices
    placed, lanes, shelves, tally = space
    tally[LANES], tally[SHELVES], tally[CHANNELS] = 0, 0, next_channel
    for device in range(len(held)):
        last_of[device] = held[device]
    for at in range(len(start) - 1, -1, -1):
        own = start[at]
        lane = (own[PERIOD], own[CHANNEL], own[OFFSET], own[WIDTH], own[ROWS], own[STRIDE])
        shelve(lanes, shelves, tally, lane)
    left_out = 0.0
    for position in range(len(order)):
        index = order[position]
        tally[WORK] += 40
        source, gene = sources[index], genes[index]
        duration, device = source[DURATION], source[DEVICE]
        last = last_of[device] if device >= 0 else -1
        offset, shelf, found, before, row, turn, period, served = -1, -1, -1, -1, 0, 0, 0, 0
        for _ in range(_SHELF_TRIES):
            shelf = best_shelf(shelves, tally, source, divisors, (index, gene, dealing_cost))
            if shelf < 0:
                break
            period, served = shelves[PERIOD, shelf], shelves[SERVED, shelf]
            shelves[REFUSED, shelf] = index
            # The narrowest lane that fits is best, and the walk comes to it last.
            walk = _LONGEST_WALK if gene & 48 != 48 else 1 + int(8 * uniform(gene >> 20) ** 2)
            previous, at = -1, shelves[HEAD, shelf]
            while at >= 0 and lanes[at, WIDTH] >= duration and walk:
                if found < 0 or lanes[at, WIDTH] < lanes[found, WIDTH]:
                    clear = -1
                    for attempt in range(min(_ROW_TRIES, lanes[at, ROWS] * (served // period))):
                        own_turn, own_row = divmod(attempt, lanes[at, ROWS])
                        first = lanes[at, OFFSET] + own_row * lanes[at, STRIDE] + own_turn * period
                        most = first + lanes[at, WIDTH] - duration
                        clear = clear_offset(placed, last, served, duration, first, most)
                        tally[WORK] += 2 if last < 0 else 30
                        if clear >= 0:
                            offset, found, before = clear - first, at, previous
                            row, turn = own_row, own_turn
                        if clear != -1:
                            break
                    if clear == -2:
                        break
                previous, at, walk = at, lanes[at, NEXT], walk - 1
            if found >= 0:
                break
        if found >= 0:
            channel, first = lanes[found, CHANNEL], lanes[found, OFFSET]
            width, rows, stride = lanes[found, WIDTH], lanes[found, ROWS], lanes[found, STRIDE]
            after = lanes[found, NEXT]
            if before >= 0:
                lanes[before, NEXT] = after
            else:
                shelves[HEAD, shelf] = after
                shelves[WIDEST, shelf] = lanes[after, WIDTH] if after >= 0 else 0
            if shelves[HEAD, shelf] < 0:
                tally[SHELVES] -= 1
                for field in range(len(shelves)):
                    shelves[field, shelf] = shelves[field, tally[SHELVES]]
            shelve(lanes, shelves, tally, (period, channel, first, width, row, stride))
            first += row * stride
            lane = (period, channel, first + stride, width, rows - row - 1, stride)
            shelve(lanes, shelves, tally, lane)
            if served > period:
                rows = served // period
                cut = (width, rows, served)
                column = column_width(sources, order, (position, gene, dealing_cost), cut)
                if offset + duration > column:  # a device pushed it to the right
                    skipped = min(offset, width - column)
                    shelve(lanes, shelves, tally, (period, channel, first, skipped, 1, 0))
                    first, width, offset = first + skipped, width - skipped, offset - skipped
                lane = (period, channel, first + column, width - column, 1, 0)
                shelve(lanes, shelves, tally, lane)
                width = column
                shelve(lanes, shelves, tally, (served, channel, first, width, turn, period))
                first += turn * period
                lane = (served, channel, first + period, width, rows - turn - 1, period)
                shelve(lanes, shelves, tally, lane)
        else:
            first, other = -1, last
            while next_channel >= 0 and first < 0:  # a multiple of a period of its device, or any
                served = source[HIGH]
                if other >= 0:
                    served -= served % placed[other, PERIOD]
                if served >= source[LOW] and (not len(divisors) or divisors[-1] % served == 0):
                    first = clear_offset(placed, last, served, duration, 0, served)
                if other < 0:
                    break
                other = placed[other, NEXT] if other == last else -1
            if first < 0:
                placed[index, PERIOD] = 0
                left_out += duration / source[HIGH]
                continue
            channel, width, offset = tally[CHANNELS], served, 0
            tally[CHANNELS] += 1
        shelve(lanes, shelves, tally, (served, channel, first, offset, 1, 0))
        first += offset
        lane = (served, channel, first + duration, width - offset - duration, 1, 0)
        shelve(lanes, shelves, tally, lane)
        placed[index, PERIOD], placed[index, CHANNEL] = served, channel
        placed[index, OFFSET], placed[index, WIDTH] = first % served, duration
        placed[index, NEXT] = last
        if device >= 0:
            last_of[device] = index

    return left_out
