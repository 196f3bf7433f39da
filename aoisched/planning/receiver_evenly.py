"""Wins back what whole gaps lose against a target, by gaps that are even only on average."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf

import numpy as np
from numpy.typing import NDArray

from aoisched.control import Stop
from aoisched.errors import DoesNotFit, TooLarge
from aoisched.limits import Limits
from aoisched.methods.evenly.merging import merged
from aoisched.methods.evenly.rounds import full_rounds
from aoisched.methods.evenly.wants import Spread, Wants
from aoisched.model import receiver
from aoisched.model.bounds import Proof
from aoisched.model.options import Options
from aoisched.model.problem import Problem
from aoisched.model.rules import Rule
from aoisched.model.schedule import LONGEST_TABLE, Group, Placement, common_cycle
from aoisched.model.source import Source
from aoisched.model.tries import DOUBT
from aoisched.planning.outcome import Outcome

# Full rounds have cycles of their own, and take whole channels.
_ROUNDS_OBEY = Rule.LATE_SHARES | Rule.LOSSES | Rule.DURATIONS | Rule.MIN_GAPS | Rule.DEVICES
# The odd sources are left to the planner, on channels of their own.
_OBEYS = (
    _ROUNDS_OBEY
    | (Rule.RESERVED_CELLS | Rule.RESERVED_SLOTS)
    | (Rule.MAX_CYCLE_LENGTH | Rule.EXACT_CYCLE_LENGTH)
)
# Each transmission of the result must be built, verified and written.
_CELLS_A_SECOND, _MOST_CELLS, _CELLS_IN_A_TRIAL = 150_000, 600_000, 20_000
_CELLS_A_SOURCE = 200
_ROOM_FOR_GAPS = 3  # slots, by which merging may shorten a gap
_FEW_SOURCES = 10  # they have little to shift each other by


def plan_even_gaps(
    problem: Problem,
    plan_rest: Callable[[Problem, Stop], Outcome],
    enough: int,
    stop: Stop,
    limits: Limits,
    effort: float,
) -> Outcome | None:
    """The outcome proves nothing. It is None if this way does not suit the problem."""
    options, sources = problem.options, problem.sources
    if problem.rules not in _OBEYS:
        return None
    wants = Wants(
        np.array([source.max_age for source in sources]),
        np.array([_safe_tries(source, options) for source in sources]),
        np.array([max(1, source.min_gap) for source in sources]),
    )
    is_odd = _are_odd(sources, wants)
    odd, left = np.flatnonzero(is_odd), np.flatnonzero(~is_odd)
    must_agree_on_cycle = options.max_cycle_length and not options.exact_cycle_length
    if len(odd) >= len(left) or (len(odd) and must_agree_on_cycle):
        return None
    parts: list[tuple[Sequence[int], Spread]] = []
    groups: list[Group] = []
    reserved = options.reserved
    if len(odd):
        alone = replace(options, max_channels=None)
        try:
            rest = plan_rest(
                replace(problem, sources=[sources[i] for i in odd.tolist()], options=alone),
                stop.within(stop.seconds_left / 2),
            )
        except (DoesNotFit, TooLarge):
            return None
        placements, groups = rest.build()
        parts.append((odd.tolist(), Spread(rest.channel_count, lambda _: placements)))
        reserved = options.reserved_slots
    if problem.rules in _ROUNDS_OBEY:
        served, rounds = full_rounds(wants.of(left))
        parts.append((left[served].tolist(), rounds))
        left = np.delete(left, served)
    if len(left):
        rest_may_take = enough - sum(spread.channel_count for _, spread in parts)
        cells = _CELLS_A_SECOND * problem.time_limit if effort == inf else _CELLS_IN_A_TRIAL
        cells = min(max(cells, 10 * len(left)), _MOST_CELLS, 5_000 + _CELLS_A_SOURCE * len(left))
        cells = int(min(cells, limits.max_transmissions))
        best = merged(wants.of(left), reserved, _cycles(options), rest_may_take, cells, stop)
        if not best:
            return None
        parts.append((left.tolist(), best))
    return _joined(parts, groups, len(sources), stop())


def _are_odd(sources: Sequence[Source], wants: Wants) -> NDArray[np.bool_]:
    """Those with a duration, a shared radio, or a least gap that leaves little room."""
    radios = Counter([source.device for source in sources if source.device])
    is_odd = np.array([s.duration > 1 or radios[s.device or ""] > 1 for s in sources])
    if len(sources) > _FEW_SOURCES:
        is_odd |= wants.least_gaps > np.maximum(1, wants.windows / wants.tries - _ROOM_FOR_GAPS)
    return is_odd


def _safe_tries(source: Source, options: Options) -> float:
    tries = receiver.tries(source, options)
    is_exact = tries == int(tries) and receiver.is_frequent_enough(
        source, options, int(tries), source.max_age
    )
    return tries if is_exact else tries * (1 + DOUBT)


def _cycles(options: Options) -> range:
    if length := options.exact_cycle_length:
        return range(length, length + 1)
    longest = options.max_cycle_length or _MOST_CELLS
    step = common_cycle((cycle for cycle, _ in options.reserved), min(longest, LONGEST_TABLE)) or 1
    return range(step, longest + 1, step)


def _joined(
    parts: Sequence[tuple[Sequence[int], Spread]], groups: list[Group], count: int, timed_out: bool
) -> Outcome:
    """Each part gets the channels above those of the one before. `groups` are the first ones."""
    channel_count = sum(spread.channel_count for _, spread in parts)

    def build() -> tuple[list[Placement], list[Group]]:
        placed: dict[int, Placement] = {}
        first = 0
        for indices, spread in parts:
            placed.update(zip(indices, spread.build(first), strict=True))
            first += spread.channel_count
        planned = parts[0][1].channel_count if groups else 0
        own = Group("even_gaps", tuple(range(planned, channel_count)))
        return [placed[index] for index in range(count)], [*groups, own]

    return Outcome(channel_count, Proof(1, "load"), timed_out, build)
