"""Base periods for empty channels. Every period on a channel is a multiple of its base."""

from collections.abc import Iterator
from functools import cached_property
from math import gcd
from typing import NamedTuple

import numpy as np

from aoisched.engine.compiled import Floats, Ints
from aoisched.methods.wide.shelves import Style

ANY_ROWS = 2**53
HALVING = Style(0.0, 1)
_MOST_GROUPS, _MOST_BASES = 256, 512
_FRACTIONS = [(1, 0), (1, 1), (1, 2), (2, 0), (3, 0), (4, 0)]
# The idle slots at the end of a row, as a share of the mean duration.
_ROW_WASTE = 0.15
_MANY_CHANNELS = 40
_GOLDEN = (5**0.5 - 1) / 2


class Plan(NamedTuple):
    bases: Ints
    style: Style
    periods: Ints | None = None  # the longest for each source, if not its limit


class Bases:
    """For sources by rising longest period `high`. With `divisors`, each base is one of them."""

    def __init__(self, low: Ints, high: Ints, duration: Ints, divisors: Ints) -> None:
        self._low, self._high, self._duration, self._divisors = low, high, duration, divisors
        self._loads = duration / high

    def plans(self, channels: int, devices: bool) -> Iterator[Plan]:
        """Plans for that many empty channels, the most promising first."""
        if (few := self.are_few) or self._low[0] == self._high[0]:
            yield Plan(np.full(channels, self._common), Style(0.01, ANY_ROWS))
        bases = self._by_octave(channels)
        if devices and channels:
            short = Plan(
                self._allowed(np.maximum(bases // self._step, 1) * self._step), Style(0.1, 7)
            )
            # With many channels, most of the load is that of tight sources, which need short bases.
            yield from [short] if channels > _MANY_CHANNELS else []
            bases = self._on_grid(bases)
        yield Plan(self._allowed(bases), HALVING)
        yield Plan(self._allowed(bases), Style(0.03, 31 if devices else ANY_ROWS))
        if devices and channels:
            yield from [short] if channels <= _MANY_CHANNELS else []
            yield Plan(np.full(channels, self._common), HALVING if few else Style(0.05, 31))

    @property
    def are_few(self) -> bool:
        """Whether the list has few different limits, as it does if they are round."""
        return len(self._groups[0]) < _MOST_GROUPS

    @cached_property
    def choices(self) -> Ints:
        """Whole fractions of the periods that carry the most load."""
        low, high, loads, _ = self._groups
        if len(self._divisors):
            return self._divisors[: min(_MOST_BASES, int((self._divisors <= high[-1]).sum()))]
        heaviest = high[np.argsort(-loads, kind="stable")[:48]]
        tightest = int(self._high[0])
        laps = -(-heaviest // tightest)
        found = [heaviest // (laps * times + more) for times, more in _FRACTIONS]
        found += [heaviest // times for times in (1, 2, 3, 4, 5)]
        exact = high[low == high].tolist()
        found.append(np.array([tightest, gcd(*exact), *(gcd(exact[0], p) for p in exact[:48])]))
        bases = np.unique(np.concatenate(found))
        return np.extract(bases > 0, bases)[:_MOST_BASES]

    @cached_property
    def _common(self) -> int:
        """The one base that wastes least."""
        low, high, loads, widest = self._groups
        bases = self.choices[:, None]
        served = high // bases * bases
        rounded = np.where((served >= low) & (widest <= bases), high / np.maximum(served, 1), 3.0)
        mean = float((self._duration * self._loads).sum() / self._loads.sum()) - 1
        waste = (rounded * loads).sum(axis=1) * (1 + (_ROW_WASTE * mean + 1e-3) / self.choices)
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
        order = np.argsort(np.frexp(self._high)[0], kind="stable")
        firsts, high = _quantiles(self._loads[order], channels), self._high[order]
        tightest = np.minimum.reduceat(high, firsts)
        bases: Ints = high[firsts] >> (np.frexp(high[firsts])[1] - np.frexp(tightest)[1])
        return bases

    @cached_property
    def _step(self) -> int:
        """Two sources can only avoid each other if their periods share a factor as long as both."""
        tightest = int(self._high[0])
        wanted = max(2 * int(self._duration.max()) - 1, tightest // 32)
        return 1 << min(wanted.bit_length(), max(0, tightest.bit_length() - 2))

    def _on_grid(self, bases: Ints) -> Ints:
        """Multiples of the step. Short ones are few, so as many as can be spared are long."""
        tightest, step = int(self._high[0]), self._step
        least = tightest // step * step
        shares = np.sort(2 * np.frexp(bases / least)[0])
        around = np.concatenate([shares[-1:] / 2, shares, shares[:1] * 2])
        edges = least * (around[:-1] + around[1:]) / 2
        octaves = np.full(len(bases), 12)
        for octave in range(11, -1, -1):  # the lowest in which the channel has a multiple to itself
            marks = np.ceil(edges * 2**octave / step)
            octaves[marks[:-1] < marks[1:]] = octave
        order = np.lexsort((np.arange(len(bases)) * _GOLDEN % 1, octaves))
        needed = self._high[_quantiles(self._loads, len(bases), share=0.85)]
        octaves[order] = np.minimum(octaves[order], np.frexp(needed / least)[1] - 1)
        scale = 2.0**octaves / step
        marks = np.minimum(np.ceil(edges[:-1] * scale), np.ceil(edges[1:] * scale) - 1)
        found: Ints = step * np.maximum(marks, 1).astype(np.int64)
        if found.min() > tightest:
            found[found.argmax()] = least
        return found

    def _allowed(self, bases: Ints) -> Ints:
        if not len(self._divisors):
            return bases
        return self._divisors[np.maximum(self._divisors.searchsorted(bases, "right") - 1, 0)]


def _quantiles(weights: Floats, how_many: int, share: float = 1.0) -> Ints:
    """The positions at which each of that many equal parts of a share of the weights begins."""
    total = np.cumsum(weights)
    marks = (np.arange(how_many) + 1e-9) * share * total[-1] / max(how_many, 1)
    positions: Ints = np.minimum(total.searchsorted(marks), len(weights) - 1)
    return positions
