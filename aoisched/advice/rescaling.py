"""The same request on another slot length or bit rate, with every amount as it was given."""

from dataclasses import replace
from functools import cache, partial
from math import ceil
from operator import attrgetter

from aoisched.errors import AoischedError
from aoisched.formats.checks import capped
from aoisched.formats.faults import BadValue, Faults
from aoisched.formats.request.clashes import note_clashes
from aoisched.formats.scale import Scale
from aoisched.limits import Limits
from aoisched.model.fields import Slots
from aoisched.model.options import Options
from aoisched.model.problem import Problem
from aoisched.model.source import SOURCE_FIELDS, Source


def rescaled(problem: Problem, options: Options, limits: Limits) -> Problem | None:
    """The problem as it would be read with `options`; None if it would be refused."""
    try:
        scale = Scale(options)
        columns = [_column(problem, name, scale, limits) for name in SOURCE_FIELDS]
        variant = replace(problem, sources=list(map(Source, *columns)), options=options)
        faults = Faults()
        note_clashes(variant, ("sources",), range(len(variant.sources)), faults)
        faults.raise_any()
    except (BadValue, AoischedError):
        return None
    return variant


def _column(problem: Problem, name: str, scale: Scale, limits: Limits) -> list[object]:
    values = list(map(attrgetter(name), problem.sources))
    kind = capped(SOURCE_FIELDS[name].kind, limits)
    if not isinstance(kind, Slots):
        return values
    if kind.takes_overhead:
        added = ceil(scale.overhead) - ceil(Scale(problem.options).overhead)
        values = [value + added for value in values]
    if name not in problem.as_given:
        return values
    slots = cache(partial(scale.slots, kind=kind))
    given = zip(problem.as_given[name], values, strict=True)
    return [value if text is None else slots(text) for text, value in given]
