"""Measures a source's gaps and ages."""

from collections.abc import Sequence
from functools import lru_cache
from operator import mul, sub

from aoisched.model.report import SourceAges
from aoisched.model.schedule import Placement
from aoisched.model.source import Source

_as_tuple = tuple.__new__  # three times as fast as a named tuple's own constructor


def measure_all(sources: Sequence[Source], placements: Sequence[Placement]) -> list[SourceAges]:
    """Most sources have one cell, and so their only gap is their cycle."""
    return [
        _as_tuple(SourceAges, (source.id, cycle, _even_mean_age(cycle)))
        if len(cells) == 1
        else measure(source, Placement(cycle, cells))
        for source, (cycle, cells) in zip(sources, placements, strict=True)
    ]


@lru_cache(maxsize=10_000)
def _even_mean_age(cycle: int) -> float:
    """A million sources share a few of these floats."""
    return (cycle + 1) / 2


def measure(source: Source, placement: Placement) -> SourceAges:
    cycle, cells = placement
    return ages_of(source, gaps_after(start_slots(placement), cycle) if cells else [], cycle)


def ages_of(source: Source, gaps: Sequence[int], cycle: int) -> SourceAges:
    """The source's ages when nothing is lost."""
    peak = max(gaps, default=None)
    mean = peak and (sum(map(mul, gaps, gaps)) + cycle) / (2 * cycle)
    return _as_tuple(SourceAges, (source.id, peak, mean))


def start_slots(placement: Placement) -> list[int]:
    return sorted({slot for slot, _ in placement.transmissions})


def gaps_after(slots: Sequence[int], cycle: int) -> list[int]:
    """The slots from each of `slots`, which rise, to the next."""
    return list(map(sub, [*slots[1:], slots[0] + cycle], slots))


def longest_wait(slots: Sequence[int], cycle: int, losses: int) -> tuple[int, int]:
    """The longest time from a transmission to the next that arrives, and where it starts.

    The wait from slot 0 to the first arrival is the tail of one of these, so it is covered.
    """
    rounds, ahead = divmod(losses + 1, len(slots))
    arrivals = [*slots[ahead:], *[slot + cycle for slot in slots[:ahead]]]
    waits = list(map(sub, arrivals, slots))
    longest = max(waits)
    return rounds * cycle + longest, slots[waits.index(longest)]
