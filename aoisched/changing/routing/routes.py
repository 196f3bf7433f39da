"""The cheapest route for one source at the present prices."""

import numpy as np

from aoisched.changing.routing.grid import CELL, Grid, Row, add_tolls
from aoisched.changing.routing.paths import BLOCKED, Costs, cheapest_chains, cheapest_lane
from aoisched.engine.compiled import Floats, Ints, draw, kernel

_NOISE = 0.03 * CELL
_CROWDING = CELL
_LANE_DISCOUNT = 0.97
_LATE = 0.2 * CELL
_CHANNELS_TRIED = 6
_PERIODS_TRIED = 4


@kernel
def _add_crowding(free: Ints, cost: Floats, scale: float) -> None:
    """The last free cell of a crowded stretch is worth most to a source that joins later."""
    width, open_slots = len(free), 0
    for slot in range(width):
        open_slots += free[slot] > 0
    before = here = -1
    for slot in range(width):
        if free[slot]:
            if here >= 0:
                hole = ((slot - before) * open_slots / (2 * width)) ** 2
                cost[here] += scale * (hole / (1 + hole) if free[here] == 1 else 0.4 / free[here])
            before, here = here, slot


@kernel
def cheapest_route(grid: Grid, row: Row, thorough: bool, route: Ints) -> int:
    """Writes a lane or a path to `route`, and returns its starts, or -1 if there is none.

    A channel of -1 is yet to be chosen.
    """
    use, price, channels, duration = grid.use, grid.price, grid.channels, row["duration"]
    width = use.shape[1]
    base, own, lowest = np.empty(width), np.empty(width), np.empty(width)
    free, slots = np.empty(width, np.int64), np.empty(2 * width + 2, np.int64)
    costs = Costs(own, np.empty(width, np.int64))
    for slot in range(width):  # this compiles faster than `np.zeros` and `np.full`
        own[slot], base[slot], lowest[slot], free[slot] = 0.0, 0.0, BLOCKED, 0
    if row["device"] >= 0:
        add_tolls(use[row["device"]], price[row["device"]], duration, own, base)
    best, count, tried = BLOCKED, -1, 0
    turn = 0 if thorough else draw(grid.state) % channels
    for step in range(channels):
        channel = (step + turn) % channels
        if 0 <= row["channel"] != channel:
            continue
        room = add_tolls(use[channel], price[channel], duration, base, own)
        is_roomy = room * row["longest"] >= width * duration or channels <= _CHANNELS_TRIED
        is_roomy = is_roomy or row["channel"] >= 0
        if grid.only_lanes or (thorough and is_roomy):
            best, first, period = _better_lane(grid, row, own, step / channels, best)
            if period:
                count = width // period
                for index in range(count):
                    route[index, 0], route[index, 1] = first + index * period, channel
        if grid.one_channel:
            is_ready = (is_roomy or not thorough) and tried < _CHANNELS_TRIED
            for slot in range(width):
                lowest[slot], free[slot], costs.channel[slot] = own[slot], own[slot] < 0.5, channel
        else:
            for slot in range(width if row["hopping"] else 0):
                if not step or own[slot] < lowest[slot]:
                    costs.channel[slot] = channel
            is_ready, channel = step == channels - 1, -1
            for slot in range(width):
                lowest[slot] = min(lowest[slot], own[slot])
                free[slot] += own[slot] < 0.5
        if not is_ready or grid.only_lanes:
            continue
        tried += 1
        for attempt in range(2 if thorough and len(grid.periods) else 1):
            _price_starts(grid, row, lowest, free, own)
            total, starts = cheapest_chains(grid, row, costs, thorough and attempt == 0, slots)
            if total + attempt * _LATE * duration < best and starts <= len(route):
                best, count = total, starts
                for index in range(starts):
                    route[index, 0] = slots[index]
                    route[index, 1] = costs.channel[slots[index]] if row["hopping"] else channel
    return count


@kernel
def _better_lane(
    grid: Grid, row: Row, cost: Floats, rank: float, best: float
) -> tuple[float, int, int]:
    """The cost, the first slot and the period of a lane, or a period of 0 if none beats `best`."""
    seen, duration, found = 0, row["duration"], (best, 0, 0)
    for period in grid.periods:
        if period * row["chains"] <= row["longest"] and seen < _PERIODS_TRIED:
            seen, starts = seen + 1, len(cost) // period
            total = starts * duration * (CELL * _LANE_DISCOUNT + _NOISE * rank)
            if period >= row["least"] and total < found[0] and starts <= row["room"]:
                toll, first = cheapest_lane(
                    cost, period, grid.ends[row["ends"], 0], _LATE * duration
                )
                if total + toll < found[0]:
                    found = (total + toll, first, period)
    return found


@kernel
def _price_starts(grid: Grid, row: Row, tolls: Floats, free: Ints, cost: Floats) -> None:
    noise, duration = draw(grid.state), row["duration"]
    for slot in range(len(cost)):
        noise = (noise * 1103515245 + 12345) & 0xFFFFFFFFFF
        cost[slot] = tolls[slot] + duration * (CELL + _NOISE * (noise >> 24) / 65536)
    if len(grid.periods):
        _add_crowding(free, cost, _CROWDING * duration)
    else:  # the sooner a source is back in its own cells, the shorter the switch
        for index in range(row["home"], row["home"] + row["home_count"]):
            cost[grid.cells[index, 0]] -= 3 * _NOISE * duration
