"""Where a switch is looked for: to the schedule as it is, to a shifted one, on more channels."""

from collections.abc import Sequence
from itertools import islice
from math import inf
from random import Random

from aoisched.changing.exchanging import with_most_in_time
from aoisched.changing.switching.handover import Changes, Handover
from aoisched.changing.switching.search import find_changes, shortened
from aoisched.changing.switching.shifting import shifted_schedules
from aoisched.control import Stop
from aoisched.model.problem import Problem
from aoisched.model.schedule import Placement

_SHIFTS_TRIED = 12
# Nominal milliseconds: for each shifted schedule, and before a channel is added.
_SHIFTED_EFFORT = 50.0
_EFFORT_BEFORE_MORE_CHANNELS = 5_000.0


def find_switch(
    problem: Problem, placements: Sequence[Placement], usual: int, stop: Stop
) -> tuple[Handover, Changes] | None:
    """Without `max_channels`, it takes more than the `usual` channels only if it must."""
    options, keep = problem.options, problem.keep or {}
    random, most = Random(f"{options.seed or 0} switch"), options.max_channels

    def prepared(schedule: Sequence[Placement]) -> Handover:
        return Handover(problem, with_most_in_time(problem, schedule))

    def plenty(handover: Handover) -> int:
        """With a channel for each, only devices can keep the late sources from their slots."""
        return usual + len(handover.late) + len(handover.clashes)

    def tried(
        handover: Handover, channels: int | None, effort: float, share: float
    ) -> tuple[Handover, Changes] | None:
        channels = min(channels or usual, plenty(handover))
        within = stop.within(share * stop.seconds_left)
        changes = find_changes(handover, channels, effort, random, within)
        if changes is None:
            return None
        return handover, shortened(handover, channels, changes, random, stop)

    first = prepared(placements)
    none_stays = len(first.moved) == len(keep.keys() & first.index_of.keys())
    if none_stays and first.late:
        best = prepared(next(shifted_schedules(problem, placements, random), placements))
        first = min(first, best, key=lambda handover: len(handover.late))

    # A shift moves every source, so with sources that stay it is the last way to fit.
    may_shift = none_stays or (most and options.repack)
    effort = inf if most and not may_shift else _EFFORT_BEFORE_MORE_CHANNELS
    if found := tried(first, most, effort, 0.5 if may_shift else 1 if most else 0.8):
        return found
    if may_shift:
        for schedule in islice(shifted_schedules(problem, placements, random), _SHIFTS_TRIED):
            if not stop() and (found := tried(prepared(schedule), most, _SHIFTED_EFFORT, 0.3)):
                return found
    if most:
        return tried(first, most, inf, 1) if may_shift and not stop() else None

    channels = usual
    while channels < plenty(first) and not found:
        channels += max(1, channels - usual)
        is_last = channels >= plenty(first)
        found = tried(first, channels, effort if is_last else effort / 20, 1)
    return found
