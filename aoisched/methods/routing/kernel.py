"""Routes sources again and again, while overfull slots get dearer, until all of them fit."""

import math
from typing import NamedTuple

import numpy as np

from aoisched.engine.compiled import Floats, Ints, draw, kernel
from aoisched.methods.routing.paths import (
    Gaps,
    Scratch,
    choose_copies,
    choose_lane,
    choose_loop,
    obeys,
)

NONE = -1
HELD_PRICE = 1e6
MOVES, WORK, EXCESS, NEXT = range(4)  # the entries of `Board.tally`

# Prices for each slot that a transmission takes. A full slot costs 1 more, and its history.
_CELL_PRICE, _OVERFULL_PRICE, _NEARLY_FULL_PRICE, _HIGHEST_PRICE = 2.5, 0.2, 0.5, 1e3
_DEVICE_PRICE = 5.0  # one route can clear a device's slot, while a channel's has many to choose
_TOUCH_BONUS = 0.2  # long transmissions that touch leave no scraps between them
_NOISE = 0.02
_RISE, _DECAY = 0.1, 0.997
_FITTING_SHARE = 200  # one in so many of the routes that fit moves too
_GROUP_SHARE = 15  # one in so many moves tries another channel for the whole group
_MOST_COPIES = 8


class Routes(NamedTuple):
    """An entry for each route. Those from `group` up to `group_end` share a fixed channel."""

    least: Ints
    span: Ints
    copies: Ints
    length: Ints
    device: Ints  # its row of the board, or NONE
    group: Ints
    group_end: Ints
    home: Ints  # the only channel that it may use, or NONE
    order: Ints  # of their turns
    first: Ints  # its first place in `Paths.starts`; one more entry marks the end


class Paths(NamedTuple):
    """Each route has as many rising (slot, channel) pairs as its size, which is 0 at first."""

    sizes: Ints
    starts: Ints


class Board(NamedTuple):
    """Its first rows are channels, or one row stands for all of them. The others are devices."""

    room: Ints  # negative where a slot is overfull
    history: Floats  # rises while a slot is overfull
    spare: Ints  # the sum of each row's room
    periods: Ints  # falling; if there are any, each route keeps to one of them
    tally: Ints  # EXCESS counts the cells that are wanted but not there, and missing paths
    random: Ints
    channels: int
    is_fixed: bool
    hopping: int
    memory: float  # the share of its history that a slot still costs while it has room


@kernel
def reroute(
    routes: Routes, paths: Paths, saved: Paths, board: Board, scratch: Scratch, work: int
) -> None:
    """Goes on until nothing is in excess, or for that much work.

    Now and then a whole group is also routed on another channel, and stays where it is cheaper.
    """
    board.tally[WORK] = 0
    while board.tally[EXCESS] and board.tally[WORK] < work:
        route = _next_route(routes, paths, board)
        own = paths.starts[routes.first[route], 1] if board.is_fixed else NONE
        other, first, end = own, route, route + 1
        size = routes.group_end[route] - routes.group[route]
        may_leave = own != NONE and routes.home[route] == NONE and paths.sizes[route] > 0
        if may_leave and board.channels > 1 and draw(board.random) % (_GROUP_SHARE * size) == 0:
            other, first, end = _roomy(board, own), routes.group[route], routes.group_end[route]
        least = math.inf
        for channel in (own, other):
            _hold(routes, paths, board, first, end, -1)
            price = 0.0
            for member in range(first, end):
                price += _route(routes, paths, board, scratch, member, channel)
                _hold(routes, paths, board, member, member + 1, 1)
            if other == own:
                break
            if channel == own:
                least = price
                _copy(routes.first, paths, saved, first, end)
            elif price >= least:
                _hold(routes, paths, board, first, end, -1)
                _copy(routes.first, saved, paths, first, end)
                _hold(routes, paths, board, first, end, 1)


@kernel
def _next_route(routes: Routes, paths: Paths, board: Board) -> int:
    """The next in turn that has no path or is in an overfull slot, and at times one that fits."""
    tally, count = board.tally, len(paths.sizes)
    tally[MOVES] += 1
    while True:
        route = int(routes.order[tally[NEXT]])
        tally[NEXT] = (tally[NEXT] + 1) % count
        tally[WORK] += 20
        for row in range(0 if tally[NEXT] else board.channels):
            _remember(board.room[row], board.history[row])
            tally[WORK] += 2 * board.room.shape[1]
        if not paths.sizes[route]:
            return route
        is_overfull, device = _hold(routes, paths, board, route, route + 1, 0), routes.device[route]
        if is_overfull or draw(board.random) % (2 + min(count // 3, _FITTING_SHARE)) == 0:
            if device != NONE:
                _remember(board.room[device], board.history[device])
            return route


@kernel
def _roomy(board: Board, own: int) -> int:
    """Of a few other channels, the one with the most room."""
    best = NONE
    for _ in range(1 + draw(board.random) % (1 + board.channels // 4)):
        other = (own + 1 + draw(board.random) % (board.channels - 1)) % board.channels
        best = other if best == NONE or board.spare[other] > board.spare[best] else best
    return best


@kernel
def _remember(room: Ints, history: Floats) -> None:
    for slot in range(len(room)):
        own = history[slot]
        changed = min(own + _RISE * (3 + own), _HIGHEST_PRICE) if room[slot] < 0 else own * _DECAY
        history[slot] = changed if own < HELD_PRICE else own


@kernel
def enter(routes: Routes, paths: Paths, board: Board) -> None:
    """Puts the paths on an empty board, but for those that it does not allow."""
    for route in range(len(paths.sizes)):
        own = paths.starts[routes.first[route] :][: paths.sizes[route]]
        gaps = Gaps(routes.least[route], routes.span[route], routes.copies[route], board.hopping)
        for index in range(len(own)):
            if own[index, 1] >= board.channels:
                paths.sizes[route] = 0
        if not obeys(gaps, own, board.room.shape[1]):
            paths.sizes[route] = 0
        _hold(routes, paths, board, route, route + 1, 1)


@kernel
def _copy(places: Ints, source: Paths, target: Paths, first: int, end: int) -> None:
    for route in range(first, end):
        target.sizes[route] = source.sizes[route]
    for place in range(places[first], places[end]):
        target.starts[place, 0] = source.starts[place, 0]
        target.starts[place, 1] = source.starts[place, 1]


@kernel
def _hold(routes: Routes, paths: Paths, board: Board, first: int, end: int, change: int) -> bool:
    """Takes these routes' slots (1), frees them (-1), or only says whether any is overfull (0)."""
    room, starts, overfull = board.room, paths.starts, 0
    for route in range(first, end):
        device, length, size = routes.device[route], routes.length[route], paths.sizes[route]
        overfull += size == 0
        for place in range(routes.first[route], routes.first[route] + size):
            for part in range(1 if device == NONE else 2):
                slot, row = starts[place, 0], device if part else starts[place, 1]
                board.spare[row] -= change * length
                for _ in range(length):
                    overfull += room[row, slot] < (change > 0)
                    room[row, slot] -= change
                    slot = slot + 1 if slot + 1 < room.shape[1] else 0
        board.tally[WORK] += size * (3 + length)
    board.tally[EXCESS] += change * overfull
    return overfull > 0


@kernel
def _route(
    routes: Routes, paths: Paths, board: Board, scratch: Scratch, route: int, channel: int
) -> float:
    """Gives the route a cheap path, on that channel unless it is NONE, and returns the price."""
    gaps = Gaps(routes.least[route], routes.span[route], routes.copies[route], board.hopping)
    cost, cycle, random = scratch.cost, len(scratch.cost), board.random
    _price_starts(board, scratch, routes.length[route], routes.device[route], channel)
    own, count = paths.starts[routes.first[route] : routes.first[route + 1]], paths.sizes[route]
    is_lane = len(board.periods) > 0 or gaps.least * gaps.copies == gaps.span
    own[0, 1] = max(channel, 0)  # where it stays if it finds no path
    best, paths.sizes[route], cell = math.inf, 0, _CELL_PRICE * routes.length[route]
    # The slots that it has, a new path, and a path for each copy, which allows any uneven gaps.
    for way in range(3 if 1 < gaps.copies <= _MOST_COPIES and not is_lane else 2):
        if way == 0:
            for index in range(count):
                scratch.chosen[own[index, 0]] = 1
        elif is_lane:
            choose_lane(Gaps(gaps.least, gaps.span // gaps.copies, 1, 0), board.periods, scratch)
        elif way == 1:
            stays = count > 0 and draw(random) % 2 == 0
            anchor = own[draw(random) % count, 0] if stays else draw(random) % cycle
            choose_loop(gaps, anchor, not stays, scratch)
            board.tally[WORK] += cycle * (4 if stays else 8)
        elif -(-cycle // gaps.span) * gaps.copies * cell <= best and draw(random) % 2:
            choose_copies(gaps, random, scratch)
            board.tally[WORK] += cycle * 10 * gaps.copies
        else:
            break
        price, found = _gather(scratch)
        if board.hopping and channel == NONE:
            price += _hop(board.room[: board.channels], board.history, board.hopping, found)
        if price < best and len(found) <= len(own) and obeys(gaps, found, cycle):
            best, paths.sizes[route] = price, len(found)
            for index in range(len(found)):
                own[index, 0], own[index, 1] = found[index, 0], found[index, 1]
    board.tally[WORK] += 300 + 5 * len(cost)
    return best


@kernel
def _gather(scratch: Scratch) -> tuple[float, Ints]:
    """The price and the starts of the chosen slots, which it clears."""
    count, index, price = 0, 0, 0.0
    for is_chosen in scratch.chosen:
        count += is_chosen
    found = np.empty((count, 2), np.int64)
    for slot in range(len(scratch.cost)):
        if scratch.chosen[slot]:
            scratch.chosen[slot], found[index, 0], found[index, 1] = 0, slot, scratch.channel[slot]
            index, price = index + 1, price + scratch.cost[slot]
    return price, found


@kernel
def _hop(room: Ints, history: Floats, hopping: int, starts: Ints) -> float:
    """Moves starts that repeat a frequency to the cheapest other channel, and returns the price."""
    cycle, price = room.shape[1], 0.0
    for index in range(len(starts)):
        slot, usual, least = starts[index, 0], starts[index, 1], math.inf
        before = starts[index - 1, 0] + starts[index - 1, 1] - cycle * (index == 0)
        after = starts[0, 0] + starts[0, 1] + cycle if index == len(starts) - 1 else before
        for channel in range(len(room)):
            hops = (slot + channel - before) % hopping and (slot + channel - after) % hopping
            own = _price(room[channel, slot], history[channel, slot], 1.0, 0.0) + _NOISE
            if hops and (channel == usual or own < least):
                least, starts[index, 1] = 0.0 if channel == usual else own, channel
        price += least
    return price


@kernel
def _price_starts(board: Board, scratch: Scratch, length: int, device: int, channel: int) -> None:
    """The cost of a start in each slot, on the given channel or else on the cheapest."""
    cost, own, cycle = scratch.cost, scratch.total, len(scratch.cost)
    tried = board.channels if channel == NONE else 1
    first = draw(board.random) % tried if channel == NONE else channel
    for index in range(tried):
        row = (first + index) % board.channels
        _price_row(board.room[row], board.history[row], length, 1.0, board.memory, own)
        for slot in range(cycle):
            if not index or own[slot] < cost[slot]:
                cost[slot], scratch.channel[slot] = own[slot], row
    if device != NONE:
        _price_row(board.room[device], board.history[device], length, _DEVICE_PRICE, 0.0, own)
        for slot in range(cycle):
            cost[slot] += own[slot]
    noise = scratch.noise[draw(board.random) % (len(scratch.noise) - cycle) :]
    for slot in range(cycle):
        cost[slot] += _CELL_PRICE * length + _NOISE * noise[slot]
    board.tally[WORK] += cycle * (tried + (device != NONE)) * min(length, 3)


@kernel
def _price_row(
    room: Ints, history: Floats, length: int, full: float, memory: float, own: Floats
) -> None:
    """For each start, the price of the `length` slots from there."""
    cycle = len(room)
    for slot in range(cycle):
        own[slot] = _price(room[slot], history[slot], full, memory)
    ahead = 0.0
    for slot in range(length):
        ahead += own[slot]
    for slot in range(cycle if length > 1 else 0):
        end = slot + length - cycle * (slot + length >= cycle)
        touches = (room[slot - 1] < room[slot]) + (room[end] < room[end - 1])
        change = _price(room[end], history[end], full, memory) - own[slot]
        own[slot], ahead = ahead - _TOUCH_BONUS * touches * (memory > 0), ahead + change


@kernel
def _price(room: int, history: float, full: float, memory: float) -> float:
    if room <= 0:
        return full + history - _OVERFULL_PRICE * room
    return memory * (history + _NEARLY_FULL_PRICE / (1 + room))
