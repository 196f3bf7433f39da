"""CAS and CS: schedules for intervals of which each divides the next."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from aoisched.model.bounds import ceil_of_sum
from aoisched.model.collector import collector_paused
from aoisched.model.lanes import in_turn, take, whole_channels
from aoisched.model.layout import Counts, Layout
from aoisched.model.schedule import Placement

Chain = Mapping[int, Fraction]
"""The mean interval at which the sources of each limit transmit."""


def cas(counts: Counts) -> Layout:
    """Limits of which each divides the next, on exactly ceil(load) channels."""
    placements = cs(counts, {limit: Fraction(limit) for limit in counts}).placements
    return Layout.built_by("cas", placements)


@collector_paused()
def cs(counts: Counts, intervals: Chain) -> Layout:
    """Serves each limit at its interval, on exactly ceil(sum(count / interval)) channels.

    `intervals` maps each limit to a whole or fractional interval between 1 and that limit, and
    each interval divides the next. Anything else is a ValueError. The paper's Algorithm 3 can
    overflow with fractional intervals, so those are placed by `_Ring` instead.
    """
    sizes: Counter[Fraction] = Counter()
    for limit, count in counts.items():
        if not 1 <= intervals[limit] <= limit:
            raise ValueError(f"The interval {intervals[limit]} does not suit the limit {limit}.")
        sizes[Fraction(intervals[limit])] += count
    chain = sorted(sizes)
    for shorter, longer in pairwise(chain):
        if longer % shorter:
            raise ValueError(f"The interval {shorter} does not divide {longer}.")

    served: dict[Fraction, Iterator[Placement]] = {}
    period, lanes = 1, whole_channels()
    if fractional := {step: sizes[step] for step in chain if step.denominator > 1}:
        period = max(fractional).numerator
        lanes = _place_fractional(fractional, period, chain_channels(counts, intervals), served)
    for interval in chain[len(fractional) :]:
        lanes, period = in_turn(lanes, interval.numerator // period), interval.numerator
        served[interval] = iter(take(lanes, sizes[interval]))
    return Layout.built_by(
        "cs", {limit: take(served[intervals[limit]], counts[limit]) for limit in sorted(counts)}
    )


def chain_channels(counts: Counts, intervals: Chain) -> int:
    """The channels that CS needs for these intervals."""
    return ceil_of_sum(
        [(n * intervals[d].denominator, intervals[d].numerator) for d, n in counts.items()]
    )


def _place_fractional(
    sizes: dict[Fraction, int],
    cycle: int,
    channels: int,
    served: dict[Fraction, Iterator[Placement]],
) -> Iterator[Placement]:
    """Fills `served`, and returns the cells left idle, as lanes of period `cycle`.

    The channels are read as one: position v is slot v // channels on channel v % channels.
    """
    positions = channels * cycle
    ring: _Ring | None = None
    placed: dict[Fraction, list[list[int]]] = {}
    for interval, next_interval in pairwise([*sizes, Fraction(cycle)]):
        if ring is None:
            ring = _Ring(-(-positions // int(cycle / interval)))
        placed[interval] = [[ring.take_idle()] for _ in range(sizes[interval])]
        length = -(-positions // int(cycle / next_interval))
        ring = _Ring(length, ring, copies=int(next_interval / interval))
        for sources in placed.values():
            sources[:] = map(ring.repeated, sources)
    assert ring is not None

    def placement(of_source: list[int]) -> Placement:
        # An interval near 1 can fall twice into one slot; the dict keeps one of the two.
        return Placement(cycle, tuple(dict(divmod(v, channels) for v in of_source).items()))

    served.update({interval: map(placement, sources) for interval, sources in placed.items()})
    return (placement([ring.take_idle()]) for _ in range(ring.idle_count))


@dataclass
class _Ring:
    """`length` positions: idle ones, or `copies` of an inner ring laid end to end.

    Where the copies would be too long, the first few lose their last idle position. That only
    shortens gaps, so a source met n times has gaps of at most ceil(length / n). Positions are
    computed, never listed, since a ring can have 10^9 of them.
    """

    length: int
    inner: "_Ring | None" = None
    copies: int = 1

    def __post_init__(self) -> None:
        self._taken = 0
        self._shortened = 0
        self.idle_count = self.length
        if self.inner:
            self._shortened = self.copies * self.inner.length - self.length
            self.idle_count = self.copies * self.inner.idle_count - self._shortened
            if self._shortened:
                self._dropped = self.inner.idle(self.inner.idle_count - 1)

    def take_idle(self) -> int:
        position = self.idle(0)
        self._taken += 1
        self.idle_count -= 1
        return position

    def idle(self, index: int) -> int:
        """The position of the index-th idle slot."""
        index += self._taken
        if not self.inner:
            return index
        per_copy = self.inner.idle_count
        if index < self._shortened * (per_copy - 1):
            copy, index = divmod(index, per_copy - 1)
        else:
            copy, index = divmod(index + self._shortened, per_copy)
        return self._position(copy, self.inner.idle(index))

    def repeated(self, inner_positions: list[int]) -> list[int]:
        return [self._position(copy, v) for copy in range(self.copies) for v in inner_positions]

    def _position(self, copy: int, inner_position: int) -> int:
        assert self.inner
        moves_up = copy < self._shortened and inner_position > self._dropped
        return copy * self.inner.length - min(copy, self._shortened) + inner_position - moves_up
