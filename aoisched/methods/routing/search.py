"""Chooses grids, and takes channels away from the routes on them for as long as they fit."""

from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from math import ceil, inf, lcm
from random import Random

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.compiled import Ints, warms_up
from aoisched.engine.demands import NO_DEVICE, Demand
from aoisched.engine.method import Attempt, Goal, restart_lengths, within
from aoisched.engine.task import Task
from aoisched.methods.routing.grids import Grid, Rated, rated_grids
from aoisched.methods.routing.table import Table
from aoisched.model.bounds import Proof
from aoisched.model.layout import shifted
from aoisched.model.schedule import LONGEST_TABLE, Placement

_THRIFT = 0.4  # how much a short cycle is preferred
_HEAVIEST = 1.4  # of the lightest grid's load; a longer cycle is taken, however slow it is
_PATIENCE = 2  # rounds without progress
_FIRST_STEPS = 3_000_000  # of all sources together, for the first run
_SHORT_CYCLE = 400  # steps; the work on a route hardly falls below this
_FEW_GRIDS, _MANY_GRIDS = 16, 60
_MOST_STEPS_AT_NEED = 2_200_000
_BRIEF_MS = 120
_MOST_ROUTED_AROUND = 5_000  # sources
_LONG_SETTING_UP_MS = 10  # on such a list, a try in vain would take most of the time
_WORTH_A_RUN, _WORTH_TIDYING = 0.995, 0.98


def router(task: Task, goal: Goal, random: Random) -> Attempt:
    """Any schedule first, and then ever fewer channels."""
    own = _Goal(goal)
    closest = yield from _ever_longer(task, (yield from rated_grids(task, _FEW_GRIDS)), own, random)
    grids = yield from rated_grids(task, _MANY_GRIDS)
    is_rigid = task.longest_cycle or task.options.reserved_slots or len(_units(task)[0]) == 1
    if is_rigid and not grids and not goal.best:
        grids = yield from rated_grids(task, _FEW_GRIDS, _MOST_STEPS_AT_NEED)
    yield from _restarts(task, grids, closest, own, random)
    if own.found == inf and not goal.best:
        yield from _in_parts(task, random)


def first_routes(
    task: Task, random: Random, milliseconds: float = inf
) -> Generator[float | Candidate | Proof, None, Candidate | None]:
    """Yields and returns the router's first schedule, if it finds one in that nominal time."""
    plenty = Goal(task.held.channel_count + task.source_count)
    for outcome in within(milliseconds, router(task, plenty, random)):
        yield outcome
        if isinstance(outcome, Candidate):
            return outcome
    return None


def shorter_table(task: Task, goal: Goal, random: Random) -> Attempt:
    """Where the best table is too long to store, looks for one on as many channels that is not."""
    if goal.best and task.rank(goal.best)[1]:
        for outcome in within(_BRIEF_MS, _lighter(task, goal.channels, inf, random)):
            yield outcome
            if isinstance(outcome, Candidate):
                return


def lighter_table(task: Task, goal: Goal, random: Random) -> Attempt:
    """Looks for fewer transmissions on as many channels."""
    assert goal.best
    _, too_long, burden = task.rank(goal.best)
    fewest = task.burden(task.least_rate, 0)
    if _WORTH_TIDYING * (burden := inf if too_long else burden) > fewest:
        burden *= 1 if task.options.exact_cycle_length else _WORTH_TIDYING
        yield from within(_BRIEF_MS, _lighter(task, goal.channels, burden - 1e-9, random))


def _lighter(task: Task, channels: int, burden: float, random: Random) -> Attempt:
    longest = task.options.exact_cycle_length or LONGEST_TABLE
    rated = yield from rated_grids(task, _MANY_GRIDS // 2)
    grids = [own for own in rated if (own.cycle or inf) <= longest]
    slots = _first_steps(task)
    while own := _best(task, [g for g in grids if g.burden < burden], channels, Counter(), slots):
        grids.remove(own)
        table = Table(task, own.grid, True, random)
        if table.least <= channels and (found := (yield from table.settle(channels, 4))):
            yield found
            burden = min(burden, _WORTH_TIDYING * task.rank(found)[2])


@dataclass
class _Goal:
    """The search's goal, or one channel less than the router has found, if that is lower."""

    outer: Goal
    found: float = inf

    @property
    def channels(self) -> int:
        return int(min(self.outer.channels, self.found - 1))


def _first_steps(task: Task) -> float:
    return max(_SHORT_CYCLE, _FIRST_STEPS / task.source_count)


def _ever_longer(
    task: Task, grids: list[Rated], goal: _Goal, random: Random
) -> Generator[float | Candidate, None, Table | None]:
    """Takes ever longer cycles while that saves channels easily. Returns the last table."""
    slots, thrift, table = _first_steps(task), _THRIFT, None
    while own := _best(task, grids, wanted := goal.channels, Counter(), slots, thrift):
        table = Table(task, own.grid, True, random)
        yield from _descend(table, goal, _PATIENCE)
        if goal.channels == wanted:
            break
        grids = [other for other in grids if other.likely_load < _WORTH_A_RUN * own.likely_load]
        slots, thrift = 4 * own.grid.steps, _THRIFT / 4
    return table


def _restarts(
    task: Task, grids: list[Rated], closest: Table | None, goal: _Goal, random: Random
) -> Attempt:
    """Short runs try other grids, and long ones go on with the table that came closest."""
    tries: Counter[Grid] = Counter()
    slots = max(_first_steps(task), 2 * closest.grid.steps if closest else 0)
    for run, length in enumerate(restart_lengths()):
        wanted = goal.channels
        if closest and closest.least <= wanted and length > 1:
            table = closest
        elif own := _best(task, grids, wanted, tries, slots):
            table = Table(task, own.grid, wanted > 3 or run % 2 == 1, random)
            if table.least > wanted:
                grids.remove(own)
        else:
            return
        yield from _descend(table, goal, 2 * _PATIENCE * length)
        if has_saved := goal.channels < wanted:
            tries.clear()
        tries[table.grid] += 1
        if has_saved or not closest or closest.least > wanted or table.excess <= closest.excess:
            closest = table
        slots *= 1.5
        if length > 1 and goal.found == inf and not goal.outer.best:
            yield from within(_BRIEF_MS * length, _in_parts(task, random))


def _descend(table: Table, goal: _Goal, patience: int) -> Iterator[float | Candidate]:
    """Starts with room to spare, adds more if it must, and then takes it away in halves."""
    yield table.setting_up_ms
    is_urgent = table.setting_up_ms > _LONG_SETTING_UP_MS and not goal.outer.best
    channels = table.channels or table.least + ceil(table.least / (6 if is_urgent else 20))
    failed, excess = table.least - 1, inf
    while (channels := min(channels, goal.channels)) > failed:
        if found := (yield from table.settle(channels, patience)):
            goal.found = min(goal.found, found.channel_count)
            yield found
            channels -= max(1, (channels - failed) // 3, channels // 200)
        elif table.is_crowded and (table.excess < excess or goal.channels < channels + 3):
            failed, excess = channels, table.excess
            channels += 1 + (channels - table.least)
        else:
            return


def _best(
    task: Task,
    grids: list[Rated],
    channels: int,
    tries: Counter[Grid],
    slots: float,
    thrift: float = _THRIFT,
) -> Rated | None:
    """Of those with enough cells. Short cycles are searched much faster, so they may be tighter."""
    grids = [own for own in grids if own.load + task.held.load <= channels + 1e-9]
    if not grids:
        return None
    heaviest = _HEAVIEST * min(own.likely_load for own in grids)
    slots = max(slots, min(own.grid.steps for own in grids if own.likely_load <= heaviest))
    grids = [own for own in grids if own.grid.steps <= slots]
    lightest = min(own.likely_load for own in grids)
    near = max(min(channels, 1.15 * lightest + 1, lightest + 40), lightest)

    def promise(own: Rated) -> float:
        steps, spare = own.grid.steps, min(near - own.likely_load, 4 * (1 - own.device_load))
        worth = spare + 0.5 / steps if spare >= 0 else 1e-9 / (1 - spare)
        worth /= 1 if task.longest_cycle or (own.cycle or inf) <= LONGEST_TABLE else 2
        return float(worth / steps**thrift / (1 + tries[own.grid]))

    return max(grids, key=promise)


def _in_parts(task: Task, random: Random) -> Attempt:
    """Where no cycle serves all devices, one half is routed around the other, or above it."""
    firsts, kinds = _units(task)
    if len(firsts) < 2:
        return
    is_early = firsts[kinds] < np.sort(firsts)[len(firsts) // 2]
    rows: list[int] = []
    placements: list[Placement] = []
    around, below = task, 0
    for own in (is_early.nonzero()[0], (~is_early).nonzero()[0]):
        part = around.part(own)
        found: object = None
        for found in first_routes(part, random):
            if isinstance(found, float):
                yield found
        if not isinstance(found, Candidate):
            return
        placed, demands = found.build().in_order(), own.repeat(part.numbers).tolist()
        rows += demands
        placements += [shifted(placement, below) for placement in placed]
        if task.kept or task.source_count <= _MOST_ROUTED_AROUND:
            kept = zip([task.demands[row] for row in demands], placed, strict=True)
            around = replace(task, kept=[*task.kept, *kept])
        else:
            options = replace(task.options, reserved=task.options.reserved_slots)
            cycle = lcm(task.outer_cycle, found.cycle_length or 1)
            around, below = replace(task, options=options, outer_cycle=cycle), task.rank(found)[0]
    yield Candidate.by_demand("router", rows, placements)


def _units(task: Task) -> tuple[Ints, Ints]:
    """The first demand of each device or single demand, and the unit of each demand."""
    devices = task.columns.device
    units = np.where(devices == NO_DEVICE, devices.max() + 1 + np.arange(len(devices)), devices)
    return np.unique(units, return_index=True, return_inverse=True)[1:]


@warms_up
def _warm_up() -> None:
    task = Task.of([Demand(2)] * 3)
    list(Table(task, Grid(2, 1, 2), True, Random(0)).settle(2, 1))
