"""Lower bounds that follow from the load and the options, with no search."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from math import ceil, inf

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.engine.cycle_cells import cells_by_cycle
from aoisched.engine.cycles import promising_cycles
from aoisched.engine.demands import NO_DEVICE, Columns
from aoisched.engine.held import Held
from aoisched.engine.periods import by_slots, longest_periods
from aoisched.engine.task import Task
from aoisched.model.bounds import Proof, ceil_of_sum
from aoisched.model.schedule import LONGEST_TABLE
from aoisched.planning.open_slots import OpenSlots

_MOST_SHARES = 12
_PAIRED = 16  # exact periods of one device that are compared with each other
_MOST_NEEDS = 100_000
_MOST_OPEN, _LONGEST_WALKED = 0.95, 320  # of the slots, and as their cycle
_MOST_WORK = 3_000_000
_LONGEST_EXACT = 10**9  # products of two such numbers fit 64 bits
_SAFELY_LESS = 1 - 1e-11  # far beyond the error of a few operations on floats

_Rates = list[tuple[int, int]]  # (cells, slots)


def option_bound(task: Task) -> Proof:
    """The strongest of them, and of equally strong ones the simplest.

    Without equal gaps, they use only each source's rate. The bound for late shares relies on that.
    """
    columns, options = task.columns, task.options
    own = _rates(task, (columns.duration * columns.sends).tolist(), columns.max_age.tolist())
    kept = [(d.duration * (d.tolerated_losses + 1), d.max_age) for d, _ in task.kept]
    proofs = [Proof(ceil_of_sum(own + kept), "load")]
    if not task.rules:
        return proofs[0]
    room = _Room(task)
    if task.held or options.reserved:
        proofs.append(Proof(max(task.held.channel_count, room.channels_for(own)), "held_cells"))
    if not task.source_count:
        return max(proofs, key=lambda proof: proof.channel_count)
    if task.equal_gaps:
        periods = np.maximum(longest_periods(task), columns.duration)
        own = _rates(task, columns.duration.tolist(), periods.tolist())
        reason = "allowed_periods" if options.allowed_periods else "equal_gaps"
        proofs.append(Proof(room.channels_for(own), reason))
    if task.longest_cycle:
        known = max(proof.channel_count for proof in proofs)
        proofs.append(Proof(_within_cycle(task, task.longest_cycle, room, known), "cycle_length"))
    if task.fixed_channels:
        proofs.append(Proof(_on_whole_channels(_items(task, own, room)), "fixed_channels"))
    return max(proofs, key=lambda proof: proof.channel_count)


def open_slot_bound(task: Task) -> Proof:
    """Where many slots are closed, few gaps can be as long as their limit."""
    columns, slots = task.columns, OpenSlots.around(task.options.reserved_slots, 1)
    if not slots or not 0 < slots.size < _MOST_OPEN * slots.cycle or slots.cycle > _LONGEST_WALKED:
        return Proof(0, "held_cells")
    cells, gaps = columns.duration * columns.sends, columns.max_age
    if task.equal_gaps and task.source_count:
        cells, gaps = columns.duration, longest_periods(task)
    walks = {rest: slots.sparsest(rest) for rest in np.unique(gaps % slots.cycle).tolist()}
    rates = []
    for own, gap in _rates(task, cells.tolist(), gaps.tolist()):
        steps, length = walks[rest := gap % slots.cycle]
        rates.append((own * steps, max(1, length + steps * (gap - rest))))
    return Proof(_Room(task).channels_for(rates), "held_cells")


def crowded_device(task: Task) -> int:
    """A device whose radio cannot serve its sources on any number of channels, or `NO_DEVICE`."""
    columns = task.columns
    devices, durations = columns.device, columns.duration
    if (devices == NO_DEVICE).all():
        return NO_DEVICE
    most = columns.max_age - columns.tolerated_losses * task.period_ranges[0]
    sends = np.maximum(columns.sends / columns.max_age, 1 / (task.longest_cycle or inf))
    if task.equal_gaps:
        sends = 1 / (most := np.maximum(longest_periods(task), 1))
    elif cycle := task.options.exact_cycle_length:
        sends = np.ceil(sends * cycle * _SAFELY_LESS) / cycle
    rows = devices - NO_DEVICE
    loads = np.bincount(rows, sends * durations * task.numbers)[rows]
    longest = np.zeros(rows.max() + 1, np.int64)
    np.maximum.at(longest, rows, durations)
    cannot_wait = (durations < longest[rows]) & (most < durations + longest[rows])
    # `bincount` adds in a row, so its error grows with the list.
    is_crowded = cannot_wait | (loads > float(_Room(task).open) + 1e-7)
    if task.exact_periods:
        is_crowded[_always_meeting(columns)] = True
    return int(devices[is_crowded].max(initial=NO_DEVICE))


def _always_meeting(columns: Columns) -> Ints:
    """The demands whose exact period must meet that of another one on their device."""
    devices, durations = columns.device, columns.duration
    order, found = devices.argsort(kind="stable"), []
    for apart in range(1, _PAIRED):
        one, other = order[:-apart], order[apart:]
        room = np.gcd(columns.max_age[one], columns.max_age[other])
        meet = (devices[one] == devices[other]) & (room < durations[one] + durations[other])
        found.append(one[meet])
    return np.concatenate(found)


def _rates(task: Task, cells: list[int], slots: list[int]) -> _Rates:
    return [
        (n * own, every) for n, own, every in zip(task.numbers.tolist(), cells, slots, strict=True)
    ]


class _Room:
    """The share of each channel that is `open`, and the cells that are `held` in that share."""

    def __init__(self, task: Task) -> None:
        self.open, self.held = Fraction(1), task.held.rates
        if slots := task.options.reserved_slots:  # reserved cells may lie in these slots
            self.open -= sum(Fraction(*rate) for rate in Held((), slots).rates)
            self.open, self.held = self.open or Fraction(1), Held(task.kept).rates

    def channels_for(self, rates: _Rates) -> int:
        top, bottom = self.open.as_integer_ratio()
        return ceil_of_sum([(cells * bottom, slots * top) for cells, slots in rates + self.held])


def _items(task: Task, rates: _Rates, room: _Room) -> list[tuple[Fraction, int]]:
    """(share of a channel, number) of each source or whole device that is heavy enough to count."""
    items, devices = [], defaultdict(list)
    for rate, number, device in zip(
        rates, task.numbers.tolist(), task.columns.device.tolist(), strict=True
    ):
        if device != NO_DEVICE and task.options.one_channel_per_device:
            devices[device].append(rate)
        elif rate[0] * _MOST_SHARES > rate[1] * number:
            items.append((Fraction(*rate) / number, number))
    for own in devices.values():
        if sum(cells / slots for cells, slots in own) * _MOST_SHARES > 1:
            items.append((sum((Fraction(*rate) for rate in own[: _MOST_SHARES**2]), Fraction()), 1))
    return [(min(share / room.open, Fraction(1)), number) for share, number in items]


def _on_whole_channels(items: Iterable[tuple[Fraction, int]]) -> int:
    """Rounds each load down to whole parts of a channel, as in bounds for bin packing.

    Loads that strictly exceed their shares of 1 / n and fit one channel have n - 1 shares at most.
    """
    heavy = [(*share.as_integer_ratio(), number) for share, number in items]
    best = 0
    for n in range(2, _MOST_SHARES + 1) if heavy else ():
        # In units of 1 / (n * (n - 1)); a load of exactly so many shares counts as it is.
        units = sum(
            count * (times * n // window) * (n if times * n % window else n - 1)
            for times, window, count in heavy
        )
        best = max(best, -(-units // (n * (n - 1))))
    return best


def _within_cycle(task: Task, longest: int, room: _Room, known: int) -> int:
    """In a cycle of L slots each source transmits a whole number of times; tries every L."""
    windows, times = task.columns.max_age, task.columns.sends
    counts, base = task.numbers * task.columns.duration, task.cycle_step or 1

    def in_cycle(cycle: int, at_least_once: bool = False) -> int:
        rates = [
            (n * t, w) if at_least_once and t * cycle >= w else (n * -(-cycle * t // w), cycle)
            for n, t, w in zip(counts.tolist(), times.tolist(), windows.tolist(), strict=True)
        ]
        return room.channels_for(rates)

    def channels_for(load: float) -> int:
        held = sum(cells / slots for cells, slots in room.held)
        return ceil((load + held) / room.open * _SAFELY_LESS)

    if task.equal_gaps and longest <= LONGEST_TABLE:
        return max(
            (channels_for(load) for load, _ in promising_cycles(by_slots(task), longest, 1)),
            default=0,
        )
    # A schedule that repeats within half of `longest` also repeats in twice its cycle.
    cycles = range((longest // 2 // base + 1) * base, longest + 1, base)
    # Where the longest fits the channels that are known, no higher bound can follow.
    if not cycles or (last := in_cycle(cycles[-1])) <= known or cycles[0] == cycles[-1]:
        return last if cycles else 0
    if max(longest, int(windows[-1])) > _LONGEST_EXACT or len(counts) > _MOST_NEEDS:
        return in_cycle(longest, at_least_once=True)
    by_cycle = cells_by_cycle(windows, times, counts, longest)
    if by_cycle is None and len(cycles) * (len(counts) + 1) > _MOST_WORK:
        return in_cycle(longest, at_least_once=True)
    lengths = np.arange(cycles.start, cycles.stop, cycles.step)
    cells = (
        -(-lengths[:, None] * times // windows) @ counts if by_cycle is None else by_cycle[lengths]
    )
    return channels_for(float((cells / lengths).min()))
