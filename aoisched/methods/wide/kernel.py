"""One greedy pass that puts sources into wide lanes. A source's gene, if not 0, varies it."""

import numpy as np

from aoisched.engine.compiled import Ints, kernel, light_kernel, uniform
from aoisched.methods.wide.shelves import (
    CHANNEL,
    CHANNELS,
    DEVICE,
    DUE,
    DURATION,
    HEAD,
    HIGH,
    LANES,
    LONGEST_WALK,
    LOW,
    NEXT,
    OFFSET,
    PERIOD,
    REFUSED,
    ROWS,
    SERVED,
    SHELVES,
    STRIDE,
    WIDEST,
    WIDTH,
    WORK,
    Store,
    Style,
    best_shelf,
    shelve,
    take,
)  # fmt: skip

LANES_PER_SOURCE = 8
_SHELF_TRIES, _ROW_TRIES, _JUMPS = 64, 24, 64
# Tries are saved up, so that a pass stays quick when most sources meet their devices everywhere.
_FIRST_TRIES, _TRIES_PER_SOURCE = 10_000, 6
_LOOK_AHEAD, _LAPS = 8_192, 48
_NARROW: Style = (0.0, 3)
_NOT_HERE, _NOT_WITH_THIS_PERIOD = -1, -2


@kernel
def clear_offset(placed: Ints, last: int, period: int, width: int, first: int, most: int) -> int:
    """The first offset from `first` to `most` that meets none of a device's sources."""
    offset, other, jumps = first, last, 0
    while other >= 0:
        shared, rest = period, placed[other, PERIOD]
        while rest:
            shared, rest = rest, shared % rest
        if width + placed[other, WIDTH] > shared:
            return _NOT_WITH_THIS_PERIOD
        late = (offset + width - 1 - placed[other, OFFSET]) % shared
        if late < width + placed[other, WIDTH] - 1:
            offset += width + placed[other, WIDTH] - 1 - late
            other, jumps = last, jumps + 1
            if offset > most or jumps > _JUMPS:
                return _NOT_HERE
        else:
            other = placed[other, NEXT]
    return offset


@kernel
def find_lane(
    store: Store, placed: Ints, shelf: int, source: tuple[int, int, int]
) -> tuple[int, int, int, int, int]:
    """The shelf's narrowest lane for the source (gene, duration, last of its device).

    Returns the lane or -1, the one before it, its row, the row once dealt, and the offset in it.
    """
    lanes, shelves, tally = store
    gene, duration, last = source
    period, served = shelves[PERIOD, shelf], shelves[SERVED, shelf]
    walk = LONGEST_WALK if gene & 48 != 48 else 1 + int(8 * uniform(gene >> 20) ** 2)
    found, before, at = (-1, -1, 0, 0, 0), -1, shelves[HEAD, shelf]
    while at >= 0 and lanes[at, WIDTH] >= duration and walk:
        is_narrower = found[0] < 0 or lanes[at, WIDTH] < lanes[found[0], WIDTH]
        for attempt in range(min(_ROW_TRIES, lanes[at, ROWS] * (served // period)) * is_narrower):
            turn, row = attempt // lanes[at, ROWS], attempt % lanes[at, ROWS]
            first = lanes[at, OFFSET] + row * lanes[at, STRIDE] + turn * period
            most = first + lanes[at, WIDTH] - duration
            offset = clear_offset(placed, last, served, duration, first, most)
            tally[WORK] += 2 if last < 0 else 30
            if offset == _NOT_WITH_THIS_PERIOD:
                return found
            if offset >= 0:
                found = (at, before, row, turn, offset - first)
                break
        before, at, walk = at, lanes[at, NEXT], walk - (1 if found[0] >= 0 or last < 0 else 8)
        walk = max(walk, 0)
    return found


@kernel
def column_width(
    sources: Ints, order: Ints, style: Style, turn: tuple[int, int], lane: tuple[int, int, int]
) -> int:
    """How much of the lane (width, rows, period of a row) the coming sources can use well."""
    position, gene = turn
    width, rows, period = lane
    mode = gene >> 1 & 3  # 1: all of it; 2: also for sources whose limits are its multiples
    if mode == 1 or style[1] == 1:
        return width
    own = sources[order[position], HIGH]
    need, widest = 0.0, sources[order[position], DURATION]
    for later in range(position, min(len(order), position + _LOOK_AHEAD)):
        high, duration = sources[order[later], HIGH], sources[order[later], DURATION]
        laps = max(1, high // period)
        suits = high <= laps * (period * (1 + style[0]) + 1) and (laps == 1 or mode == 2)
        if high > own and not suits and mode != 2:
            break
        if duration <= width and (high <= own or suits):
            need, widest = need + duration / laps, max(widest, duration)
        if need >= rows * float(width):
            return width
    spare = widest * uniform(gene >> 32) ** 2 if gene & 8 else 0.0
    return min(width, max(widest, int(np.ceil(need / rows + spare))))


@kernel
def is_allowed(divisors: Ints, period: int) -> bool:
    at = np.searchsorted(divisors, period)
    return not len(divisors) or bool(at < len(divisors) and divisors[at] == period)


@kernel
def opening(
    placed: Ints, divisors: Ints, last: int, has_device: bool, source: tuple[int, int, int]
) -> tuple[int, int]:
    """The period and offset of a source (low, high, duration) on a new channel; or offset -1."""
    low, high, duration = source
    step = 1
    while has_device and high // step > 15:  # a round period shares more factors with others
        step *= 2
    for unit in (placed[last, PERIOD] if last >= 0 else step, step, 1):
        period = high - high % unit
        if period >= low and is_allowed(divisors, period):
            offset = clear_offset(placed, last, period, duration, 0, period)
            if offset >= 0:
                return period, offset
    return 0, -1


@light_kernel
def pack(
    tables: tuple[Ints, Ints, Ints, Ints, Ints],
    choices: tuple[Ints, Ints, Ints],
    store: Store,
    style: Style,
    next_channel: int,
) -> float:
    """Fills `placed`, and returns the load of the sources left out, whose PERIOD is then 0.

    `tables` are the sources; `placed`, with held transmissions after the sources; the cycle's
    divisors, if it has a limit; each device's last held transmission; and scratch of that size.
    `choices` are the order, the genes and the first lanes. From `next_channel` on, channels are
    opened as needed; none if it is negative.
    """
    sources, placed, divisors, held, last_of = tables
    order, genes, start = choices
    lanes, shelves, tally = store
    tally[LANES], tally[SHELVES], tally[CHANNELS] = 0, 0, next_channel
    for device in range(len(held)):
        last_of[device] = held[device]
    for at in range(len(start) - 1, -1, -1):
        period, channel, first = start[at, PERIOD], start[at, CHANNEL], start[at, OFFSET]
        width, rows = start[at, WIDTH], start[at, ROWS]
        shelve(store, (period, channel, first, width, rows, start[at, STRIDE]))
    left_out, tries = 0.0, _FIRST_TRIES
    for position in range(len(order)):
        index = order[position]
        low, high, duration = sources[index, LOW], sources[index, HIGH], sources[index, DURATION]
        device, gene = sources[index, DEVICE], genes[index]
        last = last_of[device] if device >= 0 else -1
        tally[WORK], tries = tally[WORK] + 40, tries + _TRIES_PER_SOURCE
        shelf, lane, before, row, turn, offset = -1, -1, -1, 0, 0, 0
        for _ in range(min(_SHELF_TRIES, tries)):
            shelf = best_shelf(store, divisors, style, (index, gene, low, high, duration))
            if shelf < 0:
                break
            shelves[REFUSED, shelf], tries = index, tries - 1
            lane, before, row, turn, offset = find_lane(
                store, placed, shelf, (gene, duration, last)
            )
            if lane >= 0:
                break
        own, lap = style, 0
        while lane < 0 <= min(last, next_channel, tries) and lap < _LAPS * tally[SHELVES]:
            # Before a device costs a channel, ever shorter periods are tried on every shelf.
            own, shelf = _NARROW, lap % tally[SHELVES]
            served = (high // shelves[PERIOD, shelf] - lap // tally[SHELVES]) * shelves[
                PERIOD, shelf
            ]
            lap += 1
            if served < max(low, high // 3) or shelves[WIDEST, shelf] < duration:
                tries -= lap % 256 == 0
            elif is_allowed(divisors, served):
                shelves[SERVED, shelf], shelves[DUE, shelf] = served, 0
                found = find_lane(store, placed, shelf, (gene, duration, last))
                lane, before, row, turn, offset = found
                tries -= lap % 8 == 0
        if lane >= 0:
            period, served = shelves[PERIOD, shelf], shelves[SERVED, shelf]
            channel, width = lanes[lane, CHANNEL], lanes[lane, WIDTH]
            first, rows = take(store, shelf, before, lane, row), served // period
            if rows > 1:
                cut = column_width(sources, order, own, (position, gene), (width, rows, served))
                skipped = min(offset, width - cut) if offset + duration > cut else 0
                shelve(store, (period, channel, first, skipped, 1, period))
                first, offset = first + skipped, offset - skipped
                shelve(store, (period, channel, first + cut, width - skipped - cut, 1, period))
                shelve(store, (served, channel, first, cut, turn, period))
                first, width = first + turn * period, cut
                shelve(store, (served, channel, first + period, cut, rows - turn - 1, period))
        else:
            served, first = opening(placed, divisors, last, device >= 0, (low, high, duration))
            if next_channel < 0 or first < 0:
                placed[index, PERIOD], left_out = 0, left_out + duration / high
                continue
            channel, width, offset = tally[CHANNELS], served, 0
            tally[CHANNELS] += 1
        shelve(store, (served, channel, first, offset, 1, served))
        first += offset
        shelve(store, (served, channel, first + duration, width - offset - duration, 1, served))
        placed[index, PERIOD], placed[index, CHANNEL], placed[index, NEXT] = served, channel, last
        placed[index, OFFSET], placed[index, WIDTH] = first % served, duration
        if device >= 0:
            last_of[device] = index
    return left_out
