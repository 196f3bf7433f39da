"""The cheapest route for one source at the present prices."""

import numpy as np

from aoisched.changing.routing.cells import (
    CELL,
    CHANNELS,
    DEVICE,
    DURATION,
    EARLIEST,
    HOME,
    HOME_COUNT,
    LATEST,
    LEAST,
    LONGEST,
    ONE_CHANNEL,
    ONLY_LANES,
    ROOM,
    Prices,
    Uses,
    add_tolls,
)
from aoisched.changing.routing.paths import BLOCKED, cheapest_chains, cheapest_lane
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
def cheapest_route(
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
        add_tolls(use[row[DEVICE]], price[row[DEVICE]], duration, own, base)
    best, count, tried = BLOCKED, 0, 0
    turn = 0 if thorough else draw(state) % channels
    for step in range(channels):
        channel = (step + turn) % channels
        room = add_tolls(use[channel], price[channel], duration, base, own)
        is_roomy = room * longest >= width * duration or channels <= _CHANNELS_TRIED
        seen = 0
        for period in periods:
            wanted = rules[ONLY_LANES] or (thorough and is_roomy)
            if wanted and period * len(ends) <= longest and seen < _PERIODS_TRIED:
                seen += 1
                starts = width // period
                total = starts * duration * (CELL * _LANE_DISCOUNT + _NOISE * step / channels)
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
                own[slot] = lowest[slot] + duration * (CELL + _NOISE * (noise >> 24) / 65536)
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
