"""The task without some of its rules. Dropping a rule never costs a channel, so proofs pass."""

from dataclasses import replace
from itertools import islice, pairwise

from aoisched.engine.candidate import Candidate
from aoisched.engine.demands import Grouped
from aoisched.engine.method import Goal
from aoisched.engine.reduction import Restated, as_it_is, reordered
from aoisched.engine.task import Task
from aoisched.model.lanes import picked
from aoisched.model.schedule import Placement

_MOST_CHECKED = 100_000  # transmissions


def without_ties(task: Task, goal: Goal) -> Restated:
    """Without devices, hopping and the menu. On one channel no two sources meet anyway."""
    grouped = Grouped.of(task.columns.without("device"), task.numbers)
    loose = task.restated(
        grouped,
        equal_gaps=task.equal_gaps,
        allowed_periods=(),
        hopping_length=None,
        fixed_channels=task.fixed_channels,
        one_channel_per_device=False,
    )
    in_order = reordered(lambda: grouped.ranks(task.numbers))

    def lift(found: Candidate) -> Candidate | None:
        has_gap_rules = task.options.hopping_length or task.options.allowed_periods
        is_valid = max(found.channel_count, task.held.channel_count) == 1 and not has_gap_rules
        return in_order(found) if is_valid else None

    return Restated(loose, lift, as_it_is)


def without_least_gaps(task: Task, goal: Goal) -> Restated:
    """Lanes often keep the least gaps, once those with the longest go where they are needed."""
    grouped = Grouped.of(task.columns.without("min_gap"), task.numbers)

    def lift(found: Candidate) -> Candidate | None:
        if found.cells > _MOST_CHECKED:
            return None
        layout = found.build()
        waiting = iter(layout.in_order())
        lanes = (
            lane
            for number in grouped.numbers.tolist()
            for lane in sorted(islice(waiting, number), key=lambda lane: min(_gaps(lane)))
        )
        least, most = (gaps.repeat(task.numbers).tolist() for gaps in task.period_ranges)
        placements = []
        for lane, low, high in zip(lanes, least, most, strict=True):
            if (every := -(-low // min(_gaps(lane)))) > 1:
                lane = picked(lane, every, (0,))
                if max(_gaps(lane)) > high:
                    return None
            placements.append(lane)
        return Candidate.of(layout.holding(placements))

    return Restated(replace(task, columns=grouped.columns, numbers=grouped.numbers), lift, as_it_is)


def _gaps(lane: Placement) -> list[int]:
    slots = [slot for slot, _ in lane.transmissions]
    return [later - slot for slot, later in pairwise([*slots, slots[0] + lane.cycle_length])]
