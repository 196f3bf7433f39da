"""Wins back what whole gaps lose against a target, by gaps that are even only on average."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf

import numpy as np
from numpy.typing import NDArray

from aoisched.control import Stop
from aoisched.engine.seating import shortest
from aoisched.errors import DoesNotFit, TooLarge
from aoisched.limits import Limits
from aoisched.methods.evenly.merging import merged
from aoisched.methods.evenly.rounds import full_rounds
from aoisched.methods.evenly.tiny import in_short_cycle
from aoisched.methods.evenly.wants import Spread, Wants
from aoisched.model import receiver
from aoisched.model.bounds import Proof
from aoisched.model.options import Options
from aoisched.model.problem import Problem
from aoisched.model.rules import Rule
from aoisched.model.schedule import LONGEST_TABLE, Group, Placement
from aoisched.model.source import Source
from aoisched.model.tries import DOUBT
from aoisched.planning.keeping import channels_of, common_cycle_of_most, staying
from aoisched.planning.outcome import Outcome

_Flags = NDArray[np.bool_]

# Full rounds have cycles of their own, take whole channels, and get no source that shares a radio.
_ROUNDS_OBEY = Rule.LATE_SHARES | Rule.LOSSES | Rule.DURATIONS | Rule.MIN_GAPS | Rule.DEVICES
_CYCLES_OBEY = (
    (_ROUNDS_OBEY | Rule.HOPPING)
    | (Rule.RESERVED_CELLS | Rule.RESERVED_SLOTS)
    | (Rule.MAX_CYCLE_LENGTH | Rule.EXACT_CYCLE_LENGTH)
)
_SHORT_CYCLES_OBEY = _CYCLES_OBEY | Rule.FIXED_CHANNELS | Rule.WHOLE_DEVICES
# The odd sources are left to the planner, on channels of their own.
_OBEYS = _CYCLES_OBEY | Rule.KEPT_CELLS
# Each transmission of the result must be built, verified and written.
_CELLS_A_SECOND, _MOST_CELLS, _CELLS_IN_A_TRIAL = 150_000, 600_000, 20_000
_CELLS_A_SOURCE = 200
_ROOM_FOR_GAPS = 3  # slots, by which merging may shorten a gap
_MOST_WITH_SHARED_RADIOS = 20_000  # in a longer list, each gets too few cells of a merged cycle
_TINY = 5  # sources


def plan_even_gaps(
    problem: Problem,
    plan_rest: Callable[[Problem, Stop], Outcome],
    enough: int,
    stop: Stop,
    limits: Limits,
    effort: float,
) -> Outcome | None:
    """The outcome proves nothing. It is None if this way does not suit the problem."""
    options, sources, stay = problem.options, problem.sources, staying(problem)
    if problem.rules not in _OBEYS:
        return None
    radios: dict[str | int, int] = {}
    wants = Wants(
        np.array([source.max_age for source in sources]),
        np.array([_safe_tries(source, options) for source in sources]),
        np.array([max(1, source.min_gap) for source in sources]),
        np.array([radios.setdefault(s.device or at, at) for at, s in enumerate(sources)]),
    )
    is_kept = np.array([source.id in stay for source in sources])
    shares_radio = np.bincount(wants.radios)[wants.radios] > 1
    is_odd = _are_odd(sources, wants, is_kept, shares_radio)
    first, left = np.flatnonzero(is_odd | is_kept).tolist(), np.flatnonzero(~is_odd & ~is_kept)
    must_agree_on_cycle = options.max_cycle_length and not options.exact_cycle_length
    if is_odd.sum() >= len(left) or (is_odd.any() and must_agree_on_cycle):
        return None
    parts: list[tuple[Sequence[int], Spread]] = []
    groups: list[Group] = []
    held = [*stay.values(), *options.reserved]
    if first:
        alone = replace(options, max_channels=None)
        try:
            rest = plan_rest(
                replace(problem, sources=[sources[i] for i in first], options=alone, keep=stay),
                stop.within(stop.seconds_left / 2),
            )
        except (DoesNotFit, TooLarge):
            return None
        placements, groups = rest.build()
        # Kept cells alone leave their channels open to the rest.
        parts.append(
            (first, Spread(rest.channel_count if is_odd.any() else 0, lambda _: placements))
        )
        held = [*options.reserved_slots] if is_odd.any() else held
    own_first = sum(spread.channel_count for _, spread in parts)
    if problem.rules in _ROUNDS_OBEY:
        served, rounds = full_rounds(wants.of(single := left[~shares_radio[left]]))
        parts.append((single[served].tolist(), rounds))
        left = np.setdiff1d(left, single[served], assume_unique=True)
    if len(left):
        rest_may_take = enough - sum(spread.channel_count for _, spread in parts)
        cells = _CELLS_A_SECOND * problem.time_limit if effort == inf else _CELLS_IN_A_TRIAL
        cells = min(max(cells, 10 * len(left)), _MOST_CELLS, 5_000 + _CELLS_A_SOURCE * len(left))
        cells = int(min(cells, limits.max_transmissions))
        cycles = _cycles(options, [*stay.values()], int(cells / max(1, problem.load)))
        hops = options.hopping_length
        if not (best := merged(wants.of(left), held, cycles, hops, rest_may_take, cells, stop)):
            return None
        parts.append((left.tolist(), best))
    channel_count = sum(spread.channel_count for _, spread in parts)

    def build() -> tuple[list[Placement], list[Group]]:
        """Each part gets the channels above those of the one before."""
        placed: dict[int, Placement] = {}
        channel = 0
        for indices, spread in parts:
            placed.update(zip(indices, spread.build(channel), strict=True))
            channel += spread.channel_count
        own = Group("even_gaps", tuple(range(own_first, channel_count)))
        return [placed[index] for index in range(len(sources))], [*groups, own]

    return Outcome(channel_count, Proof(1, "load"), stop(), build)


def plan_short_cycle(problem: Problem, channels: range, stop: Stop) -> Outcome | None:
    """For a tiny problem, on the first of these counts that serves. It proves nothing."""
    sources, options = problem.sources, problem.options
    for count in channels if len(sources) <= _TINY and problem.rules in _SHORT_CYCLES_OBEY else ():
        if found := in_short_cycle(sources, options, count, stop):
            built = list(map(shortest, found)), [Group("even_gaps", channels_of(found))]
            used = channels_of([*found, *options.reserved_cells])[-1] + 1
            return Outcome(used, Proof(1, "load"), False, lambda: built)  # noqa: B023
    return None


def _are_odd(sources: Sequence[Source], wants: Wants, is_kept: _Flags, shares: _Flags) -> _Flags:
    """Those with a duration or a least gap that leaves little room, and all on their radios."""
    is_odd = np.array([source.duration > 1 for source in sources])
    is_odd |= shares & (is_kept | (len(sources) > _MOST_WITH_SHARED_RADIOS))
    is_odd |= wants.least_gaps > np.maximum(1, wants.windows / wants.tries - _ROOM_FOR_GAPS)
    return np.isin(wants.radios, wants.radios[is_odd])


def _safe_tries(source: Source, options: Options) -> float:
    tries = receiver.tries(source, options)
    is_exact = tries == int(tries) and receiver.is_frequent_enough(
        source, options, int(tries), source.max_age
    )
    return tries if is_exact else tries * (1 + DOUBT)


def _cycles(options: Options, kept: list[Placement], affordable: int) -> range:
    """A cycle that is out of step with held cells loses more slots to them."""
    if length := options.exact_cycle_length:
        return range(length, length + 1)
    longest = options.max_cycle_length or _MOST_CELLS
    step = common_cycle_of_most(kept, options.max_cycle_length or affordable)
    step = common_cycle_of_most([*options.reserved], min(longest, LONGEST_TABLE), step)
    return range(step, longest + 1, step)
