"""Whole devices, one channel at a time. Each channel is a small search, with a cycle of its own."""

from bisect import insort
from dataclasses import replace
from math import lcm
from random import Random
from typing import NamedTuple

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.demands import NO_DEVICE
from aoisched.engine.method import Attempt, Goal, NoSchedule, restart_lengths
from aoisched.engine.periods import by_slots, longest_periods, period_choices
from aoisched.engine.seating import on_channel, on_every_channel
from aoisched.engine.task import Task
from aoisched.model.options import Options
from aoisched.model.schedule import Placement, common_cycle

_EFFORT_MS, _SETTING_UP_MS = 15, 1.5
# The share of a channel that a try leaves idle. It settles where about four tries in five succeed.
_FIRST_IDLE, _AFTER_SUCCESS, _AFTER_FAILURE = 0.1, 0.93, 1.3
_MOST_PASSED = 200


class _Unit(NamedTuple):
    """A device, or a source with none."""

    kin: float  # its heaviest source's gap, but for powers of two: like ones share a channel well
    load: float
    sources: list[int]


class _Channel(NamedTuple):
    units: list[_Unit]
    placements: list[Placement]


def by_channel(task: Task, goal: Goal, random: Random) -> Attempt:
    """Each round keeps the fuller half of the channels, and fills the others again."""
    demands = np.arange(len(task.numbers)).repeat(task.numbers)
    options = _for_any_channel(task)
    each = replace(
        task, columns=task.columns.at(demands), numbers=np.ones_like(demands), options=options
    )
    waiting, idle = _units(each), _FIRST_IDLE
    channels: list[_Channel] = []
    for length in restart_lengths():
        yield 0.1 + len(demands) / 300
        while waiting:
            units = _drawn(waiting, 1 - idle, random)
            alone, ranks = each.on_one_radio([at for unit in units for at in unit.sources])
            found, bound, spent = goal.subsearch(alone, goal.stop, 1, length * _EFFORT_MS)
            yield _SETTING_UP_MS + spent
            if found:
                channels.append(_Channel(units, found.build().dealt(ranks)))
                idle *= _AFTER_SUCCESS
                continue
            is_hopeless = len(units) == 1 and bound.channel_count > 1
            if is_hopeless and options is task.options:
                raise NoSchedule(True, int(each.columns.device[units[0].sources[0]]))
            if is_hopeless or goal.stop():
                return
            length *= 2 if len(units) == 1 else 1
            idle = min(1, 0.002 + idle * _AFTER_FAILURE)
            for unit in units:
                insort(waiting, unit)
        channels.sort(key=lambda channel: -sum(unit.load for unit in channel.units))
        if len(channels) <= goal.channels:
            yield _candidate(channels, demands.tolist())
        half = len(channels) // 2
        waiting = sorted(unit for channel in channels[half:] for unit in channel.units)
        del channels[half:]


def _for_any_channel(task: Task) -> Options:
    """Stricter options, under which channels agree on their cycle and can change places."""
    options = task.options
    if options.reserved_cells:
        options = replace(options, reserved=on_every_channel(options.reserved))
    if longest := not options.exact_cycle_length and options.max_cycle_length:
        step = common_cycle([cycle for cycle, _ in options.reserved], longest) or 1
        choices = period_choices(
            by_slots(replace(task, outer_cycle=lcm(step, task.outer_cycle))), 1
        )
        options = replace(options, exact_cycle_length=choices[0].cycle if choices else longest)
    return options


def _units(each: Task) -> list[_Unit]:
    columns, periods = each.columns, np.maximum(longest_periods(each), 1)
    gaps = periods if each.equal_gaps else columns.max_age / columns.sends
    loads, kins = (columns.duration / gaps).tolist(), np.frexp(periods)[0].tolist()
    members: dict[int, list[int]] = {}
    for at, device in enumerate(columns.device.tolist()):
        members.setdefault(~at if device == NO_DEVICE else device, []).append(at)
    return sorted(
        _Unit(kins[max(own, key=loads.__getitem__)], sum(loads[at] for at in own), own)
        for own in members.values()
    )


def _drawn(waiting: list[_Unit], room: float, random: Random) -> list[_Unit]:
    """Takes out any unit, and the next ones that fit beside it."""
    units: list[_Unit] = []
    at, passed = random.randrange(len(waiting)), 0
    while passed < min(_MOST_PASSED, len(waiting)):
        at %= len(waiting)
        if units and waiting[at].load > room + 1e-9:
            at, passed = at + 1, passed + 1
        else:
            units.append(waiting.pop(at))
            room -= units[-1].load
    return units


def _candidate(channels: list[_Channel], demands: list[int]) -> Candidate:
    rows = [demands[at] for units, _ in channels for unit in units for at in unit.sources]
    placed = [on_channel(own, at) for at, (_, found) in enumerate(channels) for own in found]
    return Candidate.by_demand("by_channel", rows, placed)
