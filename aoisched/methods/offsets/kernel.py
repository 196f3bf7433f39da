"""The compiled search for one period, one offset and one channel for each source.

Two runs of slots with periods p and q meet exactly if they overlap modulo gcd(p, q), so no
common cycle is ever written out.
"""

import math

import numpy as np

from aoisched.engine.compiled import Floats, Ints, draw, kernel

# The columns of `runs`. A source may take any period from `LEAST` to `MOST`.
PERIOD, OFFSET, LENGTH, CHANNEL, DEVICE, LEAST, MOST, LIKED, _ON_CHANNEL, _OF_DEVICE = range(10)
COLUMNS = 10
# The entries of `tally`.
WAITING, WORK, LAST = range(3)
HELD_WEIGHT = 1e9

_POINTS = 2048
_WINDOWS = 4


@kernel
def place(
    runs: Ints,
    weights: Floats,
    waiting: Ints,
    channels: int,
    first_fit: bool,
    work: int,
    tally: Ints,
    random: Ints,
) -> None:
    """Places waiting runs where they meet the least weight, and makes those that they meet wait.

    A run that has to push others out gains weight. With `first_fit` it takes the first free place.
    """
    heads = np.empty(channels + len(runs), np.int64)  # of each channel's list, then each device's
    met, costs = np.empty((2 * len(runs), 4), np.int64), np.empty(_POINTS + 1)
    loads = np.empty(len(heads))  # of the sources that were placed on each channel
    for head in range(len(heads)):
        heads[head], loads[head] = -1, 0.0
    used = 0
    for index in range(len(runs)):
        if runs[index, CHANNEL] >= 0:
            _link(runs, heads, channels, index)
            used = max(used, runs[index, CHANNEL] + 1)
            if index < len(waiting):
                loads[runs[index, CHANNEL]] += runs[index, LENGTH] / runs[index, PERIOD]
    tally[WORK] = len(runs)
    work += len(runs)
    while tally[WAITING] and tally[WORK] < work:
        index = waiting[tally[WAITING] - 1]
        run, last = runs[index], runs[tally[LAST]]
        best, best_channel, best_period, best_offset = HELD_WEIGHT, -1, 0, 0
        for strict in range(1 if first_fit else 0, -1, -1):
            open_ = min(channels, used + 1)
            # What did not fit before an equal source will not fit now.
            alike = strict and last[LIKED] == run[LIKED] and last[LENGTH] == run[LENGTH]
            alike = alike and run[DEVICE] < 0 and last[DEVICE] < 0 and last[CHANNEL] >= 0
            first = (last[CHANNEL] if alike else 0) if strict else draw(random) % open_
            for tried in range(open_):
                channel, period = (first + tried) % open_, run[LIKED]
                if strict and loads[channel] + run[LENGTH] / period > 1 + 1e-9:
                    continue
                if not strict and heads[channel] >= 0 and draw(random) % 2:
                    base = runs[heads[channel], PERIOD]
                    other = runs[heads[channel], _ON_CHANNEL]
                    base = math.gcd(base, runs[other, PERIOD]) if other >= 0 else base
                    if run[MOST] // base * base >= run[LEAST]:
                        period = run[MOST] // base * base
                start = (last[OFFSET] if alike and not tried else 0) if strict else draw(random)
                cost, offset = _cheapest(
                    runs, weights, heads[channel], heads[channels + run[DEVICE]], run, period,
                    start, 0.5 if strict else best, met, costs, tally,
                )  # fmt: skip
                if offset >= 0:
                    best, best_channel, best_period, best_offset = cost, channel, period, offset
                if best < 0.5:
                    break
            if best < 0.5:
                break
        if best_channel < 0:  # only held cells are in its way, so other draws may do better
            continue
        tally[WAITING] -= 1
        tally[LAST], used = index, max(used, best_channel + 1)
        run[CHANNEL], run[PERIOD], run[OFFSET] = best_channel, best_period, best_offset
        if best >= 0.5:
            weights[index] += 1
            _push_out(runs, heads, channels, run, waiting, tally)
        else:
            loads[best_channel] += run[LENGTH] / best_period
        _link(runs, heads, channels, index)


@kernel
def _link(runs: Ints, heads: Ints, channels: int, index: int) -> None:
    run = runs[index]
    run[_ON_CHANNEL], heads[run[CHANNEL]] = heads[run[CHANNEL]], index
    if run[DEVICE] >= 0:
        run[_OF_DEVICE], heads[channels + run[DEVICE]] = heads[channels + run[DEVICE]], index


@kernel
def _push_out(
    runs: Ints, heads: Ints, channels: int, run: Ints, waiting: Ints, tally: Ints
) -> None:
    for link in range(_ON_CHANNEL, _OF_DEVICE + (run[DEVICE] >= 0)):
        at = heads[run[CHANNEL] if link == _ON_CHANNEL else channels + run[DEVICE]]
        while at >= 0:
            other = runs[at]
            every = math.gcd(run[PERIOD], other[PERIOD])
            ahead = (run[OFFSET] + run[LENGTH] - 1 - other[OFFSET]) % every
            following = other[link]
            if ahead < run[LENGTH] + other[LENGTH] - 1:
                for own in range(_ON_CHANNEL, _OF_DEVICE + (other[DEVICE] >= 0)):
                    head = other[CHANNEL] if own == _ON_CHANNEL else channels + other[DEVICE]
                    before = heads[head]
                    if before == at:
                        heads[head] = other[own]
                    else:
                        while runs[before, own] != at:
                            before = runs[before, own]
                        runs[before, own] = other[own]
                other[CHANNEL], waiting[tally[WAITING]] = -1, at
                tally[WAITING] += 1
            at = following


@kernel
def _cheapest(
    runs: Ints,
    weights: Floats,
    on_channel: int,
    of_device: int,
    run: Ints,
    period: int,
    start: int,
    limit: float,
    met: Ints,
    costs: Floats,
    tally: Ints,
) -> tuple[float, int]:
    """The least weight below `limit` that an offset from `start` on meets, and it; or else -1."""
    count, always = 0, 0.0
    span, every, seen = 1, period, period
    for link in range(_ON_CHANNEL, _OF_DEVICE + (run[DEVICE] >= 0)):
        at = on_channel if link == _ON_CHANNEL else of_device
        while at >= 0 and always < limit:
            other = runs[at]
            tally[WORK] += 4
            if other[PERIOD] != seen:
                seen, every = other[PERIOD], math.gcd(period, other[PERIOD])
                tally[WORK] += 20
            width = run[LENGTH] + other[LENGTH] - 1
            if width >= every:
                always += weights[at]
            else:
                met[count, 0], met[count, 1] = every, other[OFFSET] + other[LENGTH]
                met[count, 2], met[count, 3] = width, at
                count += 1
                if span % every:
                    span *= every // math.gcd(span, every)
            at = other[link]
    tally[WORK] += 10
    step = min(-(-span // _POINTS), max(1, run[LENGTH] // 2))
    points, offset = min(_POINTS, -(-span // step)), -1
    for window in range(min(_WINDOWS, -(-span // (points * step)))):
        if always >= limit:
            break
        base = (start + window * points * step) % span
        for point in range(points + 1):
            costs[point] = 0.0
        for entry in range(count):
            tally[WORK] += 6 * _paint(met[entry], weights, base, step, points, costs)
        cost = always
        tally[WORK] += points // 2
        for point in range(points):
            cost += costs[point]
            if cost < limit:
                limit, offset = cost, (base + point * step) % span
                if cost <= always:
                    break
    if offset >= 0 and count and run[LENGTH] > 1:  # close up to the run before it
        shift = span
        for entry in range(count):
            shift = min(shift, (offset - met[entry, 1]) % met[entry, 0])
        offset = (offset - shift) % span
    return limit, offset


@kernel
def _paint(met: Ints, weights: Floats, base: int, step: int, points: int, changes: Floats) -> int:
    """Marks where the offsets that meet one run begin and end, and counts those stretches."""
    every, width, weight = met[0], met[2], weights[met[3]]
    ends = range((met[1] - base - 1) % every + 1, (points - 1) * step + width + 1, every)
    for end in ends:
        changes[max(0, -((width - end) // step))] += weight
        changes[min(points, -(-end // step))] -= weight
    return len(ends)
