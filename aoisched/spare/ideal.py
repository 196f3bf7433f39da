"""The gaps with the least mean age if only the load mattered, and the bound that they prove.

Cells get a price, and each source alone takes the gap with the least weighted age plus cost. No
schedule beats the sum of those, less the price of all cells that there are, whatever the price.
"""

from math import fsum

import numpy as np

from aoisched.engine.compiled import Floats, Ints
from aoisched.spare.needs import Needs

_HALVINGS = 56
_MOST_TERMS = 1_000_000
_ROUNDING = 1e-14


def least_mean_ages(mean_gaps: Floats) -> Floats:
    """Gaps are whole numbers, so at best they mix the two that lie next to their mean."""
    whole = np.floor(mean_gaps)
    ages: Floats = (whole + 1) * (1 - whole / (2 * mean_gaps))
    return ages


class Ideal:
    """`gaps` use at most `share` of the room. With rising `periods`, each is one of those."""

    def __init__(
        self,
        needs: Needs,
        most: Floats,
        share: float = 1.0,
        periods: Floats | None = None,
        halvings: int = _HALVINGS,
    ) -> None:
        periods = needs.periods if periods is None else periods
        self._needs, self._share, self._periods = needs, share, periods
        self._least, self._most = needs.least, most
        if periods is not None:
            self._switches = periods[:-1] * periods[1:]
            self._most = periods[np.maximum(periods.searchsorted(most, "right") - 1, 0)]
            self._least = periods[np.minimum(periods.searchsorted(needs.least), len(periods) - 1)]
        self._cost = 2 * needs.duration / needs.weight
        self._range = -np.log(self._cost.max()), np.log((most * (most + 2) / self._cost).max())
        self._halvings = halvings
        self._lower_device_prices, self._device_prices = self._prices_of_devices()
        low, high = self._range
        for _ in range(halvings):
            middle = (low + high) / 2
            too_cheap = needs.exceeds_room(self._gaps_at(np.exp(middle)), share)
            low, high = (middle, high) if too_cheap else (low, middle)
        self._lower_price, self.price = float(np.exp(low)), float(np.exp(high))
        if not needs.exceeds_room(self._gaps_at(0.0), share):
            self._lower_price = self.price = 0.0
        self.gaps = self._gaps_at(self.price)

    def filling_gaps(self) -> Floats:
        """`gaps`, with as many as there is room for at the next shorter one."""
        needs, gaps = self._needs, self.gaps
        prices = np.maximum(self._lower_device_prices, self._lower_price)
        shorter = self._best_gaps(prices[needs.device])
        extra = needs.duration / shorter - needs.duration / gaps
        # What each source adds to its radio, with all that come before it there.
        order, added = needs.device.argsort(kind="stable"), np.bincount(needs.device, extra)
        on_radio = extra[order].cumsum()[order.argsort()] - (added.cumsum() - added)[needs.device]
        spare = self._share * needs.device_room - needs.device_loads(gaps)
        extra *= (needs.device == 0) | (on_radio <= spare[needs.device] + 1e-9)
        left = self._share * needs.room - needs.load(gaps)
        return np.where((extra > 0) & (extra.cumsum() <= left + 1e-9), shorter, gaps)

    def mean_gaps(self) -> Floats:
        """`gaps`, where those that are about to become shorter share the room that is left."""
        needs, shorter = self._needs, self._gaps_at(self._lower_price)
        extra = needs.load(shorter) - needs.load(self.gaps)
        part = min(1, max(0, (needs.room - needs.load(self.gaps)) / extra)) if extra > 0 else 0
        return 1 / (part / shorter + (1 - part) / self.gaps)

    def bound(self) -> float:
        """No schedule has a lower sum of weight times mean age. It errs on the low side."""
        needs = self._needs
        ages = fsum((needs.weight * least_mean_ages(self.gaps)).tolist())
        prices = np.maximum(self._device_prices, self.price)
        paid = fsum((prices[needs.device] * needs.duration / self.gaps).tolist())
        surcharges = prices - self.price
        whole = self.price * needs.room + fsum((surcharges * needs.device_room).tolist())
        size = ages + paid + self.price * needs.channels + float(surcharges.sum())
        # Every source at its shortest gap is a bound too, and one that has no large terms.
        plain = fsum((needs.weight * (needs.least + 1) / 2).tolist())
        least = max(ages + paid, self._least_within_cycle())
        return max(least - whole - _ROUNDING * (size + least), plain * (1 - _ROUNDING))

    def in_cycles(self, cycles: Ints, most: Floats, terms: int) -> tuple[Ints, Floats, Floats]:
        """As many of the first `cycles` as `terms` allow, and two sums over the sources for each.

        They are the least age plus cost, and the fewest transmissions with gaps up to `most`.
        """
        needs = self._needs
        cost = np.maximum(self._device_prices, self.price)[needs.device] * needs.duration
        rows = np.stack([self.gaps, most, needs.least, needs.weight, cost])
        (gaps, most, least, weight, cost), sizes = np.unique(
            rows[:, :, None], axis=1, return_counts=True
        )
        cycles = cycles[: max(1, terms // len(sizes))]
        fewest, oftenest = np.ceil(cycles / most - 1e-6).clip(1), cycles // least
        # The sum is convex in the count, so its least value lies next to the ideal count.
        counts = [
            np.maximum(fewest, np.minimum(oftenest, rounding(cycles / gaps)))
            for rounding in (np.floor, np.ceil)
        ]
        sums = [weight * least_mean_ages(cycles / n) + cost * n / cycles for n in counts]
        return cycles, sizes @ np.minimum(*sums) * (1 - _ROUNDING * len(sizes)), sizes @ fewest

    def _least_within_cycle(self) -> float:
        """In a cycle each source transmits a whole number of times. This tries every cycle."""
        needs, longest = self._needs, self._needs.longest_cycle
        if longest > _MOST_TERMS or self._periods is not None:
            return 0.0
        # A schedule that repeats within half of `longest` also repeats in twice its cycle.
        cycles = np.arange(needs.exact_cycle or longest // 2 + 1, longest + 1)
        tried, totals, _ = self.in_cycles(cycles, self._most, _MOST_TERMS)
        return float(totals.min()) if len(tried) == len(cycles) else 0.0

    def _gaps_at(self, price: float) -> Floats:
        if len(self._device_prices) == 1:
            return self._best_gaps(price)
        return self._best_gaps(np.maximum(self._device_prices, price)[self._needs.device])

    def _best_gaps(self, prices: Floats | float) -> Floats:
        """A gap a beats the next longer one, b, where a * b is at least 2 * price * cost."""
        with np.errstate(over="ignore"):
            product = prices * self._cost
        if self._periods is None:
            gaps = np.ceil(np.sqrt(product + 0.25) - 0.5)
        else:
            gaps = self._periods[self._switches.searchsorted(product)]
        best: Floats = np.minimum(np.maximum(gaps, self._least), self._most)
        return best

    def _prices_of_devices(self) -> tuple[Floats, Floats]:
        """For each device, the prices just below and from which its sources fit its one radio."""
        needs = self._needs
        low, high = (np.full(len(needs.device_room), end) for end in self._range)
        if len(low) == 1:
            return np.zeros(1), np.zeros(1)
        for _ in range(self._halvings):
            middle = (low + high) / 2
            gaps = self._best_gaps(np.exp(middle)[needs.device])
            too_cheap = needs.overfull_devices(gaps, self._share)
            low, high = np.where(too_cheap, middle, low), np.where(too_cheap, high, middle)
        limited = needs.overfull_devices(self._best_gaps(0.0), self._share)
        return limited * np.exp(low), limited * np.exp(high)
