"""Loosens limits, as little as it can find, until they fit the channels that there are."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import count
from math import ceil, log

from aoisched.model.source import Source, load_fraction

_FINEST_STRETCH = Fraction(1, 2_000)
_MOST_PERIODS_TRIED = 8
_SHORT_LIST = 1_000
_GENEROUS_STRETCH = 4
_NEAR, _FAR_BEYOND_LOAD = 1.125, 1.5


class Loosening:
    """Every answer is a list of limits that `fits` has accepted, all among the rising `allowed`."""

    def __init__(
        self,
        sources: Sequence[Source],
        fits: Callable[[Sequence[int]], bool],
        over: Callable[[], bool],
        enough: Callable[[], bool],
        allowed: Sequence[int],
    ) -> None:
        """The search ends when it is `over`, and already at `enough` if it has an answer."""
        self._sources, self._fits, self._allowed = sources, fits, allowed
        self._loosest = allowed[-1]
        self._is_over, self._is_enough = over, enough
        self._given = [source.max_age for source in sources]
        self._best: list[int] = []

    def least(self, overload: float, exact_periods: bool) -> list[int] | None:
        """`overload` is the load over the channels: no smaller common stretch can do."""
        if exact_periods:
            self._multiply(overload)
        else:
            self._stretch(overload)
            self._raise_tightest(overload)
        if not self._best and len(self._given) <= _SHORT_LIST:
            # Where time ran out, one trial that is very likely to fit is still worth its cost.
            self._accept(self._scaled(ceil(_GENEROUS_STRETCH * max(1, overload))))
        if not self._best:
            return None
        self._restore()
        if exact_periods:
            self._shorten_periods()
            self._restore()  # the new periods may share more with the given ones
        else:
            self._tighten()
        return self._best

    def _restore(self) -> None:
        self._give_back(self._loosened())
        alike = defaultdict(list)
        for index in self._loosened():
            alike[self._given[index], self._sources[index].duration].append(index)
        for indices in alike.values():
            self._give_back(indices)

    def _over(self) -> bool:
        return self._is_over() or (bool(self._best) and self._is_enough())

    def _accept(self, trial: list[int]) -> bool:
        if fitting := self._fits(trial):
            self._best = trial
        return fitting

    def _scaled(self, factor: Fraction | int) -> list[int]:
        top, bottom = factor.as_integer_ratio()
        return self._raised([limit * top // bottom for limit in self._given])

    def _raised(self, limits: list[int]) -> list[int]:
        allowed, loosest = self._allowed, self._loosest
        if isinstance(allowed, range):
            return [min(loosest, limit) for limit in limits]
        return [allowed[bisect_left(allowed, min(loosest, limit))] for limit in limits]

    def _stretch(self, overload: float) -> None:
        low = Fraction(max(1.0, overload)).limit_denominator(10_000)
        step = Fraction(1, 8)
        while not self._accept(trial := self._scaled(high := low * (1 + step))):
            if self._over() or min(trial) == self._loosest:
                return
            low, step = high, 2 * step
        failed = self._given
        while high - low > low * _FINEST_STRETCH and not self._over():
            trial = self._scaled(middle := (low + high) / 2)
            if trial == self._best or (trial != failed and self._accept(trial)):
                high = middle
            else:
                low, failed = middle, trial

    def _raise_tightest(self, overload: float) -> None:
        """Where the load is not the cause, as beside a long transmission, most limits can stay."""
        tightest = min(self._given)
        if not self._best or min(self._best) < _FAR_BEYOND_LOAD * max(1, overload) * tightest:
            return
        base = self._scaled(Fraction(max(1, _NEAR * overload)))
        low, high = min(self._best) - 1, ceil(_NEAR**2 * min(self._best))

        def accepts(floor: int) -> bool:
            trial = self._raised([max(floor, limit) for limit in base])
            return sum(map(log, trial)) < sum(map(log, self._best)) and self._accept(trial)

        if not self._over() and accepts(high):
            while high - low > 1 + low * _FINEST_STRETCH and not self._over():
                middle = (low + high) // 2
                low, high = (low, middle) if accepts(middle) else (middle, high)

    def _multiply(self, overload: float) -> None:
        """Exact periods fit where they share factors, and a fraction would destroy those."""
        for factor in (n << shift for shift in count() for n in ((2, 3) if shift else (1, 2, 3))):
            if factor < overload / 2:
                continue
            trial = self._scaled(factor)
            if (factor > 1 and self._accept(trial)) or self._accept(self._nested(trial)):
                return
            if self._over() or min(trial) == self._loosest:
                return

    def _nested(self, periods: list[int]) -> list[int]:
        """Each period raised to the shortest one times a power of two."""
        base = min(periods)
        return self._raised([base << ((period - 1) // base).bit_length() for period in periods])

    def _loosened(self) -> list[int]:
        """Those that cost the least load to restore come first. There are none when time is up."""

        if self._over():
            return []

        def cost(index: int) -> float:
            slots, limit = load_fraction(self._sources[index])
            return slots / limit - slots / self._best[index]

        return sorted((i for i, limit in enumerate(self._given) if self._best[i] > limit), key=cost)

    def _give_back(self, indices: list[int]) -> None:
        """Restores the longest run of these sources that still fits."""
        done, too_many = 0, len(indices) + 1
        while too_many - done > 1 and not self._over():
            middle = (done + too_many) // 2
            trial = self._best.copy()
            for index in indices[:middle]:
                trial[index] = self._given[index]
            done, too_many = (middle, too_many) if self._accept(trial) else (done, middle)

    def _accept_one(self, index: int, limit: int) -> bool:
        return self._accept([*self._best[:index], limit, *self._best[index + 1 :]])

    def _tighten(self) -> None:
        """What cannot be restored may be tightened. A limit that failed once is not retried."""
        too_tight: dict[tuple[int, int], int] = {}
        for index in self._loosened():
            kind = self._given[index], self._sources[index].duration
            while self._best[index] - (failed := too_tight.get(kind, kind[0])) > 1:
                if self._over():
                    return
                if not self._accept_one(index, middle := (self._best[index] + failed) // 2):
                    too_tight[kind] = middle

    def _shorten_periods(self) -> None:
        """Tries the periods that share much with another: its next multiple, or a part of it."""
        failed = set()
        for index in self._loosened():
            if self._over():
                return
            given, others = self._given[index], set(self._best)
            related = {other * (given // other + 1) for other in others}
            related |= {other // n for other in others for n in (2, 3, 4) if other % n == 0}
            periods = sorted(
                {p for p in self._raised(list(related)) if given < p < self._best[index]}
            )
            for period in periods[:_MOST_PERIODS_TRIED]:
                if (given, period) not in failed and not self._over():
                    if self._accept_one(index, period):
                        break
                    failed.add((given, period))
