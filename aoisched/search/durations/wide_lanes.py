"""Equal gaps for every source, by annealed passes over wide lanes."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import inf
from random import Random

from aoisched.control import Stop
from aoisched.schedule import LONGEST_TABLE
from aoisched.search.demands import DemandTask
from aoisched.search.durations.apart import around, stacked
from aoisched.search.durations.common_cycles import light_cycles
from aoisched.search.durations.packing import DEALING_COST, Packing
from aoisched.search.task import Attempt, Candidate, Task, random_state, restart_lengths, within

_DEALING_COSTS = (DEALING_COST, 0.03, 0.003, 0.1, 0.3)
_RUN_MS, _SLICE_MS = 8.0, 2.0
_TIDYING_MS = 40


def wide_lanes(task: Task, channels: int, random: Random, stop: Stop) -> Attempt:
    assert isinstance(task, DemandTask)
    cycles: list[int | None] = [None]
    if longest := task.max_cycle_length:
        cycles = [cycle for load, cycle in light_cycles(task, longest) if load <= channels + 1e-9]
        cycles = cycles or ([cycle for _, cycle in light_cycles(task, longest)] * bool(task.apart))
        yield 1.0
    yield from _annealed(task, channels, cycles, random)


def shorter_cycles(task: Task, best: Candidate, random: Random, stop: Stop) -> Attempt:
    """Looks, with bounded effort, for a schedule on as many channels that repeats sooner."""
    assert isinstance(task, DemandTask)
    channels, too_long, _ = task.rank(best)
    if task.exact_periods or not too_long or task.source_count > 20_000:
        return
    longest = int(task.period_ranges[1].max())
    room = channels - task.occupancy.load + 1e-9
    for reach in (LONGEST_TABLE, longest, 12 * longest):
        if reach < LONGEST_TABLE or reach >= (best.cycle_length or inf):
            continue
        cycles = [cycle for load, cycle in light_cycles(task, reach) if load <= room]
        yield 1.0
        for outcome in within(_TIDYING_MS / 2, _annealed(task, channels, cycles, random)):
            yield outcome
            if isinstance(outcome, Candidate):
                return


def _annealed(
    task: DemandTask, channels: int, cycles: Sequence[int | None], random: Random
) -> Attempt:
    """Restarts from each plan of bases, in each cycle, with ever longer runs."""
    first = task.occupancy.channel_count
    pinned = stacked(task.apart, first) if first + len(task.apart) <= channels else {}
    rest = around(task, pinned) if pinned else task

    @lru_cache(maxsize=8)
    def packing_for(cycle: int | None, pins: bool, wide: bool) -> Packing:
        return Packing(rest if pins else task, cycle, wide, devices=channels > 1)

    def variants() -> Iterator[tuple[int | None, bool, bool, float]]:
        for turn in range(2**62):
            cycle = cycles[int(len(cycles) * random.random() ** 3) if turn else 0]
            pins = turn % 2 == 0 and bool(pinned) and any(rest.counts.values())
            if pins and task.max_cycle_length:
                cycle = cycle if cycle and cycle % (rest.occupancy.kept_cycle or 0) == 0 else None
            wide = bool(task.occupancy or pins) and random.random() < 0.5
            yield cycle, pins, wide, _DEALING_COSTS[turn % len(_DEALING_COSTS)]

    state = random_state(random)
    for length, (cycle, pins, wide, cost) in zip(restart_lengths(), variants() if cycles else ()):
        packing = packing_for(cycle, pins, wide)
        empty = len(packing.empty_channels(channels))
        for bases in packing.bases.plans(empty, packing.has_devices):
            yield (one_pass := packing.start(channels, bases, cost))
            budget = length * max(_RUN_MS, 4 * one_pass) if packing.size < 5_000 else 0
            spent, scale = 0.0, 0.1 * task.load / packing.size * random.choice((0.1, 1))
            while packing.left_out[0] and spent < budget:
                step = packing.improve(state, scale * (1 - spent / budget), _SLICE_MS)
                spent += step
                yield step
            if not packing.left_out[0]:
                yield packing.candidate(task, [pinned] if pins else [])
                if not (pins and task.max_cycle_length):
                    return
