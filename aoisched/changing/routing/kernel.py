"""The compiled negotiation. A cell that two sources want gets dearer, until one of them yields.

`use` and `price` have a row for each channel and then for each device, and a column for each slot.
`cells` holds (slot, channel) pairs, and each source's row of `table` says where its own ones are.
"""

import numpy as np
from numpy.typing import NDArray

from aoisched.changing.routing.paths import BLOCKED, cheapest_chains, cheapest_lane
from aoisched.search.compiled import Floats, Ints, draw, kernel

Uses = NDArray[np.int32]
Prices = NDArray[np.float32]

# The columns of `table`. A count of -1 means that there is no such route.
LEAST, LONGEST, DURATION, DEVICE, EARLIEST, LATEST, ENDS, CHAINS = range(8)
HOME, HOME_COUNT, MAY_STAY, AWAY, ROOM, FIRST, COUNT, COLUMNS = range(8, 16)
# The entries of `rules`, and those of `state`, whose first one is the random number.
CHANNELS, ONE_CHANNEL, ONLY_LANES = range(3)
CURSOR, SETTLED = 1, 2

_CELL = 0.3  # the cost of a free cell; one in use costs 1 more at first
_RISE = 0.25
_NOISE = 0.03 * _CELL
_CROWDING = 0.15 * _CELL
_LANE_DISCOUNT = 0.97
_LATE = 0.2 * _CELL
_CHANNELS_TRIED = 6
_PERIODS_TRIED = 4


@kernel
def _occupy(row: Ints, cells: Ints, use: Uses, change: int) -> None:
    width = use.shape[1]
    for index in range(row[FIRST], row[FIRST] + row[COUNT]):
        for slot in range(cells[index, 0], cells[index, 0] + row[DURATION]):
            at = slot if slot < width else slot - width
            use[cells[index, 1], at] += change
            if row[DEVICE] >= 0:
                use[row[DEVICE], at] += change


@kernel
def occupy_all(table: Ints, cells: Ints, use: Uses) -> None:
    for source in range(len(table)):
        _occupy(table[source], cells, use, np.int64(1))


@kernel
def _toll(row: Ints, cells: Ints, use: Uses, price: Prices, own: int, rise: float) -> float:
    """The price of those `cells` that others use, which then rises. `own` is 1 if they are laid."""
    width, toll = use.shape[1], 0.0
    for index in range(len(cells)):
        for slot in range(cells[index, 0], cells[index, 0] + row[DURATION]):
            at = slot if slot < width else slot - width
            for medium in (cells[index, 1], row[DEVICE]):
                if medium >= 0 and use[medium, at] > own:
                    toll += price[medium, at]
                    price[medium, at] += rise
    return toll


@kernel
def _add_tolls(use: Uses, price: Prices, duration: int, base: Floats, out: Floats) -> int:
    """`base` plus the toll of a start in each slot of one row. Returns the number of free slots."""
    width, free, toll = len(use), 0, 0.0
    if duration == 1:
        for slot in range(width):
            out[slot] = base[slot] + price[slot] * (use[slot] > 0)
            free += use[slot] == 0
        return free
    for slot in range(duration - 1):
        toll += price[slot] * (use[slot] > 0)
    for slot in range(width):
        last = slot + duration - 1
        last = last if last < width else last - width
        toll += price[last] * (use[last] > 0)
        out[slot] = base[slot] + max(toll, 0.0)
        toll -= price[slot] * (use[slot] > 0)
        free += use[slot] == 0
    return free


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
def _cheapest_route(
    row: Ints, ends: Ints, cells: Ints, use: Uses, price: Prices,
    rules: Ints, periods: Ints, state: Ints, thorough: bool, found: Ints,
) -> tuple[float, int]:  # fmt: skip
    """A lane or a path, in `found`. A channel of -1 is yet to be chosen."""
    width, channels, is_cycle = use.shape[1], rules[CHANNELS], len(periods) > 0
    least, longest, duration = row[LEAST], row[LONGEST], row[DURATION]
    base, own, lowest = np.empty(width), np.empty(width), np.empty(width)
    free, slots = np.empty(width, np.int64), np.empty(2 * width + 2, np.int64)
    for slot in range(width):
        own[slot], base[slot], lowest[slot], free[slot] = 0.0, 0.0, BLOCKED, 0
    if row[DEVICE] >= 0:
        _add_tolls(use[row[DEVICE]], price[row[DEVICE]], duration, own, base)
    best, count, tried = BLOCKED, 0, 0
    turn = 0 if thorough else draw(state) % channels
    for step in range(channels):
        channel = (step + turn) % channels
        room = _add_tolls(use[channel], price[channel], duration, base, own)
        is_roomy = room * longest >= width * duration or channels <= _CHANNELS_TRIED
        seen = 0
        for period in periods:
            wanted = rules[ONLY_LANES] or (thorough and is_roomy)
            if wanted and period * len(ends) <= longest and seen < _PERIODS_TRIED:
                seen += 1
                starts = width // period
                total = starts * duration * (_CELL * _LANE_DISCOUNT + _NOISE * step / channels)
                if period >= least and total < best and starts <= row[ROOM]:
                    toll, first = cheapest_lane(own, period, ends[0, 0], _LATE * duration)
                    if total + toll < best:
                        best, count = total + toll, starts
                        for index in range(starts):
                            found[index, 0], found[index, 1] = first + index * period, channel
        if rules[ONE_CHANNEL]:
            is_ready = (is_roomy or not thorough) and tried < _CHANNELS_TRIED
            for slot in range(width):
                lowest[slot], free[slot] = own[slot], own[slot] < 0.5
        else:
            is_ready, channel = step == channels - 1, -1
            for slot in range(width):
                lowest[slot] = min(lowest[slot], own[slot])
                free[slot] += own[slot] < 0.5
        if not is_ready or rules[ONLY_LANES]:
            continue
        tried += 1
        for attempt in range(2 if thorough and is_cycle else 1):
            noise = draw(state)
            for slot in range(width):
                noise = (noise * 1103515245 + 12345) & 0xFFFFFFFFFF
                own[slot] = lowest[slot] + duration * (_CELL + _NOISE * (noise >> 24) / 65536)
            if is_cycle:
                _add_crowding(free, own, _CROWDING * duration)
            else:  # the sooner a source is back in its own cells, the shorter the switch
                for index in range(row[HOME], row[HOME] + row[HOME_COUNT]):
                    own[cells[index, 0]] -= 3 * _NOISE * duration
            on_time = thorough and attempt == 0
            total, starts = cheapest_chains(
                own, ends, row[EARLIEST], row[LATEST], least, longest,
                is_cycle, on_time, state, slots,
            )  # fmt: skip
            if total + attempt * _LATE * duration < best and starts <= row[ROOM]:
                best, count = total, starts
                for index in range(starts):
                    found[index, 0], found[index, 1] = slots[index], channel
    return best, count


@kernel
def reroute(
    source: int, table: Ints, ends: Ints, cells: Ints, use: Uses, price: Prices,
    rules: Ints, periods: Ints, state: Ints, penalty: float, thorough: bool,
) -> int:  # fmt: skip
    """Gives the source its cheapest route. Any but its home costs `penalty`. Returns the work."""
    row, lifted, laid = table[source], np.int64(-1), np.int64(1)
    _occupy(row, cells, use, lifted)
    home = cells[row[HOME] : row[HOME] + row[HOME_COUNT]]
    toll = _toll(row, home, use, price, laid - 1, 0.0) if row[MAY_STAY] else BLOCKED
    work, stays = 4 * len(home) * row[DURATION], toll < BLOCKED
    if toll > penalty:
        work += use.shape[1] * (rules[CHANNELS] * (3 if thorough else 1) + 16 * row[CHAINS])
        found = np.empty((use.shape[1] + 1, 2), np.int64)
        own = ends[row[ENDS] : row[ENDS] + row[CHAINS]]
        total, count = _cheapest_route(
            row, own, cells, use, price, rules, periods, state, thorough, found
        )
        if total < BLOCKED and total - len(home) * row[DURATION] * _CELL + penalty < toll:
            stays, row[FIRST], row[COUNT] = False, row[AWAY], count
            _choose_channels(row, home, found[:count], use, price, rules[CHANNELS], cells)
    if stays:
        row[FIRST], row[COUNT] = row[HOME], row[HOME_COUNT]
    _occupy(row, cells, use, laid)
    return work


@kernel
def _choose_channels(
    row: Ints, home: Ints, found: Ints, use: Uses, price: Prices, channels: int, cells: Ints
) -> None:
    """Of equally cheap channels: the one of its home in that slot, or else the one it is on."""
    wanted, at, unlaid = 0, len(home) - 1, np.int64(0)
    for index in range(len(found)):
        cell = found[index : index + 1]
        while at > 0 and home[at, 0] > cell[0, 0]:
            at -= 1
        while at + 1 < len(home) and home[at + 1, 0] <= cell[0, 0]:
            at += 1
        if at >= 0 and home[at, 0] == cell[0, 0]:
            wanted = home[at, 1]
        best, chosen = np.inf, cell[0, 1]
        for step in range(channels + 1 if chosen < 0 else 0):
            cell[0, 1] = step - 1 if step else wanted
            toll = _toll(row, cell, use, price, unlaid, 0.0)
            if toll < best:
                best, chosen = toll, cell[0, 1]
            if toll == 0:
                break
        wanted = chosen
        cells[row[AWAY] + index, 0], cells[row[AWAY] + index, 1] = cell[0, 0], chosen


@kernel
def negotiate(
    table: Ints, ends: Ints, cells: Ints, use: Uses, price: Prices,
    rules: Ints, periods: Ints, state: Ints, penalty: float, most_work: int,
) -> int:  # fmt: skip
    """Visits the sources in turn, until all are settled or the work is done. Returns the work."""
    work, laid = 0, np.int64(1)
    while state[SETTLED] < len(table) and work < most_work:
        source = state[CURSOR]
        state[CURSOR] = (source + 1) % len(table)
        row = table[source]
        own = cells[row[FIRST] : row[FIRST] + max(row[COUNT], 0)]
        work += 20 + 3 * len(own) * row[DURATION]
        is_new = row[COUNT] < 0
        if not is_new and _toll(row, own, use, price, laid, _RISE) == 0:
            state[SETTLED] += 1
            continue
        state[SETTLED] = 0
        # Sources that are away anyway drift now and then, which makes room for others.
        for turn in range(2):
            if turn == 0 or (not is_new and table[source, FIRST] == table[source, AWAY]):
                work += reroute(
                    source, table, ends, cells, use, price, rules, periods, state, penalty, is_new
                )
            source = draw(state) % len(table)
    return work
