"""What a method is asked: the sources to place, the cells that are held, and the rules."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from math import fsum, inf, lcm
from typing import Any, Self

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.compiled import Ints
from aoisched.engine.demands import NO_DEVICE, Columns, Demand, Grouped
from aoisched.engine.held import Held
from aoisched.engine.seating import on_channel
from aoisched.limits import DEFAULT_LIMITS
from aoisched.model.layout import Counts
from aoisched.model.options import Options
from aoisched.model.rules import Rule
from aoisched.model.schedule import LONGEST_TABLE, Placement, common_cycle
from aoisched.model.source import rules_of

_SHORT_SLOTS = Rule.DURATIONS | Rule.MIN_GAPS | Rule.EXACT_PERIODS | Rule.DEVICES
_LINKED = Rule.HOPPING | Rule.RESERVED_SLOTS | Rule.WHOLE_DEVICES


def plenty_of_channels(options: Options, held: int, sources: int) -> int:
    """More cannot help. To change its frequency each time, a source may take turns on three."""
    return max(held + sources, min(options.hopping_length or 0, held + 3 * sources))


@dataclass(frozen=True, eq=False)
class Task:
    """`numbers` sources for each demand of `columns`, which are distinct and in rising order.

    A layout must list its placements in that order, under any keys that rise with it.
    """

    columns: Columns
    numbers: Ints
    options: Options = field(default_factory=Options)
    kept: Sequence[tuple[Demand, Placement]] = ()
    max_transmissions: int = DEFAULT_LIMITS.max_transmissions
    # The cycle of sources that lie outside the task, but count for the length of the table.
    outer_cycle: int = 1
    # Rules of sources for which `Demand` has no field.
    foreign: Rule = Rule.NONE

    @classmethod
    def of(
        cls,
        demands: Mapping[int, int] | Iterable[Demand],
        kept: Sequence[tuple[Demand, Placement]] = (),
        **options: Any,
    ) -> Self:
        """From the number of sources of each limit, or from each source's demand."""
        if isinstance(demands, Mapping):
            counts = Counter({Demand(limit): number for limit, number in demands.items()})
        else:
            counts = Counter(demands)
        columns, numbers, _ = Grouped.of(Columns.of(counts), np.array([*counts.values()], np.int64))
        return cls(columns, numbers, Options(**options), kept)

    def restated(self, grouped: Grouped, **options: Any) -> Self:
        """With other sources, and with some options changed."""
        own = replace(self.options, **options)
        return replace(self, columns=grouped.columns, numbers=grouped.numbers, options=own)

    def with_limits(self, counts: Counts) -> Self:
        """With plain sources in the place of its own."""
        limits, numbers = np.array([*counts.items()], np.int64).reshape(-1, 2).T
        return self.restated(Grouped.of(Columns.plain(limits), numbers))

    def part(self, rows: Ints) -> Self:
        """With only the demands of these rising indices."""
        return replace(self, columns=self.columns.at(rows), numbers=self.numbers[rows])

    def on_one_radio(self, rows: Sequence[int]) -> tuple[Self, Ints]:
        """The demands of whole devices as a task for one channel, and each source's rank in it.

        Their kept sources lie on that channel, and no reserved cell does.
        """
        part = self.part(np.array(rows))
        devices = set(part.columns.device.tolist()) - {NO_DEVICE}
        kept = [
            (demand._replace(device=NO_DEVICE), on_channel(own, 0))
            for demand, own in self.kept
            if demand.device in devices
        ]
        grouped = Grouped.of(part.columns.without("device"), part.numbers)
        own = {"fixed_channels": False, "one_channel_per_device": False}
        alone = part.restated(grouped, reserved=self.options.reserved_slots, **own)
        outer_cycle = (self.cycle_step or 1) if self.longest_cycle else 1
        return replace(alone, kept=kept, outer_cycle=outer_cycle), grouped.ranks(part.numbers)

    @cached_property
    def rules(self) -> Rule:
        rules = rules_of(self.columns.in_use) | self.options.rules | self.foreign
        if any(demand.duration > 1 for demand, _ in self.kept):
            rules |= Rule.DURATIONS
        return rules | Rule.KEPT_CELLS if self.kept else rules

    @cached_property
    def held(self) -> Held:
        return Held(self.kept, self.options.reserved_cells)

    @cached_property
    def demands(self) -> list[Demand]:
        return self.columns.demands()

    @cached_property
    def source_count(self) -> int:
        return int(self.numbers.sum())

    @cached_property
    def load(self) -> float:
        columns = self.columns
        return fsum((columns.duration / columns.max_age * columns.sends * self.numbers).tolist())

    @cached_property
    def least_rate(self) -> float:
        """The transmissions per slot that the limits need."""
        return float(self.numbers @ (self.columns.sends / self.columns.max_age))

    @cached_property
    def max_ages(self) -> Ints:
        """The distinct limits, rising."""
        return self.columns.max_age[self._firsts]

    @cached_property
    def sizes(self) -> Ints:
        """For each of `max_ages`, the cells that so many slots must hold."""
        cells = self.numbers * self.columns.duration * self.columns.sends
        return np.add.reduceat(cells, self._firsts)

    @cached_property
    def counts(self) -> dict[int, int]:
        return dict(zip(self.max_ages.tolist(), self.sizes.tolist(), strict=True))

    @cached_property
    def _firsts(self) -> Ints:
        limits = self.columns.max_age
        return np.concatenate(((True,), limits[1:] != limits[:-1]))[: len(limits)].nonzero()[0]

    @property
    def equal_gaps(self) -> bool:
        return self.options.equal_gaps or bool(self.options.allowed_periods)

    @property
    def fixed_channels(self) -> bool:
        return self.options.fixed_channels or self.options.one_channel_per_device

    @property
    def exact_periods(self) -> bool:
        return self.options.exact_periods

    @cached_property
    def period_ranges(self) -> tuple[Ints, Ints]:
        """The shortest and the longest equal gap that each demand allows."""
        columns = self.columns
        low = np.maximum(columns.duration, columns.min_gap)
        high = columns.max_age // columns.sends
        if menu := self.options.allowed_periods:
            allowed = np.array([0, *menu], np.int64)
            high = allowed[allowed.searchsorted(high, "right") - 1]
        return (columns.max_age if self.exact_periods else low), high

    @property
    def longest_cycle(self) -> int | None:
        return self.options.exact_cycle_length or self.options.max_cycle_length

    @cached_property
    def longest_countable(self) -> int:
        """The longest cycle whose product with any source's sends fits 64 bits."""
        return 2**62 // int(self.columns.sends.max())

    @cached_property
    def cycle_step(self) -> int | None:
        """Every common cycle is a multiple of this; None if it is too long to say.

        An exact length is thus a longest cycle that is its own step.
        """
        kept = self.held.kept_cycle
        return kept and lcm(kept, self.outer_cycle, self.options.exact_cycle_length or 1)

    def repeats_within(self, candidate: Candidate, slots: int) -> bool:
        """Whether the candidate and the kept sources together repeat that soon."""
        own, step = candidate.cycle_length, self.cycle_step
        return bool(own and step and common_cycle((own, step), slots))

    def accepts(self, candidate: Candidate) -> bool:
        """The one rule that no method needs to check."""
        return not self.longest_cycle or self.repeats_within(candidate, self.longest_cycle)

    def rank(self, candidate: Candidate) -> tuple[int, bool, float]:
        """Lower is better: few channels, then a table that can be stored, then few cells."""
        channels = max(candidate.channel_count, self.held.channel_count)
        if self.options.exact_cycle_length or self.repeats_within(candidate, LONGEST_TABLE):
            return channels, False, self.burden(candidate.rate, candidate.cells + candidate.made)
        if self.rules & _SHORT_SLOTS:  # every cycle is long there, so the shorter one is better
            return channels, True, candidate.cycle_length or inf
        return channels, True, candidate.rate

    def burden(self, rate: float, listed: float) -> float:
        """What a table costs that sends so often, and whose placements list so many transmissions.

        Equipment with these rules stores a link for each, so a few long cycles are worse than
        sending a little more often. In a cycle of an exact length, the rate gives the links.
        """
        if self.options.exact_cycle_length or not self.rules & _LINKED:
            return rate
        return rate**2 * max(listed, self.source_count)

    def allows(self, placement: Placement) -> bool:
        """Whether one placement has equal gaps and a fixed channel, where these are asked for."""
        cycle, cells = placement
        if self.fixed_channels and len({channel for _, channel in cells}) > 1:
            return False
        return not self.equal_gaps or all(
            (later - slot) * len(cells) == cycle for (slot, _), (later, _) in pairwise(cells)
        )
