"""Measures a source's gaps and ages, and forecasts them at the receiver."""

from collections.abc import Sequence
from functools import lru_cache
from operator import mul, sub

from aoisched.model.options import Options
from aoisched.model.receiver import loss_rate, max_late_share, window
from aoisched.model.report import SourceAges, with_forecast
from aoisched.model.schedule import Placement
from aoisched.model.source import Source
from aoisched.verifier.lateness import lateness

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


def measure(source: Source, placement: Placement, options: Options | None = None) -> SourceAges:
    """The source's ages when nothing is lost. With `options`, also what the receiver will see."""
    cycle, cells = placement
    gaps = gaps_after(start_slots(placement), cycle) if cells else []
    peak = max(gaps, default=None)
    mean = peak and (sum(map(mul, gaps, gaps)) + cycle) / (2 * cycle)
    ages = _as_tuple(SourceAges, (source.id, peak, mean))
    if not options:
        return ages
    known: dict[str, float | None] = {}
    if (rate := loss_rate(source, options)) is not None:
        target = max_late_share(source, options)
        known["late_share"] = lateness(gaps, cycle, window(source, options), rate, target)
    if options.at_receiver or source.sample_period:
        known["peak_age_at_receiver"] = peak and peak + source.duration + source.sample_period
    return with_forecast(ages, known)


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
