"""A few odd sources are placed first, so that the others are a plain list beside kept cells."""

from dataclasses import replace

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.cycles import promising_cycles
from aoisched.engine.demands import NO_DEVICE, Demand
from aoisched.engine.method import Goal
from aoisched.engine.reduction import Restated
from aoisched.engine.seating import on_every_channel
from aoisched.engine.task import Task
from aoisched.model.lanes import whole_channels
from aoisched.model.layout import Layout
from aoisched.model.schedule import Placement, common_cycle

_MOST_ODD, _MOST_ODD_SHARE = 2_000, 0.25
_MOST_HELD_CELLS = 20_000
_EFFORT_MS = 20
_ONE_SLOT = Demand(1)


def odd_sources_aside(task: Task, goal: Goal) -> Restated | None:
    columns = task.columns
    is_odd = (columns.duration > 1) | (columns.min_gap > 0) | (columns.device != NO_DEVICE)
    odd, rest = task.part(np.flatnonzero(is_odd)), task.part(np.flatnonzero(~is_odd))
    if odd.source_count > min(_MOST_ODD, _MOST_ODD_SHARE * task.source_count):
        return None
    if not (aside := _placed(odd, rest, goal)):
        return None
    layout = aside.build()
    placed = zip(odd.columns.duration.repeat(odd.numbers).tolist(), layout.in_order(), strict=True)
    runs = [*((demand.duration, own) for demand, own in task.kept), *placed]
    is_small = sum(size * len(own.transmissions) for size, own in runs) <= _MOST_HELD_CELLS
    options = replace(
        task.options, fixed_channels=task.fixed_channels, one_channel_per_device=False
    )
    if is_small and (task.kept or (aside.channel_count > 1 and not options.reserved)):
        held = [_slot_by_slot(own, size) for size, own in runs]
    else:  # they keep their channels to themselves
        closed = {channel for _, own in runs for _, channel in own.transmissions}
        held = list(whole_channels(sorted(closed)))
        reserved = [
            Placement(cycle, others)
            for cycle, cells in options.reserved
            if (others := tuple([cell for cell in cells if cell[1] not in closed]))
        ]
        options = replace(options, reserved=reserved)
    outer_cycle = common_cycle([task.cycle_step or 1, aside.cycle_length or 1]) or 1

    def lift(found: Candidate) -> Candidate:
        channels = max(found.channel_count, aside.channel_count)

        def build() -> Layout:
            others = found.build()
            both = Layout({0: others.in_order(), 1: layout.in_order()})
            ranks = is_odd.repeat(task.numbers).argsort(kind="stable").argsort()
            return Layout({0: both.dealt(ranks)}, others.groups + layout.groups, channels)

        own, its = found.cycle_length, aside.cycle_length
        cycle = common_cycle([own, its]) if own and its else None
        return Candidate(channels, cycle, found.rate + aside.rate, build, found.cells, found.made)

    kept = [(_ONE_SLOT, placement) for placement in held]
    return Restated(replace(rest, options=options, kept=kept, outer_cycle=outer_cycle), lift)


def _placed(odd: Task, rest: Task, goal: Goal) -> Candidate | None:
    """On few channels, and in a cycle that suits the others."""
    if not odd.source_count:  # only kept sources are odd
        return Candidate.of(Layout())
    options = odd.options
    if not odd.kept:  # otherwise all reserved channels would count as free of cost
        options = replace(options, reserved=on_every_channel(options.reserved))
    if odd.longest_cycle and not odd.options.exact_cycle_length:
        best = promising_cycles(rest, odd.longest_cycle, 1)
        options = replace(options, exact_cycle_length=best[0][1]) if best else options
    brief = goal.stop.within(goal.stop.seconds_left / 4)
    return goal.subsearch(replace(odd, options=options), brief, effort=_EFFORT_MS).best


def _slot_by_slot(placement: Placement, duration: int) -> Placement:
    cycle, starts = placement
    cells = [
        ((slot + later) % cycle, channel) for slot, channel in starts for later in range(duration)
    ]
    return Placement(cycle, tuple(sorted(cells)))
