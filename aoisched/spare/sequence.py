"""One channel with no idle slot: a cyclic order of transmissions, of any durations."""

from collections.abc import Generator, Iterator
from math import inf
from random import Random

import numpy as np

from aoisched.engine.compiled import Floats, Ints
from aoisched.engine.task import random_state
from aoisched.model.schedule import Placement
from aoisched.spare.counts import dealt_counts, in_turns, linked
from aoisched.spare.ideal import least_mean_ages
from aoisched.spare.kernel import MOVES_PER_MS, SLICE, reorder
from aoisched.spare.needs import Needs

_MOST_TRANSMISSIONS = 20_000
_CYCLES_DRAWN = 4
_STAGES = 8
_RETRIES = 4


class Sequence:
    """The best order found for the sources at `members` of `needs`. Its length is the cycle."""

    def __init__(self, needs: Needs, members: Ints, random: Random) -> None:
        self.members, self._random = members, random
        self._weight, self._duration = needs.weight[members], needs.duration[members]
        self._least = needs.least[members].astype(np.int64)
        self._most = needs.safe[members].astype(np.int64)
        self._longest = min(needs.max_cycle_length or inf, 1e15)
        # Gaps are never quite even, so their mean must stay this far below the limit.
        self._slack = np.zeros(len(members))
        self.value, self.tries = inf, 0
        self._best: tuple[int, Ints, Ints] | None = None
        shares = np.sqrt(self._weight * self._duration)
        self._gaps = np.minimum(self._duration / shares * shares.sum(), self._most)

    def improved(self) -> Iterator[float]:
        """Tries one more cycle. Yields the milliseconds of each slice of work."""
        self.tries += 1
        self._slack *= 0.8
        for _ in range(_RETRIES):
            drawn = [found for _ in range(_CYCLES_DRAWN) if (found := self._drawn_counts())]
            yield 2 + len(self.members) / 200
            if not drawn:
                self._slack *= 0.5
                return
            estimate, counts = min(drawn, key=lambda found: found[0])
            if estimate >= self.value:
                return
            excess = yield from self._annealed(counts, min(3_000, 100 + 50 * self.tries))
            if not excess.any():
                return
            means = counts @ self._duration / counts
            # Sources that are alike would be the next to be late.
            for most in np.unique(self._most[excess > 0]).tolist():
                alike = self._most == most
                more = most - means[alike] + excess[alike].max() / 4
                self._slack[alike] = np.minimum(more, most / 2)

    def placements(self, channel: int) -> list[Placement]:
        assert self._best
        cycle, counts, times = self._best
        return [
            Placement(cycle, tuple([(slot, channel) for slot in sorted(own.tolist())]))
            for own in np.split(times, counts.cumsum()[:-1])
        ]

    def _drawn_counts(self) -> tuple[float, Ints] | None:
        """The counts for a random cycle, and the value that even gaps would give them."""
        most = np.maximum(self._most - self._slack, self._least)
        cycle = self._gaps.max() * self._random.uniform(1, 2.5) ** 2
        if self._random.random() < 0.7:  # a whole number of the gaps of a tight source
            tight = most[np.argmax(self._duration / most * self._noise())]
            cycle = tight * np.ceil(cycle / tight)
        cycle = min(cycle, self._longest, _MOST_TRANSMISSIONS / (1 / self._gaps).sum())
        fewest = np.ceil(cycle / most * (1 - 1e-12)).astype(np.int64)
        oftenest = (cycle // self._least).astype(np.int64)
        if (fewest > oftenest).any() or fewest @ self._duration > cycle:
            return None
        group, cells = np.zeros_like(fewest), np.array([cycle])
        counts = dealt_counts(self._weight, self._duration, fewest, oftenest, group, cells)
        means = counts @ self._duration / counts
        if (means < self._least).any() or counts.sum() > 2 * _MOST_TRANSMISSIONS:
            return None
        return float(self._weight @ least_mean_ages(means)), counts

    def _noise(self) -> Floats:
        return np.random.default_rng(self._random.getrandbits(62)).random(len(self.members))

    def _annealed(self, counts: Ints, sweeps: int) -> Generator[float, None, Ints]:
        """Returns the slots by which each source still breaks its rules."""
        owner = np.repeat(np.arange(len(counts)), counts)
        lengths = self._duration.astype(np.int64)[owner]
        order = in_turns(counts, np.arange(len(counts)), self._random.random())
        cycle, times = int(lengths.sum()), np.empty_like(order)
        times[order] = lengths[order].cumsum() - lengths[order]
        gaps, previous = linked(counts, times, cycle)
        weights, state = self._weight / np.median(self._weight[owner]), random_state(self._random)
        length, hottest = float(lengths.mean()), self._random.uniform(1, 8)
        heats = np.geomspace(hottest, 0.1, _STAGES) * length**2
        penalties = np.geomspace(8 * length, 30 * cycle / len(gaps) * len(counts), _STAGES)
        for heat, penalty in zip(heats.tolist(), penalties.tolist(), strict=True):
            for left in range(sweeps * len(gaps) // _STAGES, 0, -SLICE):
                reorder(
                    order, lengths, gaps, previous, owner, weights, self._least, self._most,
                    penalty * max(1.0, weights.max()), heat, min(left, SLICE), state,
                )  # fmt: skip
                yield min(left, SLICE) / MOVES_PER_MS
        outside = np.maximum(gaps - self._most[owner], self._least[owner] - gaps).clip(0)
        value = float(self._weight[owner] @ (gaps * (gaps + 1.0))) / (2 * cycle)
        if not outside.any() and value < self.value:
            times[order] = lengths[order].cumsum() - lengths[order]
            self.value, self._best = value, (cycle, counts, times)
        excess: Ints = np.maximum.reduceat(outside, counts.cumsum() - counts)
        return excess
