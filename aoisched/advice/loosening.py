"""Loosens limits, as little as it can find, until they fit the channels that there are."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction

from aoisched.control import Stop

Fits = Callable[[Sequence[int]], bool]
_FINEST_STRETCH = Fraction(1, 2_000)


def loosened(
    max_ages: Sequence[int], fits: Fits, overload: float, loosest: int, stop: Stop
) -> list[int] | None:
    """Limits that `fits` has accepted, none below the old or above `loosest`; None if none were.

    `overload` is the load over the channels: no smaller stretch can do.
    """
    best = _commonly_stretched(max_ages, fits, overload, loosest, stop)
    if best is None:
        return None

    def accept(trial: list[int]) -> bool:
        if fitting := not stop() and fits(trial):
            best[:] = trial
        return fitting

    def give_back(indices: list[int]) -> None:
        """Restores the longest run of these sources that still fits."""
        done, too_many = 0, len(indices) + 1
        while too_many - done > 1 and not stop():
            count = (done + too_many) // 2
            trial = best.copy()
            for index in indices[:count]:
                trial[index] = max_ages[index]
            done, too_many = (count, too_many) if accept(trial) else (done, count)

    def stretched() -> list[int]:
        """Those that cost the least load to restore come first."""
        indices = [index for index, limit in enumerate(max_ages) if best[index] > limit]
        return sorted(indices, key=lambda index: 1 / max_ages[index] - 1 / best[index])

    give_back(stretched())
    alike = defaultdict(list)
    for index in stretched():
        alike[max_ages[index]].append(index)
    for indices in alike.values():
        give_back(indices)
    # What cannot be restored may still be tightened; a limit that failed once is not retried.
    too_tight = {limit: limit for limit in alike}
    for index in stretched():
        while best[index] - (failed := too_tight[max_ages[index]]) > 1 and not stop():
            middle = (best[index] + failed) // 2
            if not accept([*best[:index], middle, *best[index + 1 :]]):
                too_tight[max_ages[index]] = middle
    return best


def _commonly_stretched(
    max_ages: Sequence[int], fits: Fits, overload: float, loosest: int, stop: Stop
) -> list[int] | None:
    def by(stretch: Fraction) -> list[int]:
        top, bottom = stretch.as_integer_ratio()
        return [min(loosest, limit * top // bottom) for limit in max_ages]

    low = Fraction(max(1.0, overload)).limit_denominator(10_000)
    step = Fraction(1, 8)
    while not fits(best := by(high := low * (1 + step))):
        if stop() or min(best) == loosest:
            return None
        low, step = high, 2 * step
    failed = list(max_ages)
    while high - low > low * _FINEST_STRETCH and not stop():
        middle = (low + high) / 2
        trial = by(middle)
        if trial == best or (trial != failed and fits(trial)):
            high, best = middle, trial
        else:
            low, failed = middle, trial
    return best
