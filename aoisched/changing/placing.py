"""Places sources among those that stay, by routing where that is affordable."""

from collections.abc import Mapping
from contextlib import suppress
from math import fsum, inf

from aoisched.changing.exchanging import moved_ids
from aoisched.control import Reporter, Stop
from aoisched.errors import DoesNotFit
from aoisched.limits import Limits
from aoisched.model import receiver
from aoisched.model.bounds import Proof, ceil_of_sum
from aoisched.model.problem import Problem
from aoisched.model.rules import Rule
from aoisched.model.schedule import LONGEST_TABLE, Group, Placement
from aoisched.planning.keeping import channels_of, common_cycle_of_most
from aoisched.planning.outcome import Outcome, Planner

_ROUTING_OBEYS = (
    (Rule.LOSSES | Rule.DURATIONS | Rule.MIN_GAPS | Rule.DEVICES | Rule.LATE_SHARES)
    | (Rule.EQUAL_GAPS | Rule.EXACT_PERIODS | Rule.ALLOWED_PERIODS | Rule.FIXED_CHANNELS)
    | (Rule.MAX_CYCLE_LENGTH | Rule.EXACT_CYCLE_LENGTH | Rule.HOPPING | Rule.WHOLE_DEVICES)
    | (Rule.RESERVED_CELLS | Rule.RESERVED_SLOTS | Rule.KEPT_CELLS)
)
_MOST_SOURCES = 5_000
# Nominal milliseconds.
_FIRST_EFFORT = 10.0
_PLACING_EFFORT, _PLACING_EFFORT_PER_SOURCE = 10.0, 0.25
_MOVING_EFFORT_PER_SECOND, _MOST_MOVING_EFFORT = 600.0, 6_000.0
# Routed sources may take this many times their load, in return for the short cycle.
_TOLERATED_WASTE = 1.15


class Placing:
    """The planner takes any free lane, which can make the common cycle much longer.

    Routing keeps the cycle and spreads the idle cells evenly, so that later sources find room too.
    """

    def __init__(self, problem: Problem, stay: Mapping[str, Placement], limits: Limits) -> None:
        self._problem, self._stay, self._limits = problem, stay, limits
        self._new = [source for source in problem.sources if source.id not in stay]
        self._loads = [receiver.least_load(source, problem.options) for source in problem.sources]
        self.load_bound = Proof(ceil_of_sum(self._loads), "load")
        self._may_route = problem.rules in _ROUTING_OBEYS and len(problem.sources) <= _MOST_SOURCES

    def around_kept(
        self, plan: Planner, stop: Stop, reporter: Reporter, effort: float = inf
    ) -> Outcome:
        """Moves none of those that can stay."""
        problem, routed = self._problem, None
        if self._new and self._may_route and not stop():
            if not self._has_short_cycle():  # there is none to keep, and the planner is quicker
                with suppress(DoesNotFit):
                    first = plan(problem, stop, Reporter(), _FIRST_EFFORT)
                    if self._is_enough(first) or stop():
                        return first
            routed = self._on_fewest_channels(stop.within(stop.seconds_left / 2))
        is_lean = routed and self._rate(routed) <= _TOLERATED_WASTE * receiver.load(
            self._new, problem.options
        )
        if routed and is_lean and self._is_enough(routed):
            return routed
        try:
            planned = plan(problem, stop, reporter, effort)
        except DoesNotFit:
            if routed:
                return routed
            raise
        if not routed or planned.channel_count < routed.channel_count:
            return planned
        if planned.channel_count == routed.channel_count:
            built = planned.build()
            planned = planned._replace(build=lambda: built)
            if _TOLERATED_WASTE * self._rate(planned) < self._rate(routed):
                return planned
        return routed._replace(bound=planned.bound, timed_out=planned.timed_out)

    def with_few_moved(self, channels: int, bound: Proof, stop: Stop) -> Outcome | None:
        if not self._may_route or stop() or channels > (self._problem.options.most_channels or inf):
            return None
        effort = min(_MOVING_EFFORT_PER_SECOND * self._problem.time_limit, _MOST_MOVING_EFFORT)
        return self._routed(channels, True, bound, effort, stop)

    def _is_enough(self, outcome: Outcome) -> bool:
        most = self._problem.options.max_channels
        return outcome.channel_count <= (most or outcome.bound.channel_count)

    def _has_short_cycle(self) -> bool:
        """Whether nearly all that stay repeat within a table that can be stored."""
        kept = list(self._stay.values())
        cycle = common_cycle_of_most(kept, LONGEST_TABLE)
        return sum([cycle % own == 0 for own, _ in kept]) >= 0.9 * len(kept)

    def _on_fewest_channels(self, stop: Stop) -> Outcome | None:
        problem, stay = self._problem, self._stay
        rates = [
            (source.duration * len(own.transmissions), own.cycle_length)
            if (own := stay.get(source.id))
            else load
            for source, load in zip(problem.sources, self._loads, strict=True)
        ]
        held = channels_of([*stay.values(), *problem.options.reserved_cells])[-1] + 1
        by_cells = Proof(max(held, ceil_of_sum(rates)), "held_cells")
        bound = max(self.load_bound, by_cells, key=lambda proof: proof.channel_count)
        effort = _PLACING_EFFORT + _PLACING_EFFORT_PER_SOURCE * len(problem.sources)
        least = bound.channel_count
        for channels in range(
            least, min(least + 1, problem.options.most_channels or least + 1) + 1
        ):
            if found := self._routed(channels, False, bound, effort, stop):
                return found
        return None

    def _routed(
        self, channels: int, may_move: bool, bound: Proof, effort: float, stop: Stop
    ) -> Outcome | None:
        # These need NumPy, which is slow to import.
        from aoisched.changing.cycle_choice import routing_cycles
        from aoisched.changing.rerouting import rerouted

        problem = self._problem
        stay = {name: own for name, own in self._stay.items() if channels_of([own])[-1] < channels}
        cycles = routing_cycles(problem, stay, channels)
        for left, cycle in zip(range(len(cycles), 0, -1), cycles, strict=True):
            if stop():
                break
            share = stop.within(stop.seconds_left / left)
            found = rerouted(problem, stay, channels, cycle, may_move, effort, share)
            if found and sum(len(cells) for _, cells in found) <= self._limits.max_transmissions:
                return self._outcome(found, bound)
        return None

    def _outcome(self, placements: list[Placement], bound: Proof) -> Outcome:
        problem = self._problem
        placed = list(zip(problem.sources, placements, strict=True))
        kept = channels_of(p for source, p in placed if self._stay.get(source.id) is p)
        others = channels_of(p for source, p in placed if self._stay.get(source.id) is not p)
        groups = [Group(name, own) for name, own in (("kept", kept), ("router", others)) if own]
        count = 1 + max(kept + others + channels_of(problem.options.reserved_cells))
        return Outcome(
            count, bound, False, lambda: (placements, groups), moved_ids(problem, placements)
        )

    def _rate(self, outcome: Outcome) -> float:
        """The share of a channel that the new sources take."""
        return fsum(
            source.duration * len(cells) / cycle
            for source, (cycle, cells) in zip(
                self._problem.sources, outcome.build()[0], strict=True
            )
            if source.id not in self._stay
        )
