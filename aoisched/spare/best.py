"""The best schedule so far for `spare_capacity`, and trials of tighter limits to improve it."""

from collections.abc import Sequence
from dataclasses import replace
from math import fsum, inf
from random import Random

import numpy as np

from aoisched.advice.trials import Trials
from aoisched.control import Stop
from aoisched.engine.compiled import Floats
from aoisched.limits import Limits
from aoisched.model.problem import Problem
from aoisched.model.schedule import LONGEST_TABLE, Group, Placement, common_cycle
from aoisched.model.solution import Objective
from aoisched.model.source import Source
from aoisched.planning.outcome import Draft, Outcome, Planner
from aoisched.spare.needs import Needs
from aoisched.verifier.ages import measure

# The search ends this close to its bound, and gives up as much for a table that can be stored.
CLOSE_ENOUGH = 1.001
_LONG_LIST = 500


class Best:
    """Sources that are in their kept cells stay there, and count in `value` as they are."""

    def __init__(
        self, problem: Problem, draft: Draft, plan: Planner, stop: Stop, limits: Limits
    ) -> None:
        self.problem, self.draft, self.limits = problem, draft, limits
        self.trials = Trials(plan, stop)
        options, keep, moved = problem.options, problem.keep or {}, set(draft.moved or ())
        self.random = Random(f"{options.seed or 0} spare")
        held = {
            index: draft.placements[index]
            for index, source in enumerate(problem.sources if keep else ())
            if source.id in keep and source.id not in moved
        }
        # Each source can use one channel at most.
        useful = draft.channel_count + len(problem.sources)
        self.channels = min(options.max_channels or draft.channel_count, useful)
        self.needs = Needs(problem, held, self.channels)
        # With `repack` any source could have moved, so a bound may not rely on where they are.
        self.proves = not (held and options.repack)
        self.bound_needs = self.needs if self.proves else Needs(problem, {}, self.channels)
        self._keep = {problem.sources[index].id: cells for index, cells in held.items()} or None
        self._options = replace(
            options,
            max_channels=self.channels,
            spare_capacity="idle",
            repack=False,
            switch_slot=None,
        )
        # A long list gets few trials, so the first one leaves this share of the room unused.
        self.first_slack = 0.06 if len(problem.sources) > _LONG_LIST else 0.0
        self._is_margin = options.spare_capacity == "margin"
        with self.trials.measuring(times=8):
            self.value = self.value_of(draft.placements)

    def ages(self, placements: Sequence[Placement], indices: Sequence[int]) -> Floats:
        """The peak ages of these sources for `margin`, and otherwise their mean ages."""
        sources, ages = self.problem.sources, []
        for index in indices:
            cycle, cells = placement = placements[index]
            if len(cells) == 1:
                ages.append(cycle if self._is_margin else (cycle + 1) / 2)
            else:
                _, peak, mean = measure(sources[index], placement)
                ages.append((peak if self._is_margin else mean) or 0)
        return np.array(ages, float)

    def value_of(self, placements: Sequence[Placement]) -> float:
        """The objective over the sources that may move, leaving out what they cannot change."""
        needs = self.needs
        ages = self.ages(placements, needs.indices)
        if self._is_margin:
            return float((ages / needs.max_age).max(initial=0, where=ages > needs.least_peak))
        return fsum((needs.weight * ages).tolist())

    def trial(self, gaps: Floats, effort: float) -> Outcome | None:
        """Plans with `gaps` as limits. Where a gap is not safe from losses, the limit stays."""
        sources = list(self.problem.sources)
        needs = self.needs
        tighter = np.flatnonzero(gaps <= needs.safe)
        for at, gap in zip(tighter.tolist(), gaps[tighter].astype(np.int64).tolist(), strict=True):
            old = sources[index := needs.indices[at]]
            sources[index] = Source(old.id, gap, 0, old.duration, old.min_gap, old.device)
        options = replace(self._options, seed=self.random.getrandbits(32))
        variant = Problem(sources, options, self._keep, self.problem.previous)
        # To state a long list takes time anyway, so its search may take as much.
        return self.trials.outcome(variant, effort + len(sources) / 300)

    def fitted(self, outcome: Outcome | None) -> bool:
        """Whether the outcome fits the channels. If it does, it is offered."""
        if outcome is None or outcome.channel_count > self.channels:
            return False
        self.offer(*outcome.build(), outcome.channel_count)
        return True

    def offer(self, placements: list[Placement], groups: list[Group], channel_count: int) -> None:
        if any(placements[index] != cells for index, cells in self.needs.held.items()):
            return
        if sum([len(cells) for _, cells in placements]) > self.limits.max_transmissions:
            return
        value = self.value_of(placements)
        if self._rank(value, placements, channel_count) < self._rank(
            self.value, self.draft.placements, self.draft.channel_count
        ):
            self.value = value
            self.draft = self.draft._replace(
                placements=placements, groups=groups, channel_count=channel_count
            )

    def finished(self, lower_bound: float) -> Draft:
        """The value is left to the verifier."""
        return self.draft._replace(objective=Objective(inf, lower_bound))

    def _rank(self, value: float, placements: list[Placement], channels: int) -> tuple[float, int]:
        stored = common_cycle((cycle for cycle, _ in placements), LONGEST_TABLE)
        return value * (1 if stored else CLOSE_ENOUGH), -channels
