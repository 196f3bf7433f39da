"""Aion: the chain of intervals, each dividing the next, that needs the fewest channels."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from fractions import Fraction
from heapq import heappop, heappush
from itertools import accumulate, count
from math import inf

from aoisched.control import Stop
from aoisched.model.bounds import ceil_of_sum, load_bound
from aoisched.model.layout import Counts, Layout
from aoisched.paper.divisible import cs

# Floats only prune, and err towards keeping a chain; channels are always counted exactly.
_MARGIN = 1e-9
# A fractional interval repeats only after its numerator, so its cells must all be listed.
_MOST_LISTED_CELLS = 2_000_000

# A step of a search: the next factor, the load paid on the way, the least load still to pay.
_Steps = Callable[[int], Iterator[tuple[int, float, float]]]


Report = Callable[[int], None]
"""Hears the channel count of the best schedule so far, again and again."""


def aion(counts: Counts, stop: Stop | None = None, report: Report | None = None) -> Layout:
    """All sources in one group: CS on the intervals of `best_chain`."""
    return cs(counts, ChainSearch(counts, stop or Stop(), report).run().intervals())


def best_chain(counts: Counts, stop: Stop | None = None) -> dict[int, Fraction]:
    """An interval for each limit, each dividing the next, that minimises the channels of CS.

    At `stop` it returns the best chain so far.
    """
    return ChainSearch(counts, stop or Stop()).run().intervals()


class ChainSearch:
    """Solves the chain problem for the tightest limits, and takes in more only while it must.

    Loose limits add little load, so they seldom change the rounded-up sum. That keeps the search
    small even when limits reach 10^9.
    """

    def __init__(self, counts: Counts, stop: Stop, report: Report | None = None) -> None:
        self._stop, self._report = stop, report
        self._limits = sorted(counts)
        self._sources_below = [0, *accumulate(counts[d] for d in self._limits)]
        self._load_below = [0.0, *accumulate(counts[d] / d for d in self._limits)]
        self._bound = load_bound(counts)
        self._chain = self._extended([Fraction(limit) for limit in self._limits[:1]])
        self.channel_count = self._channels(self._chain)

    def run(self) -> "ChainSearch":
        reach = 32
        while self.channel_count > self._bound and not self._stop():
            end = bisect_right(self._limits, reach)
            if end and (not self._has_room(end) or end == len(self._limits)):
                break
            reach = max(4 * reach, self._limits[end])
        return self

    def intervals(self) -> dict[int, Fraction]:
        return {
            limit: interval
            for interval, start, end in self._spans(self._chain)
            for limit in self._limits[start:end]
        }

    def _has_room(self, end: int) -> bool:
        """Tries the first `end` limits; False proves that no chain beats the best one."""
        load_after = self._load_below[-1] - self._load_below[end]
        least = inf
        for index, anchor in enumerate(self._limits[:end]):
            if self._report:
                self._report(self.channel_count)
            budget = (self.channel_count - 1) * (1 + _MARGIN) - load_after
            if self.channel_count == self._bound or self._stop():
                return False
            load_from_anchor = self._load_below[end] - self._load_below[index]
            down, divisors = self._cheapest(self._down(anchor), budget - load_from_anchor)
            up, multiples = self._cheapest(self._up(anchor, end), budget - down)
            if down + up <= budget:
                least = min(least, down + up)
                chain = [Fraction(anchor, k) for k in reversed(divisors[1:])]
                self._offer(self._extended(chain + [Fraction(anchor * m) for m in multiples]))
        return least + load_after <= (self.channel_count - 1) * (1 + _MARGIN)

    def _down(self, anchor: int) -> _Steps:
        """From the interval anchor / k to a part of it; the limits in between take that part."""

        def steps(k: int) -> Iterator[tuple[int, float, float]]:
            unpaid = bisect_left(self._limits, -(-anchor // k))
            if not unpaid:
                yield 0, 0.0, 0.0
                return
            for finer in range(2 * k, anchor + 1, k):
                left = bisect_left(self._limits, -(-anchor // finer))
                served = self._sources_below[unpaid] - self._sources_below[left]
                yield finer, served * finer / anchor, self._load_below[left]

        return steps

    def _up(self, anchor: int, end: int) -> _Steps:
        """From the interval anchor * m to a multiple; the limits in between keep the first."""

        def steps(m: int) -> Iterator[tuple[int, float, float]]:
            start = bisect_left(self._limits, anchor * m, hi=end)
            for coarser in count(2 * m, m):
                left = bisect_left(self._limits, anchor * coarser, hi=end)
                served = self._sources_below[left] - self._sources_below[start]
                ahead = self._load_below[end] - self._load_below[left]
                yield (coarser if left < end else 0), served / (anchor * m), ahead
                if left == end:
                    return

        return steps

    def _cheapest(self, steps: _Steps, budget: float) -> tuple[float, list[int]]:
        """The least load of a path of factors from 1 to the end (0), if within `budget`."""
        best: tuple[float, list[int]] = (inf, [])
        reached = {1: (0.0, [1])}
        waiting = [1] if budget >= 0 else []
        work = 0
        while waiting:
            paid, path = reached.pop(heappop(waiting))
            for factor, cost, ahead in steps(path[-1]):
                work += 1
                if work % 1024 == 0 and self._stop():
                    return best
                if paid + cost + ahead > min(budget, best[0]):
                    break  # longer steps only cost more
                if factor == 0:
                    best = (paid + cost, path)
                elif factor not in reached:
                    heappush(waiting, factor)
                    reached[factor] = (paid + cost, [*path, factor])
                elif paid + cost < reached[factor][0]:
                    reached[factor] = (paid + cost, [*path, factor])
        return best

    def _extended(self, chain: list[Fraction]) -> list[Fraction]:
        """The chain, carried on to the loosest limit by the largest multiple each time."""
        while chain and (index := bisect_left(self._limits, 2 * chain[-1])) < len(self._limits):
            chain.append(self._limits[index] // chain[-1] * chain[-1])
        return chain

    def _offer(self, chain: list[Fraction]) -> None:
        channels = self._channels(chain)
        used = [step for step, _, _ in self._spans(chain) if step.denominator > 1]
        listed = channels * used[-1].numerator if used else 0
        if channels < self.channel_count and listed <= _MOST_LISTED_CELLS:
            self._chain, self.channel_count = chain, channels

    def _spans(self, chain: list[Fraction]) -> list[tuple[Fraction, int, int]]:
        """Each interval in use, with the range of limits that it serves."""
        starts = [bisect_left(self._limits, -(-x.numerator // x.denominator)) for x in chain]
        ends = [*starts[1:], len(self._limits)]
        return [span for span in zip(chain, starts, ends, strict=False) if span[1] < span[2]]

    def _channels(self, chain: list[Fraction]) -> int:
        below = self._sources_below
        return ceil_of_sum(
            [
                ((below[end] - below[start]) * step.denominator, step.numerator)
                for step, start, end in self._spans(chain)
            ]
        )
