"""Whether a few sources can keep given peak ages, by a search through all of their states.

A planner knows one limit for each source. This also holds a source that tolerates losses to a
longest gap. At first no source has transmitted, so every schedule is a loop that can be reached.
"""

from collections import defaultdict
from functools import cache, reduce
from math import gcd
from operator import or_
from typing import NamedTuple

from aoisched.engine.compiled import Floats
from aoisched.engine.seating import shortest
from aoisched.model.rules import Rule
from aoisched.model.schedule import Placement, common_cycle
from aoisched.spare.best import Best

_RULES = (
    (Rule.LOSSES | Rule.DURATIONS | Rule.MIN_GAPS | Rule.DEVICES | Rule.HOPPING)
    | (Rule.MAX_CYCLE_LENGTH | Rule.EXACT_CYCLE_LENGTH | Rule.FIXED_CHANNELS | Rule.WHOLE_DEVICES)
    | (Rule.RESERVED_CELLS | Rule.RESERVED_SLOTS)
)
_MOST_SOURCES, _MOST_CHANNELS, _MOST_STATES, _LONGEST = 6, 3, 6_000, 200


class Undecided(Exception):
    """The search is too large, or has no time."""


class _Own(NamedTuple):
    """A source after a slot. `channel` and `frequency` are -1 where they no longer matter."""

    since: int  # the slots from its last start, counted up to its least gap
    due: tuple[int, ...]  # the slots within which each of its next starts must come
    channel: int = -1
    frequency: int = -1  # the channel that has its last frequency in the next slot


def looping(best: Best, peaks: Floats) -> dict[int, Placement]:
    """A placement for each source, or none if that is impossible."""
    needs, problem = best.needs, best.problem
    base = common_cycle((cycle for cycle, _ in needs.taken), _LONGEST)
    is_small = len(problem.sources) <= _MOST_SOURCES and best.channels <= _MOST_CHANNELS
    if not (base and is_small and problem.rules in _RULES and needs.max_age.max() <= _LONGEST):
        raise Undecided
    exact, longest = needs.exact_cycle, needs.longest_cycle
    # A cycle that is out of step with the reserved cells loses more slots to them.
    cycles = [exact] if exact else range(longest, 0, -1) if longest <= _LONGEST else [base]
    for period in {gcd(cycle, base) for cycle in cycles}:
        phases, steps = _graph(best, peaks, period)
        reached = [1 << state for state in range(len(steps))]
        for length in range(1, longest + 1):
            if length > _LONGEST or best.trials.over():
                raise Undecided
            if not any(reached := _one_step_before(steps, reached)):
                break
            closed = (state for state, ends in enumerate(reached) if ends >> state & 1)
            if (exact or length) % length == 0 and (first := next(closed, None)) is not None:
                return _placements(steps, first, phases[first], length)
    return {}


_Steps = list[dict[int, tuple[int, ...]]]  # by state and next state: who starts on which channel


def _graph(best: Best, peaks: Floats, period: int) -> tuple[list[int], _Steps]:
    """Each state's slot within the period of the reserved cells, and its steps."""
    sources, options = best.problem.sources, best.problem.options
    free, least = best.needs.free_cells(period).T.tolist(), best.needs.least.astype(int).tolist()
    stays, hops = options.fixed_channels or options.one_channel_per_device, options.hopping_length

    @cache
    def moves(at: int, own: _Own) -> list[tuple[_Own, int, int]]:
        """Its next state, the channel that it takes, and the one that it starts on."""
        source, later = sources[at], [slots - 1 for slots in own.due]
        found = [(min(own.since + 1, least[at]), later, own.channel, own.frequency, False)]
        for channel in range(best.channels) if own.since == least[at] else ():
            if channel != own.frequency and own.channel in (-1, channel):
                due = [*later[1:], source.max_age]
                found.append((1, [min(due[0], int(peaks[at])), *due[1:]], channel, channel, True))
        return [
            (
                _Own(
                    since,
                    tuple(due),
                    channel if stays or since < source.duration else -1,
                    (frequency - 1) % hops if hops and frequency >= 0 else -1,
                ),
                channel if starts or own.since < source.duration else -1,
                channel if starts else -1,
            )
            for since, due, channel, frequency, starts in found
            if all(slots > turn * least[at] for turn, slots in enumerate(due))
        ]

    def joint(state: tuple[_Own, ...], phase: int) -> list[tuple[tuple[_Own, int, int], ...]]:
        chosen: list[tuple[tuple[_Own, int, int], ...]] = [()]
        for at, own in enumerate(state):
            mates = [n for n in range(at) if sources[n].device == sources[at].device is not None]
            homes = mates if options.one_channel_per_device else ()
            chosen = [
                (*before, move)
                for before in chosen
                for move in moves(at, own)
                if (channel := move[1]) < 0
                or (
                    free[phase][channel]
                    and all(other[1] != channel for other in before)
                    and all(before[n][1] < 0 for n in mates)
                    and all(before[n][0].channel in (-1, channel) for n in homes)
                )
            ]
        return chosen

    fresh = [
        _Own(gap, (int(peak), *[source.max_age] * source.tolerated_losses))
        for source, gap, peak in zip(sources, least, peaks, strict=True)
    ]
    numbers, states, steps = {(0, tuple(fresh)): 0}, [(0, tuple(fresh))], []
    for phase, state in states:
        if len(states) > _MOST_STATES or best.trials.over():
            raise Undecided
        steps.append(ways := {})
        for chosen in joint(state, phase):
            after, _, starts = zip(*chosen, strict=True)
            if (key := ((phase + 1) % period, after)) not in numbers:
                numbers[key] = len(states)
                states.append(key)
            ways.setdefault(numbers[key], starts)
    return [phase for phase, _ in states], steps


def _one_step_before(steps: _Steps, reached: list[int]) -> list[int]:
    return [reduce(or_, map(reached.__getitem__, ways), 0) for ways in steps]


def _placements(steps: _Steps, state: int, slot: int, length: int) -> dict[int, Placement]:
    """Walks a loop of that length, which starts from that state in that slot."""
    returns = [[int(other == state) for other in range(len(steps))]]
    while len(returns) < length:
        returns.append(_one_step_before(steps, returns[-1]))
    cells = defaultdict(list)
    for turn, can_return in enumerate(reversed(returns)):
        state, starts = next(way for way in steps[state].items() if can_return[way[0]])
        for at, channel in enumerate(starts):
            cells[at] += [((slot + turn) % length, channel)] * (channel >= 0)
    return {at: shortest(Placement(length, tuple(sorted(own)))) for at, own in cells.items()}
