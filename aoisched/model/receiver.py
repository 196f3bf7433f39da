"""What a source's limit means at the receiver, once the request's options are counted in."""

from aoisched.model.options import Options
from aoisched.model.source import Source


def delay(source: Source, options: Options) -> int:
    """The slots that add to the age of the data, beyond the wait from one start to the next."""
    return source.sample_period + (source.duration if options.at_receiver else 0)


def window(source: Source, options: Options) -> int:
    """What is left of `max_age` for that wait."""
    return source.max_age - delay(source, options)


def loss_rate(source: Source, options: Options) -> float | None:
    return options.loss_rate if source.loss_rate is None else source.loss_rate


def max_late_share(source: Source, options: Options) -> float | None:
    return source.max_late_share or options.max_late_share
