"""The compiled search for one period, one offset and one channel for each source.

Two runs of slots with periods p and q meet exactly if they overlap modulo gcd(p, q), so no
common cycle is ever written out.
"""

import math
from typing import NamedTuple

import numpy as np

from aoisched.engine.compiled import Floats, Ints, draw, kernel

# The columns of `runs`. A source may take any period from `LEAST` to `MOST`.
PERIOD, OFFSET, LENGTH, CHANNEL, DEVICE, LEAST, MOST, LIKED, _ON_CHANNEL, _OF_DEVICE = range(10)
COLUMNS = 10
# The entries of `tally`.
WAITING, WORK, LAST = range(3)
HELD_WEIGHT = 1e9

_FREE = 0.5  # a place that costs less meets no run
_POINTS = 2048
_WINDOWS = 4


class Timers(NamedTuple):
    """The sources come first among the runs, and then the held cells."""

    runs: Ints
    weights: Floats
    waiting: Ints
    tally: Ints


class _Scratch(NamedTuple):
    heads: Ints  # of each channel's list of runs, and then of each device's
    channels: int
    loads: Floats  # of the sources that were placed on each channel
    met: Ints
    costs: Floats


class _Place(NamedTuple):
    cost: float  # the weight that it meets
    channel: int
    period: int
    offset: int


@kernel
def place(timers: Timers, channels: int, first_fit: bool, work: int, random: Ints) -> None:
    """Places waiting runs where they meet the least weight, and makes those that they meet wait.

    A run that has to push others out gains weight. With `first_fit` it takes the first free place.
    """
    runs, weights, waiting, tally = timers
    heads, loads = np.empty(channels + len(runs), np.int64), np.empty(channels + len(runs))
    met, used = np.empty((2 * len(runs), 4), np.int64), 0
    scratch = _Scratch(heads, channels, loads, met, np.empty(_POINTS + 1))
    for head in range(len(heads)):
        heads[head], loads[head] = -1, 0.0
    for index in range(len(runs)):
        if runs[index, CHANNEL] >= 0:
            _link(runs, scratch, index)
            used = max(used, runs[index, CHANNEL] + 1)
            if index < len(waiting):
                loads[runs[index, CHANNEL]] += runs[index, LENGTH] / runs[index, PERIOD]
    tally[WORK] = len(runs)
    while tally[WAITING] and tally[WORK] < work + len(runs):
        index, open_ = waiting[tally[WAITING] - 1], min(channels, used + 1)
        run, best = runs[index], _Place(HELD_WEIGHT, -1, 0, 0)
        if first_fit:
            best = _first_free(timers, scratch, run, open_)
        if best.channel < 0:
            best = _least_met(timers, scratch, run, open_, random)
        if best.channel < 0:  # only held cells are in its way, so other draws may do better
            continue
        tally[WAITING] -= 1
        tally[LAST], used = index, max(used, best.channel + 1)
        cost, run[CHANNEL], run[PERIOD], run[OFFSET] = best
        if cost >= _FREE:
            weights[index] += 1
            _push_out(timers, scratch, run)
        else:
            loads[best.channel] += run[LENGTH] / best.period
        _link(runs, scratch, index)


@kernel
def _first_free(timers: Timers, scratch: _Scratch, run: Ints, channels: int) -> _Place:
    """What did not fit before an equal source will not fit now, so it goes on from there."""
    last, period = timers.runs[timers.tally[LAST]], run[LIKED]
    alike = last[LIKED] == period and last[LENGTH] == run[LENGTH]
    alike = alike and run[DEVICE] < 0 and last[DEVICE] < 0 and last[CHANNEL] >= 0
    for tried in range(channels):
        channel = (last[CHANNEL] * alike + tried) % channels
        if scratch.loads[channel] + run[LENGTH] / period <= 1 + 1e-9:
            start = last[OFFSET] if alike and not tried else 0
            found = _cheapest(timers, scratch, run, _Place(_FREE, channel, period, start))
            if found.offset >= 0:
                return found
    return _Place(HELD_WEIGHT, -1, 0, 0)


@kernel
def _least_met(timers: Timers, scratch: _Scratch, run: Ints, channels: int, random: Ints) -> _Place:
    """At times its period is a multiple of those that the channel has."""
    runs, first, best = timers.runs, draw(random) % channels, _Place(HELD_WEIGHT, -1, 0, 0)
    for tried in range(channels):
        channel, period = (first + tried) % channels, run[LIKED]
        head = scratch.heads[channel]
        if head >= 0 and draw(random) % 2:
            base, other = runs[head, PERIOD], runs[head, _ON_CHANNEL]
            base = math.gcd(base, runs[other, PERIOD]) if other >= 0 else base
            if run[MOST] // base * base >= run[LEAST]:
                period = run[MOST] // base * base
        found = _cheapest(timers, scratch, run, _Place(best.cost, channel, period, draw(random)))
        best = found if found.offset >= 0 else best
        if best.cost < _FREE:
            break
    return best


@kernel
def _link(runs: Ints, scratch: _Scratch, index: int) -> None:
    run, heads, channels = runs[index], scratch.heads, scratch.channels
    run[_ON_CHANNEL], heads[run[CHANNEL]] = heads[run[CHANNEL]], index
    if run[DEVICE] >= 0:
        run[_OF_DEVICE], heads[channels + run[DEVICE]] = heads[channels + run[DEVICE]], index


@kernel
def _push_out(timers: Timers, scratch: _Scratch, run: Ints) -> None:
    (runs, _, waiting, tally), heads, channels = timers, scratch.heads, scratch.channels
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
def _cheapest(timers: Timers, scratch: _Scratch, run: Ints, wish: _Place) -> _Place:
    """The cheapest offset from the wish's own on. It is -1 unless it costs less than the wish."""
    (runs, weights, _, tally), (heads, channels, _, met, costs) = timers, scratch
    limit, channel, period, start = wish
    count, always = 0, 0.0
    span, every, seen = 1, period, period
    for link in range(_ON_CHANNEL, _OF_DEVICE + (run[DEVICE] >= 0)):
        at = heads[channel if link == _ON_CHANNEL else channels + run[DEVICE]]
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
    return _Place(limit, channel, period, offset)


@kernel
def _paint(met: Ints, weights: Floats, base: int, step: int, points: int, changes: Floats) -> int:
    """Marks where the offsets that meet one run begin and end, and counts those stretches."""
    every, width, weight = met[0], met[2], weights[met[3]]
    ends = range((met[1] - base - 1) % every + 1, (points - 1) * step + width + 1, every)
    for end in ends:
        changes[max(0, -((width - end) // step))] += weight
        changes[min(points, -(-end // step))] -= weight
    return len(ends)
