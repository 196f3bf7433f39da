"""Finishes a near miss of the lanes with the exact search.

The sources left unserved and those of the emptiest channels are few enough for it.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from random import Random

from aoisched.engine.candidate import Candidate
from aoisched.engine.method import Attempt, Goal, within
from aoisched.engine.seating import on_channel
from aoisched.engine.task import Task
from aoisched.methods.exact.search import exact_search
from aoisched.methods.lanes.greedy import Passes
from aoisched.methods.lanes.steps import Start
from aoisched.model.layout import Layout
from aoisched.model.schedule import Placement

_MOST_FREED = 2
_EXACT_MS = 2  # many short tries beat a few long ones
_LOAD_NOISE = 0.1  # so that it is not always the same channels that are freed

_Channel = list[tuple[int, Placement]]  # the limits that it serves, each with its lane


def remainder_search(task: Task, goal: Goal, random: Random) -> Attempt:
    """A remainder that does not fit proves nothing, since the rest could be placed otherwise."""
    if (channels := goal.channels) < 2:
        return
    tried = set()
    while True:
        passes = Passes(Start.of(task, channels), uneven=True)
        yield from passes.annealed(random.choice((1, 2)), random)
        filled = _emptiest_first(passes.served(), channels, random)
        yield 0.2 + task.source_count / 200
        for freed in range(1, min(_MOST_FREED, channels - 1) + 1):
            staying = Counter(limit for channel in filled[freed:] for limit, _ in channel)
            rest = task.with_limits(Counter(task.counts) - staying)
            if rest.load > freed + 1e-9 or (key := frozenset(rest.counts.items())) in tried:
                continue
            tried.add(key)
            for outcome in within(_EXACT_MS, exact_search(rest, Goal(freed), random)):
                if isinstance(outcome, Candidate):
                    yield Candidate.of(Layout.stacked([_layout(filled[freed:]), outcome.build()]))
                elif isinstance(outcome, float):
                    yield outcome


def _emptiest_first(
    served: Mapping[int, Sequence[Placement]], channels: int, random: Random
) -> list[_Channel]:
    filled: list[_Channel] = [[] for _ in range(channels)]
    for limit, lanes in served.items():
        for lane in lanes:
            filled[lane.transmissions[0][1]].append((limit, lane))
    return sorted(
        filled, key=lambda own: sum(1 / d for d, _ in own) - _LOAD_NOISE * random.random() ** 4
    )


def _layout(filled: Sequence[_Channel]) -> Layout:
    placements: dict[int, list[Placement]] = {}
    for channel, own in enumerate(filter(None, filled)):
        for limit, lane in own:
            placements.setdefault(limit, []).append(on_channel(lane, channel))
    return Layout.built_by("lanes", placements)
