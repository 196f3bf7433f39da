"""What a source's limit means at the receiver, once the request's options are counted in."""

from collections.abc import Sequence
from math import fsum

from aoisched.model.options import Options
from aoisched.model.source import Source
from aoisched.model.tries import DOUBT, is_enough, least_tries

_SCALE = 2**48


def delay(source: Source, options: Options) -> int:
    """The slots that add to the age of the data, beyond the wait from one start to the next."""
    return source.max_age - window(source, options)


def window(source: Source, options: Options) -> int:
    """What is left of `max_age` for that wait."""
    return source.max_age - source.sample_period - (source.duration if options.at_receiver else 0)


def loss_rate(source: Source, options: Options) -> float | None:
    return options.loss_rate if source.loss_rate is None else source.loss_rate


def max_late_share(source: Source, options: Options) -> float | None:
    return source.max_late_share or options.max_late_share


def tries(source: Source, options: Options) -> float:
    """About how many transmissions its window must hold on average, for its losses and target."""
    target = max_late_share(source, options)
    for_target = least_tries(loss_rate(source, options) or 0.0, target) if target else 1
    return max(for_target, source.tolerated_losses + 1)


def is_frequent_enough(source: Source, options: Options, sends: int, cycle: int) -> bool:
    """Whether `sends` transmissions, evenly spread over `cycle` slots, keep its window and target.

    If they do not, no others at that rate do.
    """
    in_windows, target = sends * window(source, options), max_late_share(source, options)
    if in_windows < (source.tolerated_losses + 1) * cycle:
        return False
    return not target or is_enough(loss_rate(source, options) or 0.0, target, in_windows, cycle)


def longest_gap(source: Source, options: Options) -> int:
    """Any gaps up to this keep its window and its target. Longer equal gaps do not."""
    about = window(source, options) / tries(source, options)
    gap, above = int(about * (1 - DOUBT)), int(about * (1 + DOUBT)) + 1
    while above - gap > 1:
        middle = (gap + above) // 2
        gap, above = (
            (middle, above) if is_frequent_enough(source, options, 1, middle) else (gap, middle)
        )
    return gap


def least_load(source: Source, options: Options) -> tuple[int, int]:
    """A share of a channel that it is proven to need, as (numerator, denominator)."""
    whole, slots = source.tolerated_losses + 1, window(source, options)
    if (proven := tries(source, options) * (1 - DOUBT)) <= whole:
        return source.duration * whole, slots
    return source.duration * int(proven * _SCALE), slots * _SCALE


def load(sources: Sequence[Source], options: Options) -> float:
    """The load with windows and targets counted in. It is a float: never round it up."""
    return fsum([s.duration * tries(s, options) / window(s, options) for s in sources])
