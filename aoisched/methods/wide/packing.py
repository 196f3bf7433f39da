"""A task as the tables that the pass over wide lanes works on, and its answer as a schedule."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from math import ceil, gcd, inf
from typing import NamedTuple

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.compiled import Ints
from aoisched.engine.cycles import divisors
from aoisched.engine.demands import NO_DEVICE
from aoisched.engine.periods import periods_in, rounded_down
from aoisched.engine.task import Task
from aoisched.methods.wide import shelves as table
from aoisched.methods.wide.annealing import Walk, anneal
from aoisched.methods.wide.bases import HALVING, Bases, Plan
from aoisched.methods.wide.free_lanes import Run, free_lanes
from aoisched.methods.wide.kernel import LANES_PER_SOURCE, Choices, Tables, pack
from aoisched.methods.wide.kindred import MOST_ROOTS, kindred_periods, root_bases
from aoisched.methods.wide.shelves import Store
from aoisched.model.layout import Layout
from aoisched.model.schedule import Placement, common_cycle

METHOD = "wide_lanes"
_WORK_PER_MS = 150_000
_MOST_UNCOMPILED = 300
_MOST_PAIRS = 1_000_000
_FEWEST_KINDRED, _FEWEST_ROOTS = 300, 3
_MANY_LIMITS, _MOST_FACTORS = 256, 6
# Cycles with no common factor cut a channel into countless thin lanes; the thickest suffice.
_MOST_COPIES = 5_000
_as_placement = partial(tuple.__new__, Placement)  # twice as quick


class Cut(NamedTuple):
    """Arguments of `free_lanes`. Channels take turns in their shares of the tightest limit."""

    wide: bool = False
    shares: tuple[float, ...] = (1.0,)


PLAIN_CUT = Cut()


def mixed_cut(task: Task) -> Cut:
    """For a long list of many limits: reserved channels take turns in the factors of their cycle.

    One factor would round every period coarsely, or else leave lanes too narrow to fill.
    """
    high = task.period_ranges[1]
    if not task.options.reserved_cells or task.kept or len(np.unique(high)) < _MANY_LIMITS:
        return PLAIN_CUT
    factors, tightest = (
        divisors(gcd(*{cycle for cycle, _ in task.options.reserved_cells})),
        int(high.min()),
    )
    factors = factors[(factors > task.columns.duration.max()) & (factors <= 1.5 * tightest)]
    shares = tuple(((factors[::-1][:_MOST_FACTORS] + 0.5) / tightest).tolist())
    return Cut(False, shares) if shares else PLAIN_CUT


class Packing:
    """The sources of `task`, with periods that divide `cycle` if it is given.

    `cut` varies the lanes that held cells leave. `devices` may be false for a single channel.
    """

    def __init__(
        self, task: Task, cycle: int | None, cut: Cut = PLAIN_CUT, devices: bool = True
    ) -> None:
        low, high = task.period_ranges
        if (periods := periods_in(task, cycle)) is not None:
            high = rounded_down(high, periods)
        duration, device = task.columns.duration, task.columns.device
        by_period = np.lexsort((-duration, high))
        self.demand_of = np.repeat(by_period, task.numbers[by_period])
        columns = (low, high, duration, device if devices else np.full_like(low, NO_DEVICE))
        self.sources = np.stack(columns, axis=1)[self.demand_of]
        self.size = size = len(self.sources)
        allowed = np.zeros(0, np.int64) if periods is None else periods.copy()
        low, high, duration, device = self.sources.T
        self.bases = Bases(low.copy(), high, duration, allowed)
        self._has_devices = bool(device.max() > NO_DEVICE)
        if self._has_devices:  # such a device is left out, since each pair of sources is checked
            too_large = np.bincount(device + 1)[device + 1] > max(64, _MOST_PAIRS // size)
            low[too_large & (device > NO_DEVICE)] = high[-1] + 1

        self._used, self._held_load = task.held.used_channels, task.held.load
        self._kindred: dict[int, Ints] = {}
        is_free = periods is None and not task.exact_periods and size >= _FEWEST_KINDRED
        self.suits_kindred = is_free and self._has_devices and bool(duration.max() > 1)
        self._free = _held_lanes(task, cycle, int(high[0]), int(high[-1]), cut)
        held, last = _held_by_device(task, size, int(device.max()) + 1)
        self.placed = np.concatenate([np.zeros((size, held.shape[1]), np.int64), held])
        self._tables = (self.placed, allowed, last, last.copy())
        self._shelves = np.zeros((table.REFUSED + 1, table.MOST_SHELVES), np.int64)
        self._tally = np.zeros(table.TRIES + 1, np.int64)
        self.left_out = np.full(2, inf)
        self.setup_ms = 0.3 + size / 3_000 + task.held.cell_count / 100

    @property
    def channel_count(self) -> int:
        """Of the last pass."""
        rows = self.placed[: self.size]
        return int(rows[rows[:, table.PERIOD] > 0, table.CHANNEL].max(initial=-1)) + 1

    @property
    def likely_load(self) -> float:
        """With the periods that a pass will give, if the list is long."""
        load = float((self.sources[:, table.DURATION] / self.sources[:, table.HIGH]).sum())
        return load * (1.03 if self._has_devices else 1.002)

    def plans(self, channels: int) -> Iterator[Plan]:
        return self.bases.plans(len(self.empty_channels(channels)), self._has_devices)

    def kindred_plan(self, channels: int, roots: float, spare: float) -> tuple[int, Plan]:
        """A plan with about that many roots for each empty channel, and its number of channels.

        It has at least `channels`, and `spare` times as many as its periods fill.
        """
        duration = self.sources[:, table.DURATION]
        most = min(MOST_ROOTS, _FEWEST_ROOTS + round(roots * len(self.empty_channels(channels))))
        if most not in self._kindred:
            self._kindred[most] = kindred_periods(self.sources, most)
        periods = self._kindred[most]
        channels = max(channels, ceil(spare * ((duration / periods).sum() + self._held_load)))
        bases = root_bases(periods, duration, len(self.empty_channels(channels)))
        return channels, Plan(bases, HALVING, periods)

    def empty_channels(self, channels: int) -> list[int]:
        return [channel for channel in range(channels) if channel not in self._used]

    def start(self, channels: int, plan: Plan, opens: bool = False) -> float:
        """One pass by that plan; returns its nominal milliseconds."""
        fresh = np.zeros((len(plan.bases), table.STRIDE + 1), np.int64)
        fresh[:, table.CHANNEL], fresh[:, table.ROWS] = self.empty_channels(channels), 1
        fresh[:, table.PERIOD] = fresh[:, table.WIDTH] = plan.bases
        first = np.concatenate([self._free, fresh])
        lanes = np.empty((len(first) + LANES_PER_SOURCE * self.size, len(first.T)), np.int64)
        self._fresh = len(fresh)
        sources, order = self.sources, np.arange(self.size)
        if plan.periods is not None:
            sources = sources.copy()
            sources[:, table.HIGH] = plan.periods
            order = np.lexsort((-sources[:, table.DURATION], plan.periods))
        genes = np.zeros(self.size, np.int64)
        self._arguments = (
            Tables(sources, *self._tables),
            Choices(order, genes, first, plan.style, channels if opens else -1),
            Store(lanes, self._shelves, self._tally),
        )
        self.left_out[:], self._is_scored = inf, True
        if len(self.placed) + len(first) > _MOST_UNCOMPILED:
            return self.improve(np.zeros(1, np.int64), 0.0, 0.0)
        self._tally[table.WORK] = 0
        self.left_out[:] = pack(*self._arguments)
        self._is_scored = False
        return 0.1 + int(self._tally[table.WORK]) / _WORK_PER_MS

    def improve(self, state: Ints, temperature: float, milliseconds: float) -> float:
        """Varies the last pass for about that long, and returns how long it took."""
        if not self._is_scored:  # annealing counts waste too, so it repeats the first pass
            self.left_out[:], self._is_scored = inf, True
        choices = self.bases.choices if milliseconds else state
        work = int(milliseconds * _WORK_PER_MS)
        anneal(
            *self._arguments, Walk(state, self.left_out, choices, self._fresh, temperature, work)
        )
        return 0.01 + int(self._tally[table.WORK]) / _WORK_PER_MS

    def candidate(self, others: Mapping[int, list[Placement]] = {}) -> Candidate:
        """The last pass, except that the demands of `others` have those placements instead."""
        wanted = ~np.isin(self.demand_of, list(others))
        demands, rows = self.demand_of[wanted], self.placed[: self.size][wanted]
        periods, channels = rows[:, table.PERIOD], rows[:, table.CHANNEL]
        placements = [placement for own in others.values() for placement in own]
        taken = [channel for _, cells in placements for _, channel in cells]

        def build() -> Layout:
            found = defaultdict(list, others)
            cells = zip(rows[:, table.OFFSET].tolist(), channels.tolist(), strict=True)
            placed = map(_as_placement, zip(periods.tolist(), zip(cells), strict=True))
            for index, placement in zip(demands.tolist(), placed, strict=True):
                found[index].append(placement)
            return Layout.built_by(METHOD, dict(found))

        return Candidate(
            max([int(channels.max(initial=-1)), *taken]) + 1,
            common_cycle([*np.unique(periods).tolist(), *(cycle for cycle, _ in placements)]),
            float((1 / periods).sum()) + sum(len(cells) / cycle for cycle, cells in placements),
            build,
        )


def _held_lanes(task: Task, cycle: int | None, tightest: int, longest: int, cut: Cut) -> Ints:
    runs: dict[int, list[Run]] = defaultdict(list)
    for demand, (own, cells) in task.kept:
        for slot, channel in cells:
            runs[channel].append((slot, demand.duration, own))
    for own, cells in task.options.reserved_cells:
        for slot, channel in cells:
            runs[channel].append((slot, 1, gcd(own, cycle) if cycle else own))
    alike = defaultdict(list)
    for channel, held in sorted(runs.items()):
        share = cut.shares[channel % len(cut.shares)]
        alike[tuple(held), max(1, int(share * tightest))].append(channel)
    blocks = [np.zeros((0, table.STRIDE + 1), np.int64)]
    for (held_runs, root), channels in alike.items():
        lanes = free_lanes(held_runs, (root, longest), cut.wide, _MOST_COPIES // len(runs))
        rows = [(p, 0, offset % p, width, -1, n, stride) for p, offset, width, n, stride in lanes]
        if rows:
            blocks.append(np.tile(rows, (len(channels), 1)))
            blocks[-1][:, table.CHANNEL] = np.repeat(channels, len(rows))
    return np.concatenate(blocks)


def _held_by_device(task: Task, first: int, devices: int) -> tuple[Ints, Ints]:
    """Kept transmissions as rows of `placed` from `first` on, and each device's last one."""
    last = [-1] * devices
    rows: list[tuple[int, ...]] = []
    for demand, (cycle, cells) in task.kept:
        for slot, channel in cells if 0 <= demand.device < devices else ():
            rows.append((cycle, channel, slot, demand.duration, last[demand.device]))
            last[demand.device] = first + len(rows) - 1
    return np.array(rows, np.int64).reshape(-1, table.NEXT + 1), np.array(last, np.int64)
