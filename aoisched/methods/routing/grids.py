"""The cycles that the router may use, and how often each source transmits in them."""

from collections.abc import Generator, Iterable, Iterator
from itertools import accumulate
from math import gcd, lcm
from typing import NamedTuple

import numpy as np

from aoisched.engine.compiled import Floats, Ints
from aoisched.engine.cycles import divisors
from aoisched.engine.held import Held, Runs
from aoisched.engine.periods import best_chain
from aoisched.engine.task import Task
from aoisched.model.rules import Rule
from aoisched.model.schedule import LONGEST_REPORTED_CYCLE, LONGEST_TABLE, common_cycle

_MOST_STEPS = 60_000
_MOST_STARTS, _MOST_CELLS = 2_000_000, 12_000_000
_PAIRS_RANKED = 200_000  # of a cycle and a limit, or of a grid and a source
_MOST_LIMITS = 400
_CLASHES = 1.12  # about what equal gaps cost that are no chain
_LAPS = (2, 4, 12, 24, 120, 360, 2520, 5040, 55_440, 720_720)
_ANY_LAPS = np.unique(np.arange(1, 16)[:, None] << np.arange(36))
_ROUND = np.unique(np.outer((1, 12, 60, 360, 840, 5040), (1, 2, 3, 4, 5, 6, 8, 10, 11, 12)))


class Grid(NamedTuple):
    """A cycle of `steps` steps of `step` slots. Slow sources repeat within `whole` steps, or at
    will if that is 0."""

    steps: int
    step: int
    whole: int
    is_chain: bool = False  # of equal gaps, each of which divides the next


class Fit(NamedTuple):
    """Each demand's gaps and length in steps.

    A demand uses one in `every` of a route's starts, so as many sources can share that route.
    """

    least: Ints
    span: Ints
    copies: Ints
    length: Ints
    every: Ints
    turns: Ints  # the fewest starts of its route
    periods: Ints  # the equal gaps to choose from, where gaps must be equal
    is_fixed: bool
    cycle: int | None  # in slots, of all sources together


class Rated(NamedTuple):
    grid: Grid
    load: float  # in channels
    likely_load: float  # with the held cells, of which more are lost if the cycles differ
    burden: float  # see `Task.burden`
    device_load: float  # of the busiest device
    cycle: int | None


def rated_grids(
    task: Task, count: int, most_steps: int = _MOST_STEPS
) -> Generator[float, None, list[Rated]]:
    """Grids on which every source has a route, and no device is too busy.

    It tries about `count` cycles for each step, or fewer where the list is long.
    """
    count = max(5, min(count, _PAIRS_RANKED // len(task.numbers)))
    closed, found, columns = closed_runs(task), [], task.columns
    devices = 0 if task.options.one_channel_per_device else len(np.unique(columns.device))
    most_steps = min(most_steps, int(_MOST_CELLS / (devices + task.held.channel_count + task.load)))
    most_starts = min(max(_MOST_STARTS, 4 * task.source_count), task.max_transmissions)
    for step in _steps(task, most_steps):
        slots = min(
            task.longest_cycle or LONGEST_REPORTED_CYCLE, int(most_starts / task.least_rate)
        )
        longest = min(most_steps, slots // step, task.longest_countable)
        cycles: set[int] = set()
        for base in _bases(task, step, longest):
            cycles.update(_lightest(task, step, _cycles(task, step, base, longest), count).tolist())
            yield 1.0 + len(task.numbers) / 3_000
        for grid in (grid for steps in sorted(cycles) for grid in _grids(task, steps, step)):
            for is_chain in (False, True) if _may_clash(task) else (False,):
                if rated := _rated(task, grid._replace(is_chain=is_chain), closed):
                    found.append(rated)
                yield 0.15 + (len(task.numbers) + len(task.held.runs.starts)) / 6_000
    return found


def _may_clash(task: Task) -> bool:
    """Whether equal gaps with few shared factors would keep meeting, on a channel or a device."""
    is_crowded = task.fixed_channels or Rule.DEVICES in task.rules
    return task.equal_gaps and not task.exact_periods and is_crowded


def fit(task: Task, grid: Grid) -> Fit | None:
    """None if the grid cannot serve some demand."""
    steps, step, whole, _ = grid
    columns, hopping = task.columns, task.options.hopping_length or 0
    length, least = -(-columns.duration // step), -(-task.period_ranges[0] // step)
    span, copies = columns.max_age // step, columns.sends
    most = span // copies
    if (least > most).any():
        return None
    # With a single start in the cycle, a source would stay on one frequency.
    widest = steps - bool(hopping and steps % hopping == 0)
    if hopping and task.fixed_channels:
        span = np.where(most % hopping == 0, (most - 1) * copies, span)
    span = np.minimum(span, copies * widest)
    turns = -(-steps * copies // np.maximum(span, 1))
    gaps = _equal_gaps(task, grid)
    gap = gaps[gaps.searchsorted(most, "right") - 1]
    is_timed = (turns * least > steps) | (span < 1) | ((gap > steps) & (gap >= least))
    is_timed |= task.equal_gaps or task.exact_periods
    if (left := is_timed & (gap < least)).any():
        if whole or grid.is_chain or _menu(task, step) is not None:
            return None
        timers = divisors(steps)
        multiples = most[left, None] // timers * timers
        suits = (multiples >= least[left, None]) & (multiples % (hopping or 2**62) > 0)
        timer = (suits * timers).max(axis=1)
        if not timer.all():
            return None
        gap[left] = most[left] // timer * timer
    timer = np.gcd(gap, steps)
    every = np.where(is_timed, gap // timer, 1)
    # A route that hops by changing channel does so from each start to the next.
    is_fixed = task.fixed_channels or bool(hopping and ((every > 1) & (timer < steps)).any())
    stays = gap % hopping == 0 if hopping and is_fixed else False
    if (is_timed & ((timer < length) | stays)).any():
        return None
    cycle = common_cycle([steps, *np.unique(gap[every > 1]).tolist()])
    return Fit(
        np.where(is_timed & ((every > 1) | (not task.equal_gaps)), timer, least),
        np.where(is_timed, timer, span),
        np.where(is_timed, 1, copies),
        length,
        every,
        np.where(is_timed, steps // timer, turns),
        gaps[1:][steps % gaps[1:] == 0][::-1].copy() if task.equal_gaps else gaps[:0],
        is_fixed,
        cycle and cycle * step,
    )


def teams(task: Task, own: Fit) -> tuple[Ints, Ints]:
    """The sources by device and team, and each one's turn in its team."""
    keys = np.stack((own.every, own.span, own.length, task.columns.device)).repeat(task.numbers, 1)
    # One key sorts much faster than four. Where two teams get the same one, they only split up.
    order = ((keys[3] << 40) + (keys[0] * 1_000_003 + keys[1] * 1_009 + keys[2]) % 2**40).argsort()
    keys, places = keys[:, order], np.arange(len(order))
    is_first = np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0))
    return order, (places - np.maximum.accumulate(places * is_first)) % keys[0]


def _rated(task: Task, grid: Grid, closed: Runs) -> Rated | None:
    if not (own := fit(task, grid)):
        return None
    routes, slots, held = task.numbers, grid.steps * grid.step, task.held.runs
    if own.every.max() > 1:
        order, turns = teams(task, own)
        demands = np.arange(len(routes)).repeat(routes)
        routes = np.bincount(demands[order[turns == 0]], minlength=len(routes))
    cells = routes * own.turns * own.length
    of_devices = np.bincount(task.columns.device + 1, cells)[1:]
    load, busiest = int(cells.sum()) / grid.steps, float(of_devices.max(initial=0)) / grid.steps
    open_share = 1 - _shares(closed, grid)
    apart = np.gcd(held.cycles, slots)
    starts = routes @ own.turns + (slots // apart)[apart > held.lengths].sum()
    if (
        busiest > 1
        or open_share <= 0
        or load * grid.steps > _MOST_CELLS
        or starts > max(_MOST_STARTS, 4 * task.source_count)
        or task.numbers @ own.turns > task.max_transmissions
    ):
        return None
    likely = load / open_share + _shares(held, grid)
    if _may_clash(task) and not grid.is_chain and (own.is_fixed or own.length.max() > 1):
        likely *= _CLASHES
    rate = float(task.numbers @ (own.turns / own.every)) / slots
    burden = task.burden(rate, int(task.numbers @ own.turns))
    return Rated(grid, load, likely, burden, busiest, own.cycle)


def closed_runs(task: Task) -> Runs:
    """The slots that are reserved on every channel."""
    return Held(reserved=task.options.reserved_slots).runs


def _shares(runs: Runs, grid: Grid) -> float:
    """About how many channels the runs take from the grid."""
    if not len(runs.starts):
        return 0
    shares = (runs.lengths + grid.step - 1) / np.gcd(runs.cycles, grid.steps * grid.step)
    return float(np.bincount(runs.channels + 1, shares).clip(max=1).sum())


def _menu(task: Task, step: int) -> Ints | None:
    """The periods that the sources may have, in steps, if there is such a list."""
    low, high = task.period_ranges
    if not (task.exact_periods or task.options.allowed_periods):
        return None
    menu = task.max_ages if task.exact_periods else np.array(task.options.allowed_periods)
    menu = menu[(menu % step == 0) & (low.min() <= menu) & (menu <= high.max())]
    return np.asarray(menu // step, np.int64)


def _equal_gaps(task: Task, grid: Grid) -> Ints:
    """0, and the rising gaps at which a source may repeat on this grid."""
    steps, step, whole, _ = grid
    if (gaps := _menu(task, step)) is None:
        gaps = divisors(whole) if whole else np.union1d(divisors(steps), steps * _ANY_LAPS[:200])
    elif whole:
        gaps = gaps[whole % gaps == 0]
    if whole > steps and _menu(task, step) is None:
        gaps = gaps[(gaps % steps == 0) | (steps % gaps == 0)]
    if hopping := task.options.hopping_length:
        may_change = (steps % gaps == 0) & (gaps < steps) & (not task.fixed_channels)
        gaps = gaps[may_change | (gaps % hopping > 0)]
    if grid.is_chain:
        limits, weights = _by_limit(task, step)
        gaps = best_chain(gaps, limits.astype(np.int64), weights.astype(np.int64))
    return np.append(0, gaps)


def _grids(task: Task, steps: int, step: int) -> Iterator[Grid]:
    """The cycle with the longest table that may be stored, and with any where that could help."""
    low, high = task.period_ranges
    slowest, menu = int(high.max()) // step, _menu(task, step)
    if exact := task.options.exact_cycle_length:
        yield Grid(steps, step, exact // step)
        return
    wanted = [steps * laps for laps in _LAPS if laps <= 4 * slowest // steps]
    longest = (task.longest_cycle or LONGEST_TABLE) // step
    whole = max(_multiples(steps, wanted if menu is None else menu[:64].tolist(), longest))
    if menu is None and slowest < 2 * steps:
        whole = steps
    yield Grid(steps, step, whole)
    if menu is not None and whole > steps and not task.exact_periods:
        yield Grid(steps, step, steps)
    if not task.longest_cycle:
        is_narrow = (low > 1).any() and (-(-steps * step // high) * low > steps * step).any()
        if (slowest >= 2 * whole or is_narrow) if menu is None else (whole % menu).any():
            yield Grid(steps, step, 0)


def _multiples(base: int, periods: Iterable[int], longest: int) -> Iterator[int]:
    """Ever longer multiples of `base`, each of which takes in one more of the periods."""
    return accumulate(
        periods, lambda cycle, p: own if (own := lcm(cycle, p)) <= longest else cycle, initial=base
    )


def _steps(task: Task, most_steps: int) -> list[int]:
    """Steps in which the tightest limit is neither too coarse nor needlessly long."""
    (low, high), durations = task.period_ranges, task.columns.duration
    tightest, shortest = int(high.min()), int(durations.min())
    wanted = {1, shortest, shortest // 4, gcd(*np.unique(durations).tolist()), tightest // 512}
    wanted |= {int(durations.max()) // 8, tightest // 64, int(low.max()) // LONGEST_TABLE}
    exact = np.unique(high[(low == high) | bool(task.options.allowed_periods)]).tolist()
    if common := gcd(*exact, task.options.exact_cycle_length or 0):
        wanted = {int(divisors(common)[abs(divisors(common) - step).argmin()]) for step in wanted}
    if task.options.hopping_length:
        return [1]
    return [
        step
        for step in sorted(wanted - {0})
        if shortest // step <= most_steps and (-(-low // step) <= high // step).all()
    ]


def _cycles(task: Task, step: int, base: int, longest: int) -> Ints:
    """Multiples of `base`: the short ones, and those that many of the gaps divide."""
    low, high = task.period_ranges
    least, most = -(-low // step), np.maximum(1, high // step)
    menu = _menu(task, step)
    periods = (np.unique(most) if menu is None else menu)[:64].tolist()
    spans, weights = _by_limit(task, step)
    heaviest = np.maximum(1, spans[np.argsort(-weights / spans)[:8]].astype(np.int64)).tolist()
    chains = [*_multiples(base, periods, longest), *_multiples(base, heaviest + periods, longest)]
    found = [np.array(chains), np.array(chains) * 2]
    if exact := task.options.exact_cycle_length:
        found = [divisors(exact // step)]
    elif menu is not None:
        found.append(np.lcm(base, divisors(max(_multiples(1, periods, 2**31)))))
    else:
        cycles = np.arange(base, longest + 1, base)
        for index in np.argsort(most / least, kind="stable")[:40].tolist():
            if 2 * least[index] > most[index] or least[index] > base:
                cycles = cycles[-(-cycles // most[index]) * least[index] <= cycles]
        few = 100 if task.equal_gaps else min(_PAIRS_RANKED // len(spans), 2_000)
        found += [np.lcm(base, _ROUND), cycles[:few], cycles[cycles % heaviest[0] == 0][:few]]
    cycles = np.unique(np.concatenate(found))
    return cycles[cycles <= longest]


def _lightest(task: Task, step: int, cycles: Ints, count: int) -> Ints:
    """So many of the cycles, of all lengths."""
    if len(cycles) <= count:
        return cycles
    spans, weights = _by_limit(task, step)
    if task.equal_gaps or task.exact_periods:
        gaps = [_equal_gaps(task, Grid(own, step, own)) for own in cycles.tolist()]
        rounded = np.array([own[own.searchsorted(spans, "right") - 1] for own in gaps])
        turns = cycles[:, None] / np.maximum(rounded, 0.5)
    else:
        turns = np.ceil(cycles[:, None] / spans)
    if not task.longest_cycle and Rule.DEVICES not in task.rules:  # slow sources form teams
        turns = np.where(spans >= 2 * cycles[:, None], 1.2 * cycles[:, None] / spans, turns)
    loads = turns @ weights / cycles
    is_near = (loads <= 2 * loads.min()) | (count > 20)
    cycles, loads = cycles[is_near], loads[is_near]
    # The lightest of each length, with lengths on a log scale; then the second lightest.
    bands = np.log(cycles / cycles[0]) / np.log(1 + cycles[-1] / cycles[0]) * min(count, 24) // 1
    order = np.lexsort((loads.round(9), bands))
    ranks = np.arange(len(order)) - bands[order].searchsorted(bands[order])
    is_light = loads[order] <= 1.02 * np.minimum.accumulate(loads)[order]
    chosen: Ints = cycles[order[np.argsort(ranks + 2 * ~is_light, kind="stable")[:count]]]
    return chosen


def _by_limit(task: Task, step: int) -> tuple[Floats, Floats]:
    """A few hundred mean gaps at most, each with the steps that one start of its sources takes."""
    columns = task.columns
    spans, kinds = np.unique(columns.max_age // step / columns.sends, return_inverse=True)
    weights = np.bincount(kinds, task.numbers * -(-columns.duration // step)).astype(np.float64)
    firsts = np.unique(np.geomspace(1, len(spans), _MOST_LIMITS).astype(np.int64)) - 1
    if len(spans) <= _MOST_LIMITS:
        return spans, weights
    return spans[firsts], np.add.reduceat(weights, firsts)


def _bases(task: Task, step: int, longest: int) -> set[int]:
    """Cycles that keep time with all held cells, or with those that matter most."""
    if task.options.exact_cycle_length:
        return {1}
    needed = (task.cycle_step or 0) if task.longest_cycle else 1
    closed, held = [cycle for cycle, _ in task.options.reserved_slots], task.held.runs
    # More channels do not help a device that its kept sources leave no room.
    binds = (held.devices >= 0) & np.isin(held.devices, task.columns.device)
    if task.options.one_channel_per_device:
        binds = np.isin(held.channels, held.channels[binds])
    bound, others = np.unique(held.cycles[binds]).tolist(), np.unique(held.cycles).tolist()
    bases = {
        max(_multiples(needed, bound + own, longest * step))
        for own in ([], closed, [*closed, task.held.cycle_length or 1], closed + others)
    }
    return {own for base in bases if base and (own := base // gcd(base, step)) <= longest}
