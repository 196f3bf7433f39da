"""Repacks with the planner itself, which suits any cycle: frees sources until the rest fits."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from aoisched.control import Reporter, Stop
from aoisched.errors import DoesNotFit
from aoisched.model.problem import Problem
from aoisched.model.schedule import Placement
from aoisched.planning.outcome import Outcome, Planner

_TRIAL_EFFORT = 6.0  # nominal milliseconds
_MOST_TRIALS = 120


def with_few_freed(
    problem: Problem, stay: Mapping[str, Placement], channels: int, plan: Planner, stop: Stop
) -> Outcome | None:
    """Frees twice as many each time, and then puts back as many as it can."""
    if stop():
        return None
    options = replace(problem.options, max_channels=channels, repack=False)
    order = _least_missed_first(problem, stay, channels)
    trials = 0

    def tried(freed: Sequence[str]) -> Outcome | None:
        nonlocal trials
        trials += 1
        kept = set(order).difference(freed)
        keep = {name: placement for name, placement in stay.items() if name in kept}
        try:
            trial = plan(
                replace(problem, options=options, keep=keep), stop, Reporter(), _TRIAL_EFFORT
            )
        except DoesNotFit:
            return None
        return trial if trial.channel_count <= channels else None

    size = 0
    while not (best := tried(freed := order[:size])):
        if size >= len(order) or stop():
            return None
        size = min(max(2 * size, 1 + len(order) // 256), (size + len(order) + 1) // 2)

    piece = len(freed)
    while piece > 1:
        piece = (piece + 1) // 2
        for end in range(len(freed), 0, -piece):
            if trials >= _MOST_TRIALS or stop():
                return best
            fewer = freed[: max(0, end - piece)] + freed[end:]
            if fewer and (trial := tried(fewer)):
                best, freed = trial, fewer
    return best


def _least_missed_first(
    problem: Problem, stay: Mapping[str, Placement], channels: int
) -> list[str]:
    """Channel by channel, since free cells are of most use side by side.

    First come the channels with the most unused room for each source, and on each the sources that
    are easiest to place again.
    """
    loads: dict[int, float] = defaultdict(float)
    members = defaultdict(list)
    for source in problem.sources:
        if own := stay.get(source.id):
            load = source.duration * (source.tolerated_losses + 1) / source.max_age
            for _, channel in own.transmissions:
                loads[channel] += load / len(own.transmissions)
            if (highest := max(channel for _, channel in own.transmissions)) < channels:
                members[highest].append((load, source.id))
    ranked = sorted(members, key=lambda channel: (loads[channel] - 1) / len(members[channel]))
    return [name for channel in ranked for _, name in sorted(members[channel])]
