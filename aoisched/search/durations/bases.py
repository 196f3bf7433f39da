"""Base periods for empty channels. Every period on a channel is a multiple of its base."""

from collections.abc import Iterator
from functools import cached_property
from math import gcd

import numpy as np

from aoisched.search.compiled import Floats, Ints

_MOST_GROUPS, _MOST_BASES = 256, 512
# The idle slots at the end of a row, as a share of the mean duration.
_ROW_WASTE = 0.15


class Bases:
    """For sources by rising longest period `high`. With `divisors`, each base is one of them."""

    def __init__(self, low: Ints, high: Ints, duration: Ints, divisors: Ints) -> None:
        self._low, self._high, self._duration, self._divisors = low, high, duration, divisors
        self._loads = duration / high

    def plans(self, channels: int, shared: bool) -> Iterator[Ints]:
        """Bases for that many channels, the most promising first. `shared` says devices matter."""
        few = len(self._groups[0]) < _MOST_GROUPS
        if few:
            yield np.full(channels, self.common)
        if shared:
            yield self._on_grid(self._by_octave(channels))
        if shared and not few:
            yield np.full(channels, self.common)
        yield self._by_octave(channels)

    @cached_property
    def choices(self) -> Ints:
        """Whole fractions of the periods that carry the most load."""
        low, high, loads, _ = self._groups
        if len(self._divisors):
            return self._divisors[self._divisors <= high[-1]]
        heaviest = high[np.argsort(-loads, kind="stable")[:48]]
        tightest = int(self._high[0])
        laps = -(-heaviest // tightest)
        found = [heaviest // (laps * times + more) for times, more in _FRACTIONS]
        found += [heaviest // times for times in (1, 2, 3, 4, 5)]
        exact = high[low == high].tolist()
        found.append(np.array([tightest, gcd(*exact), *(gcd(exact[0], p) for p in exact[:48])]))
        bases = np.unique(np.concatenate(found))
        return bases[bases > 0][-_MOST_BASES:]

    @cached_property
    def common(self) -> int:
        """The one base that wastes least."""
        low, high, loads, widest = self._groups
        bases = self.choices[:, None]
        served = high // bases * bases
        rounded = np.where((served >= low) & (widest <= bases), high / np.maximum(served, 1), 3.0)
        mean = float((self._duration * self._loads).sum() / self._loads.sum()) - 1
        waste = (rounded @ loads) * (1 + (_ROW_WASTE * mean + 1e-3) / self.choices)
        return int(self.choices[waste.argmin()])

    @cached_property
    def _groups(self) -> tuple[Ints, Ints, Floats, Ints]:
        """Of each longest period, or of a sample: low, high, the load and the longest duration."""
        high, firsts = np.unique(self._high, return_index=True)
        loads = np.add.reduceat(self._loads, firsts)
        low = np.maximum.reduceat(self._low, firsts)
        widest = np.maximum.reduceat(self._duration, firsts)
        if len(high) < _MOST_GROUPS:
            return low, high, loads, widest
        at = _quantiles(loads, _MOST_GROUPS)
        return low[at], high[at], np.ones(_MOST_GROUPS), widest[at]

    def _by_octave(self, channels: int) -> Ints:
        """Periods that differ by nearly a power of two share a channel."""
        fraction = np.frexp(self._high)[0]
        order = np.argsort(fraction, kind="stable")
        firsts = _quantiles(self._loads[order], channels)
        high = self._high[order]
        tightest = np.minimum.reduceat(high, firsts)
        bases = high[firsts] >> (np.frexp(high[firsts])[1] - np.frexp(tightest)[1])
        return self._allowed(bases)

    def _on_grid(self, bases: Ints) -> Ints:
        """Sources of one device can only avoid each other if their periods share a long factor."""
        step = 1 << int(self._duration.max() - 1).bit_length()
        return self._allowed(np.where(bases >= step, bases // step * step, bases))

    def _allowed(self, bases: Ints) -> Ints:
        if not len(self._divisors):
            return bases
        return self._divisors[self._divisors.searchsorted(bases, "right") - 1]


_FRACTIONS = [(1, 0), (1, 1), (1, 2), (2, 0), (3, 0), (4, 0)]


def _quantiles(weights: Floats, how_many: int) -> Ints:
    """The positions at which each of that many equal shares of the weights begins."""
    total = np.cumsum(weights)
    marks = (np.arange(how_many) + 1e-9) * total[-1] / how_many
    return np.minimum(total.searchsorted(marks), len(weights) - 1)
