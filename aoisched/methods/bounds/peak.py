"""Proves how low the fullest slot can be with exact periods.

It relaxes the problem step by step, for as long as a quick search still finds no offsets. What
is left is small enough to rule out by counting or by exhaustive search. The quick search only
steers: a proof never rests on its failure.
"""

from collections import Counter
from collections.abc import Generator, Iterator
from itertools import combinations
from math import gcd, lcm
from random import Random

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.methods.bounds.factors import Factors, components, reduced
from aoisched.methods.bounds.peak_search import fits
from aoisched.methods.routing.negotiation import Negotiation
from aoisched.model.bounds import load_bound
from aoisched.model.layout import Counts

_ALL_GROUPS_UP_TO = 8
_MOVES = 12
_EXHAUSTIVE_MS = 20.0


def counting_bound(counts: Counts, factors: Factors) -> int:
    """The rounded loads of the groups without common factors, after shortening the periods."""
    return sum(map(load_bound, components(reduced(counts, factors), factors)))


class Peak:
    """One question: do the sources fit `room`, which repeats and gives each slot's channels?"""

    def __init__(self, counts: Counts, room: Ints, factors: Factors, random: Random) -> None:
        self._counts, self._room, self._factors, self._random = counts, room, factors, random
        self._fitting: set[frozenset[tuple[int, int]]] = set()

    def fits(self, effort: int) -> Generator[float, None, bool | None]:
        """None if that much effort did not settle it."""
        core = self._counts
        if (yield from self._is_found(core, 2 * effort)):
            return True
        while True:
            relaxed = yield from self._relaxed(core)
            if any(counting_bound(own, self._factors) > self._room.max() for own in relaxed):
                return False
            for own in relaxed:
                if not (yield from self._is_found(own, effort)):
                    core = own
                    break
            else:
                break
        search = fits(core, self._room, self._factors)
        left = _EXHAUSTIVE_MS * effort
        try:
            while left > 0:
                yield (spent := next(search))
                left -= spent
        except StopIteration as end:
            if not end.value or core is self._counts:
                return end.value  # type: ignore[no-any-return]
            self._fitting.add(frozenset(core.items()))
        return None

    def _relaxed(self, counts: Counts) -> Generator[float, None, list[Counts]]:
        """Problems that are smaller and no harder to fit, roughly from the smallest."""
        found = {}
        for own in self._relaxations(counts):
            shorter = dict(sorted(reduced(own, self._factors, len(self._room)).items()))
            found[frozenset(shorter.items())] = shorter
            yield 0.01 * len(own)
        return sorted(
            (own for key, own in found.items() if key not in self._fitting),
            key=lambda own: sum(own) * (1 + self._random.random()),
        )

    def _relaxations(self, counts: Counts) -> Iterator[Counts]:
        """Without one period, or with a group of periods as sources of a single one.

        The other periods see a group only modulo some m. In each remainder of m it has a peak,
        and those peaks add up to at least m times its load.
        """
        for dropped in counts:
            yield {period: size for period, size in counts.items() if period != dropped}
        for group in self._groups(sorted(counts)):
            rest = Counter({p: size for p, size in counts.items() if p not in group})
            common = lcm(*group)
            seen = gcd(common, lcm(len(self._room), *rest))
            cells = sum(common // period * counts[period] for period in group)
            if seen < common:
                primes = {prime for period in group for prime in self._factors[period]}
                self._factors.number({p: gcd(seen, p ** seen.bit_length()) for p in primes})
                rest[seen] += -(-cells * seen // common)
                yield rest

    def _groups(self, periods: list[int]) -> set[tuple[int, ...]]:
        if len(periods) <= _ALL_GROUPS_UP_TO:
            return {g for size in range(2, len(periods)) for g in combinations(periods, size)}
        powers = {power for period in periods for power in self._factors[period].values()}
        groups = {
            tuple(period for period in periods if period % one == 0 or period % other == 0)
            for one in powers
            for other in powers
        }
        return {group for group in groups if len(group) > 1}

    def _is_found(self, counts: Counts, effort: int) -> Generator[float, None, bool]:
        if not counts:
            return True
        # Full layers of a large count are set aside, since they are nearly always right.
        layers = self._random.choice((0, 1, 2))
        whole = {period: max(0, size // period - layers) for period, size in counts.items()}
        periods = np.repeat(list(counts), [counts[p] - p * whole[p] for p in counts])
        cycle = lcm(len(self._room), *counts)
        room = np.tile(self._room, (1, cycle // len(self._room))) - sum(whole.values())
        if room.min() < 0:
            return False
        moves = len(periods) + _MOVES * effort * min(len(periods), 100)
        found = not len(periods) or (
            yield from Negotiation.of_periods(periods, room, self._random).settle(moves)
        )
        if found:
            self._fitting.add(frozenset(counts.items()))
        return found
