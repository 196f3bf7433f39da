"""Schedulers that waste no slot: GD, HS, STV and Theorem 2."""

from collections.abc import Iterator
from fractions import Fraction
from math import gcd

from aoisched.model.collector import collector_paused
from aoisched.model.lanes import in_turn, take, whole_channels
from aoisched.model.layout import Counts, Layout
from aoisched.model.schedule import Placement


@collector_paused()
def gd(counts: Counts) -> Layout:
    """Grouping for distinct values: each limit gets channels of its own (Lemma 3)."""
    channels = whole_channels()
    return Layout.built_by(
        "gd", {limit: take(in_turn(channels, limit), counts[limit]) for limit in sorted(counts)}
    )


def hs(counts: Counts, base: int | None = None) -> Layout:
    """The harmonic scheduler, on exactly ceil(load) channels (Theorem 1).

    Every limit d is a multiple of `base`, by default the smallest limit, and its count is a
    multiple of d / base. Anything else is a ValueError.
    """
    return Layout.built_by("hs", _fill(whole_channels(), 1, counts, base or min(counts)))


def stv(counts: Counts) -> Layout:
    """The scheduler for two distinct limits whose load is a whole number (Lemma 4)."""
    if len(counts) != 2:
        raise ValueError(f"STV takes two distinct limits, not {len(counts)}.")
    first, second = sorted(counts)
    return harmonic_pair({first: counts[first]}, {second: counts[second]})


def harmonic_pair(first: Counts, second: Counts, bases: tuple[int, int] | None = None) -> Layout:
    """Two harmonic sets whose joint load is a whole number, on that many channels (Theorem 2).

    `bases` are by default the smallest limit of each set.
    """
    bases = bases or (min(first), min(second))
    load = sum(Fraction(n, limit) for part in (first, second) for limit, n in part.items())
    if load.denominator != 1:
        raise ValueError(f"The joint load must be a whole number, but is {load}.")
    # A whole load makes each set fill a whole number of the lanes that both bases share.
    shared = gcd(*bases)
    lanes = in_turn(whole_channels(), shared)
    placements = _fill(lanes, shared, first, bases[0])
    for limit, more in _fill(lanes, shared, second, bases[1]).items():
        placements.setdefault(limit, []).extend(more)
    return Layout.built_by("stv", placements)


def _fill(
    lanes: Iterator[Placement], period: int, counts: Counts, base: int
) -> dict[int, list[Placement]]:
    base_lanes = in_turn(lanes, base // period)
    placements = {}
    for limit, count in sorted(counts.items()):
        if limit % base or count % (limit // base):
            raise ValueError(f"{count} sources of limit {limit} are not harmonic with {base}.")
        placements[limit] = take(in_turn(base_lanes, limit // base), count)
    return placements
