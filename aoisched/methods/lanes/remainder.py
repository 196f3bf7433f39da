"""Finishes a near miss of the lanes with the exact search.

The sources left unserved and those of the emptiest channels are few enough for it.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from random import Random

from aoisched.control import Stop
from aoisched.engine.task import Attempt, Candidate, Task, within
from aoisched.methods.exact.search import exact_search
from aoisched.methods.lanes.greedy import Passes
from aoisched.methods.lanes.steps import Start
from aoisched.model.layout import Layout
from aoisched.model.schedule import Placement

_MOST_SOURCES = 1_000
_MOST_FREED = 2
_EXACT_MS = 2  # many short tries beat a few long ones
_LOAD_NOISE = 0.1  # so that it is not always the same channels that are freed

_Channel = list[tuple[int, Placement]]  # the limits that it serves, each with its lane


def remainder_search(task: Task, channels: int, random: Random, stop: Stop) -> Attempt:
    """A remainder that does not fit proves nothing, since the rest could be placed otherwise."""
    if task.source_count > _MOST_SOURCES or channels < 2:
        return
    tried = set()
    while True:
        passes = Passes(Start.of(task, channels), uneven=True)
        yield from passes.annealed(random.choice((1, 2)), random)
        filled = _emptiest_first(passes.served(), channels, random)
        yield 0.2 + task.source_count / 200
        for freed in range(1, min(_MOST_FREED, channels - 1) + 1):
            staying = Counter(limit for channel in filled[freed:] for limit, _ in channel)
            rest = replace(task, counts=Counter(task.counts) - staying, copies={})
            if rest.load > freed + 1e-9 or (key := frozenset(rest.counts.items())) in tried:
                continue
            tried.add(key)
            for outcome in within(_EXACT_MS, exact_search(rest, freed, random, stop)):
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
        for limit, (cycle, cells) in own:
            moved = Placement(cycle, tuple((slot, channel) for slot, _ in cells))
            placements.setdefault(limit, []).append(moved)
    return Layout.built_by("lanes", placements)
