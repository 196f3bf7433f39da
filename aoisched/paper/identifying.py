"""HSI: finds harmonic sets of sources that fill whole channels (Algorithm 2)."""

from bisect import bisect_left
from collections import Counter
from math import gcd

from aoisched.control import Stop
from aoisched.model.bounds import load
from aoisched.model.layout import Counts, Layout
from aoisched.paper.harmonic import harmonic_pair, hs


def hsi(counts: Counts, stop: Stop | None = None) -> tuple[Layout, dict[int, int]]:
    """The channels that harmonic sources fill completely, and the counts of the other sources.

    Pairs of harmonic sets are kept only if they remove a distinct limit (section V-D).
    """
    stop = stop or Stop()
    bases = sorted(counts)
    rest = Counter(counts)
    singles = _single_sets(bases, rest, stop)
    rest = +rest
    after_pairs = rest.copy()
    pairs = _paired_sets(bases, after_pairs, stop)
    if len(+after_pairs) < len(rest):
        return Layout.stacked(singles + pairs), dict(+after_pairs)
    return Layout.stacked(singles), dict(rest)


def _single_sets(bases: list[int], rest: Counter[int], stop: Stop) -> list[Layout]:
    layouts = []
    total = sum(rest.values())
    for base in bases:
        if base > total or stop():  # a channel of this base takes at least `base` sources
            break
        lanes = _full_lanes(base, bases, rest)
        if channels := sum(lanes.values()) // base:
            layouts.append(hs(_remove(base, lanes, channels * base, rest), base))
    return layouts


def _paired_sets(bases: list[int], rest: Counter[int], stop: Stop) -> list[Layout]:
    layouts: list[Layout] = []
    if load(rest) < 0.99:
        return layouts
    for index, first in enumerate(bases):
        first_lanes = _full_lanes(first, bases, rest)
        for second in bases[index + 1 :] if first_lanes else ():
            if stop():
                return layouts
            shared = gcd(first, second)
            if shared in (1, first):
                continue
            second_lanes = {d: n for d, n in _full_lanes(second, bases, rest).items() if d % first}
            has_first, has_second = sum(first_lanes.values()), sum(second_lanes.values())
            channels = (has_first * second + has_second * first) // (first * second)
            # Count in lanes of the shared period; the second set must get at least one.
            of_first = min(has_first // (first // shared), channels * shared - 1)
            needs_second = (channels * shared - of_first) * (second // shared)
            if of_first > 0 and needs_second <= has_second:
                first_set = _remove(first, first_lanes, of_first * (first // shared), rest)
                second_set = _remove(second, second_lanes, needs_second, rest)
                layouts.append(harmonic_pair(first_set, second_set, (first, second)))
                first_lanes = _full_lanes(first, bases, rest)
    return layouts


def _full_lanes(base: int, max_ages: list[int], rest: Counter[int]) -> dict[int, int]:
    """For each multiple of `base`, rising: the lanes of period `base` that its sources fill."""
    start = bisect_left(max_ages, base)
    multiples = range(base, max_ages[-1] + 1, base)
    return {
        limit: lanes
        for limit in (multiples if len(multiples) < len(max_ages) - start else max_ages[start:])
        if limit % base == 0 and (lanes := rest.get(limit, 0) // (limit // base))
    }


def _remove(base: int, lanes: dict[int, int], wanted: int, rest: Counter[int]) -> dict[int, int]:
    """Takes the tightest sources that fill `wanted` lanes out of `rest`."""
    removed = {}
    for limit, available in lanes.items():
        if used := min(available, wanted):
            removed[limit] = used * (limit // base)
            wanted -= used
    rest.subtract(removed)
    return removed
