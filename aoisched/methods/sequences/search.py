"""Takes a schedule of wide lanes that leaves a few sources out, and reorders channels for them."""

from collections import defaultdict
from random import Random

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.compiled import Ints
from aoisched.engine.method import Attempt, Goal, random_state, restart_lengths
from aoisched.engine.seating import on_channel
from aoisched.engine.task import Task
from aoisched.methods.bounds.long_transmissions import least_busy
from aoisched.methods.sequences.ordering import ordered, promising_counts, with_more_slack
from aoisched.methods.wide import shelves as table
from aoisched.methods.wide.packing import Packing
from aoisched.model.layout import Layout
from aoisched.model.rules import Rule
from aoisched.model.schedule import Placement

METHOD = "sequences"
_LONGEST = 2**40  # weighted sums of gaps must fit 64 bits
_LANES_MS, _SLICE_MS = 6, 2.0
_ROUNDS_PER_TRANSMISSION = 0.7


def sequences(task: Task, goal: Goal, random: Random) -> Attempt:
    """Each channel gets a cycle of its own, which suits no rule that ties channels together."""
    channels = goal.channels
    if channels > 1 and task.rules & (Rule.DEVICES | Rule.MAX_CYCLE_LENGTH):
        return
    packing = Packing(task, None, devices=False)
    low, high, duration, _ = packing.sources.T
    if high[-1] > _LONGEST or not (empty := packing.empty_channels(channels)):
        return
    longest, state = min(task.longest_cycle or _LONGEST, _LONGEST), random_state(random)
    plans = list(packing.plans(channels))
    for length in restart_lengths():
        channel_of = np.full(packing.size, -1)
        if channels > 1:
            yield packing.start(channels, random.choice(plans))
            for left in range(_LANES_MS * length, -1, -1):
                heat = 0.02 * task.load / packing.size * left / (_LANES_MS * length)
                yield packing.improve(state, heat, _SLICE_MS)
            rows = packing.placed[: packing.size]
            channel_of = np.where(rows[:, table.PERIOD] > 0, rows[:, table.CHANNEL], -1)
        changed = _taken_in(channel_of, high, duration, empty, random) if channels > 1 else [0]
        yield 0.1 + packing.size / 500
        found: dict[int, Placement] = {}
        for channel in changed or ():
            own = np.flatnonzero((channel_of == channel) | (channels == 1))
            choices = promising_counts(high[own], duration[own], longest)
            yield 0.3 + len(own) / 200
            if not choices:
                if channels == 1:
                    return
                break
            counts = choices[int(len(choices) * random.random() ** 3)]
            counts = with_more_slack(counts, high[own], duration[own], longest, random.random() / 2)
            rounds = int(length * (20 + _ROUNDS_PER_TRANSMISSION * counts.sum()))
            limits = (low[own], high[own], duration[own])
            if not (placements := (yield from ordered(limits, counts, longest, rounds, random))):
                break
            found |= zip(own.tolist(), (on_channel(p, channel) for p in placements), strict=True)
        else:
            if changed is not None:
                yield Candidate.of(_layout(packing, found))
                return


def _taken_in(
    channel_of: Ints, high: Ints, duration: Ints, empty: list[int], random: Random
) -> list[int] | None:
    """Gives each source that has no channel a light one. Returns those, fullest first."""
    share = duration / high
    placed = channel_of >= 0
    loads = np.zeros(max(channel_of.max(), *empty) + 1)
    np.add.at(loads, channel_of[placed], share[placed])
    changed = set()
    for source in sorted(np.flatnonzero(~placed).tolist(), key=lambda at: -share[at]):
        for channel in sorted(empty, key=lambda at: loads[at] + 0.02 * random.random())[:8]:
            channel_of[source] = channel
            own = channel_of == channel
            if loads[channel] + share[source] <= 1 and _has_room(high[own], duration[own]):
                loads[channel] += share[source]
                changed.add(channel)
                break
        else:
            return None
    return sorted(changed, key=lambda channel: -loads[channel])


def _has_room(high: Ints, duration: Ints) -> bool:
    """Whether the longest transmission fits into the windows of the tightest sources."""
    for window in np.unique(high)[:4].tolist():
        busy = least_busy(high, np.zeros_like(high), duration, window)
        if busy.sum() + (np.minimum(duration, window) - busy).max() > window:
            return False
    return True


def _layout(packing: Packing, found: dict[int, Placement]) -> Layout:
    placements = defaultdict(list)
    rows = packing.placed[: packing.size].tolist()
    for source, (index, row) in enumerate(zip(packing.demand_of.tolist(), rows, strict=True)):
        lane = Placement(row[table.PERIOD], ((row[table.OFFSET], row[table.CHANNEL]),))
        placements[index].append(found.get(source, lane))
    return Layout.built_by(METHOD, dict(placements))
