"""The best schedule so far for `spare_capacity`, and trials of tighter limits to improve it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import fsum
from random import Random

import numpy as np

from aoisched.advice.trials import Trials
from aoisched.engine.compiled import Floats
from aoisched.engine.task import plenty_of_channels
from aoisched.limits import Limits
from aoisched.model.problem import Problem
from aoisched.model.schedule import LONGEST_TABLE, Group, Placement, common_cycle
from aoisched.model.source import with_columns
from aoisched.planning.outcome import Draft, Outcome
from aoisched.spare.needs import Needs
from aoisched.verifier.ages import measure

# The search ends this close to its bound, and gives up as much for a table that can be stored.
CLOSE_ENOUGH = 1.001
_LONG_LIST = 500


class Best:
    """Sources that are in their kept cells stay there, and count in `value` as they are."""

    def __init__(
        self, asked: Problem, problem: Problem, draft: Draft, trials: Trials, limits: Limits
    ) -> None:
        self.asked, self.problem, self.draft = asked, problem, draft
        self.trials, self.limits = trials, limits
        options, keep, moved = problem.options, problem.keep or {}, set(draft.moved or ())
        self.random = Random(f"{options.seed or 0} spare")
        held = {
            index: draft.placements[index]
            for index, source in enumerate(problem.sources if keep else ())
            if source.id in keep and source.id not in moved
        }
        useful = plenty_of_channels(options, draft.channel_count, len(problem.sources))
        given = options.most_channels if options.max_channels else None
        self.channels = min(given or draft.channel_count, useful)
        self.needs = Needs(asked, held, self.channels)
        # With `repack` any source could have moved, so a bound may not rely on where they are.
        self.proves = not (held and options.repack)
        self.bound_needs = self.needs if self.proves else Needs(asked, {}, self.channels)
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
        with trials.measuring(times=8):
            self.value = self._value_of(draft.placements)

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

    def trial(self, gaps: Floats, effort: float) -> Outcome:
        """Plans with `gaps` as limits. Where a gap is not safe from losses, the limit stays."""
        needs, sources = self.needs, self.problem.sources
        limits = np.zeros(len(sources), np.int64)
        limits[needs.indices] = np.where(gaps <= needs.safe, gaps, 0)
        pairs = list(zip(limits.tolist(), sources, strict=True))
        tighter = with_columns(
            sources,
            max_age=[gap or source.max_age for gap, source in pairs],
            tolerated_losses=[0 if gap else source.tolerated_losses for gap, source in pairs],
            max_late_share=[None if gap else source.max_late_share for gap, source in pairs],
        )
        options = replace(self._options, seed=self.random.getrandbits(32))
        variant = replace(self.problem, sources=tighter, options=options, keep=self._keep)
        # To state a long list takes time anyway, so its search may take as much.
        outcome = self.trials.outcome(variant, effort + len(sources) / 300)
        if outcome.channel_count <= self.channels:
            self._offer(*outcome.build(), outcome.channel_count)
        return outcome

    def offer_own(self, found: Mapping[int, Placement], method: str) -> None:
        """`found` has a placement for each position in the arrays of `needs`."""
        needs, placements = self.needs, self.draft.placements.copy()
        for at, placement in found.items():
            placements[needs.indices[at]] = placement
        kept, used, taken = (
            tuple(sorted({channel for _, cells in own for _, channel in cells}))
            for own in (needs.held.values(), found.values(), needs.taken)
        )
        groups = [Group(name, own) for name, own in (("kept", kept), (method, used)) if own]
        self._offer(placements, groups, 1 + max(used + taken))

    def _offer(self, placements: list[Placement], groups: list[Group], channel_count: int) -> None:
        if any(placements[index] != cells for index, cells in self.needs.held.items()):
            return
        if sum([len(cells) for _, cells in placements]) > self.limits.max_transmissions:
            return
        value = self._value_of(placements)
        new = self.draft._replace(placements=placements, groups=groups, channel_count=channel_count)
        if _rank(value, new) < _rank(self.value, self.draft):
            self.value, self.draft = value, new

    def _value_of(self, placements: Sequence[Placement]) -> float:
        """The objective over the sources that may move, leaving out what they cannot change."""
        needs = self.needs
        ages = self.ages(placements, needs.indices)
        if self._is_margin:
            return float(needs.ratios(ages).max(initial=0, where=ages > needs.least_peak))
        return fsum((needs.weight * ages).tolist())


def _rank(value: float, draft: Draft) -> tuple[float, int]:
    stored = common_cycle((cycle for cycle, _ in draft.placements), LONGEST_TABLE)
    return value * (1 if stored else CLOSE_ENOUGH), -draft.channel_count
