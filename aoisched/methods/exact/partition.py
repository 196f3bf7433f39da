"""With `fixed_channels`: tries every way to share the sources out, one channel at a time.

The exact search settles each channel, so exhaustion is a proof.
"""

from collections import Counter
from collections.abc import Generator, Iterator
from random import Random

from aoisched.engine.candidate import Candidate
from aoisched.engine.method import Attempt, Goal, within
from aoisched.engine.task import Task
from aoisched.methods.exact.search import exact_search
from aoisched.model.bounds import Proof
from aoisched.model.lanes import take, whole_channels
from aoisched.model.layout import Layout

_CHANNEL_MS = 200
_MARGIN = 1e-9  # floats only prune, and err towards trying a part

_MaxAges = tuple[int, ...]  # rising
_Splits = Iterator[tuple[_MaxAges, _MaxAges]]


def partition_search(task: Task, goal: Goal, random: Random) -> Attempt:
    """A channel that the exact search cannot settle in good time voids the proof."""
    if (channels := goal.channels) < 2:
        return
    settled: dict[_MaxAges, Candidate | Proof | None] = {}
    dead_ends: set[tuple[_MaxAges, int]] = set()

    def shared_out(max_ages: _MaxAges, left: int) -> Generator[float, None, list[Layout] | None]:
        if not max_ages:
            return []
        for own, rest in _splits(max_ages) if (max_ages, left) not in dead_ends else ():
            yield 0.02
            if sum(1 / limit for limit in rest) > left - 1 + _MARGIN or (rest and left == 1):
                continue
            if own not in settled:
                settled[own] = None
                alone = task.with_limits(Counter(own))
                for outcome in within(_CHANNEL_MS, exact_search(alone, Goal(1), random)):
                    if isinstance(outcome, Candidate | Proof):
                        settled[own] = outcome
                    else:
                        yield outcome + 0.2
            if isinstance(found := settled[own], Candidate):
                others = yield from shared_out(rest, left - 1)
                if others is not None:
                    return [found.build(), *others]
        dead_ends.add((max_ages, left))
        return None

    always = take(whole_channels(), task.counts.get(1, 0))  # a channel each
    max_ages = tuple(sorted(Counter(task.counts).elements()))[len(always) :]
    layouts = yield from shared_out(max_ages, channels - len(always))
    if layouts is not None:
        full = Layout.built_by("exact_search", {1: always})
        yield Candidate.of(Layout.stacked([full, *layouts]))
    elif None not in settled.values():
        yield Proof(channels + 1, "exhaustive_search")


def _splits(max_ages: _MaxAges) -> _Splits:
    """Each distinct part that holds the tightest source and has a load of about 1 at most."""

    def extended(own: _MaxAges, rest: _MaxAges, at: int, room: float) -> _Splits:
        if at == len(max_ages):
            yield own, rest
            return
        limit = max_ages[at]
        if limit not in rest and 1 / limit < room + _MARGIN:
            yield from extended((*own, limit), rest, at + 1, room - 1 / limit)
        if own:
            yield from extended(own, (*rest, limit), at + 1, room)

    return extended((), (), 0, 1.0)
