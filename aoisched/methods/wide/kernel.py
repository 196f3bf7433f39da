"""One greedy pass that puts sources into wide lanes. A source's gene, if not 0, varies it."""

from typing import NamedTuple

import numpy as np

from aoisched.engine.compiled import Ints, count_below, kernel, light_kernel, uniform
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
    TRIES,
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
_NARROW = Style(0.0, 3)
_NOT_HERE, _NOT_WITH_THIS_PERIOD = -1, -2


class Tables(NamedTuple):
    sources: Ints
    placed: Ints  # a row for each source, and then the held transmissions of their devices
    divisors: Ints  # the periods to choose from; any, if it is empty
    held: Ints  # each device's last held transmission
    last_of: Ints  # each device's last transmission so far


class Choices(NamedTuple):
    order: Ints
    genes: Ints
    start: Ints  # the lanes that are free at first
    style: Style
    next_channel: int  # from this one on, channels are opened as needed; none if it is negative


class Spot(NamedTuple):
    """A place for a source. `lane` is -1 if there is none."""

    shelf: int
    lane: int
    before: int  # the lane before it on the shelf
    row: int
    turn: int  # the row once the lane is dealt out
    offset: int  # within that row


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
def find_lane(store: Store, placed: Ints, shelf: int, source: tuple[int, int, int]) -> Spot:
    """The shelf's narrowest lane for the source (gene, duration, last of its device)."""
    lanes, shelves, tally = store
    gene, duration, last = source
    period, served = shelves[PERIOD, shelf], shelves[SERVED, shelf]
    walk = LONGEST_WALK if gene & 48 != 48 else 1 + int(8 * uniform(gene >> 20) ** 2)
    found, before, at = Spot(shelf, -1, -1, 0, 0, 0), -1, shelves[HEAD, shelf]
    while at >= 0 and lanes[at, WIDTH] >= duration and walk:
        is_narrower = found.lane < 0 or lanes[at, WIDTH] < lanes[found.lane, WIDTH]
        for attempt in range(min(_ROW_TRIES, lanes[at, ROWS] * (served // period)) * is_narrower):
            turn, row = attempt // lanes[at, ROWS], attempt % lanes[at, ROWS]
            first = lanes[at, OFFSET] + row * lanes[at, STRIDE] + turn * period
            most = first + lanes[at, WIDTH] - duration
            offset = clear_offset(placed, last, served, duration, first, most)
            tally[WORK] += 2 if last < 0 else 30
            if offset == _NOT_WITH_THIS_PERIOD:
                return found
            if offset >= 0:
                found = Spot(shelf, at, before, row, turn, offset - first)
                break
        before, at, walk = at, lanes[at, NEXT], walk - (1 if found.lane >= 0 or last < 0 else 8)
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
    if mode == 1 or style.most_odd_rows == 1:
        return width
    own = sources[order[position], HIGH]
    need, widest = 0.0, sources[order[position], DURATION]
    for later in range(position, min(len(order), position + _LOOK_AHEAD)):
        high, duration = sources[order[later], HIGH], sources[order[later], DURATION]
        laps = max(1, high // period)
        suits = high <= laps * (period * (1 + style.dealing_cost) + 1) and (laps == 1 or mode == 2)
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
    at = count_below(divisors, period)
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


@kernel
def best_spot(tables: Tables, store: Store, style: Style, source: tuple[int, int, int]) -> Spot:
    """For the source (index, gene, last of its device), on the shelf that wastes least."""
    index, gene, last = source
    sources, tally = tables.sources, store.tally
    low, high, duration = sources[index, LOW], sources[index, HIGH], sources[index, DURATION]
    spot = Spot(-1, -1, -1, 0, 0, 0)
    for _ in range(min(_SHELF_TRIES, tally[TRIES])):
        shelf = best_shelf(store, tables.divisors, style, (index, gene, low, high, duration))
        if shelf < 0:
            break
        store.shelves[REFUSED, shelf] = index
        tally[TRIES] -= 1
        spot = find_lane(store, tables.placed, shelf, (gene, duration, last))
        if spot.lane >= 0:
            break
    return spot


@kernel
def any_spot(tables: Tables, store: Store, source: tuple[int, int, int]) -> Spot:
    """Before a device costs a channel, ever shorter periods are tried on every shelf."""
    index, gene, last = source
    sources, shelves, tally = tables.sources, store.shelves, store.tally
    low, high, duration = sources[index, LOW], sources[index, HIGH], sources[index, DURATION]
    spot, lap = Spot(-1, -1, -1, 0, 0, 0), 0
    while spot.lane < 0 <= tally[TRIES] and lap < _LAPS * tally[SHELVES]:
        shelf, shorter = lap % tally[SHELVES], lap // tally[SHELVES]
        served = (high // shelves[PERIOD, shelf] - shorter) * shelves[PERIOD, shelf]
        lap += 1
        if served < max(low, high // 3) or shelves[WIDEST, shelf] < duration:
            tally[TRIES] -= lap % 256 == 0
        elif is_allowed(tables.divisors, served):
            shelves[SERVED, shelf], shelves[DUE, shelf] = served, 0
            spot = find_lane(store, tables.placed, shelf, (gene, duration, last))
            tally[TRIES] -= lap % 8 == 0
    return spot


@kernel
def deal(store: Store, spot: Spot, duration: int, cut: int) -> tuple[int, int, int]:
    """Takes the spot's lane, deals a column of `cut` slots out into rows, and shelves the rest.

    Returns the first slot and the width of the spot's own row, and the spot's offset in it.
    """
    period, served = store.shelves[PERIOD, spot.shelf], store.shelves[SERVED, spot.shelf]
    channel, width = store.lanes[spot.lane, CHANNEL], store.lanes[spot.lane, WIDTH]
    first = take(store, spot.shelf, spot.before, spot.lane, spot.row)
    if served == period:
        return first, width, spot.offset
    skipped = min(spot.offset, width - cut) if spot.offset + duration > cut else 0
    shelve(store, (period, channel, first, skipped, 1, period))
    first += skipped
    shelve(store, (period, channel, first + cut, width - skipped - cut, 1, period))
    shelve(store, (served, channel, first, cut, spot.turn, period))
    first += spot.turn * period
    shelve(store, (served, channel, first + period, cut, served // period - spot.turn - 1, period))
    return first, cut, spot.offset - skipped


@light_kernel
def pack(tables: Tables, choices: Choices, store: Store) -> float:
    """Fills `placed`, and returns the load of the sources left out, whose PERIOD is then 0."""
    sources, placed, divisors, held, last_of = tables
    order, genes, start, style, next_channel = choices
    lanes, shelves, tally = store
    tally[LANES], tally[SHELVES], tally[CHANNELS], tally[TRIES] = 0, 0, next_channel, _FIRST_TRIES
    for device in range(len(held)):
        last_of[device] = held[device]
    for at in range(len(start) - 1, -1, -1):
        period, channel, first = start[at, PERIOD], start[at, CHANNEL], start[at, OFFSET]
        shelve(
            store, (period, channel, first, start[at, WIDTH], start[at, ROWS], start[at, STRIDE])
        )
    left_out = 0.0
    for position in range(len(order)):
        index = order[position]
        low, high, duration = sources[index, LOW], sources[index, HIGH], sources[index, DURATION]
        device, gene, own = sources[index, DEVICE], genes[index], style
        last = last_of[device] if device >= 0 else -1
        tally[WORK] += 40
        tally[TRIES] += _TRIES_PER_SOURCE
        spot = best_spot(tables, store, style, (index, gene, last))
        if spot.lane < 0 <= min(last, next_channel):
            spot, own = any_spot(tables, store, (index, gene, last)), _NARROW
        if spot.lane >= 0:
            period, served = shelves[PERIOD, spot.shelf], shelves[SERVED, spot.shelf]
            channel, width = lanes[spot.lane, CHANNEL], lanes[spot.lane, WIDTH]
            if served > period:
                lane = (width, served // period, served)
                width = column_width(sources, order, own, (position, gene), lane)
            first, width, offset = deal(store, spot, duration, width)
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
