"""The same request on another slot length or bit rate, with every amount as it was given."""

from dataclasses import replace
from functools import cache, partial
from math import ceil
from operator import attrgetter

from aoisched.errors import AoischedError
from aoisched.formats.checks import capped
from aoisched.formats.faults import BadValue, Faults
from aoisched.formats.request.clashes import note_clashes
from aoisched.formats.request.options import read_options
from aoisched.formats.scale import Scale
from aoisched.limits import Limits
from aoisched.model.fields import Slots
from aoisched.model.options import Options
from aoisched.model.problem import Problem
from aoisched.model.source import SOURCE_FIELDS, with_columns


def rescaled(problem: Problem, options: Options, limits: Limits) -> Problem | None:
    """The problem as it would be read with `options`; None if it would be refused."""
    try:
        if (timed := problem.timed_options) and options.slot:
            read = read_options({"slot": options.slot.text, **timed}, (), limits, Faults())
            options = replace(options, **{name: getattr(read, name) for name in timed})
        scale = Scale(options)
        columns = {
            name: _column(problem, name, kind, scale)
            for name, field in SOURCE_FIELDS.items()
            if isinstance(kind := capped(field.kind, limits), Slots)
        }
    except (BadValue, AoischedError):
        return None
    variant = replace(problem, sources=with_columns(problem.sources, **columns), options=options)
    return None if is_refused(variant) else variant


def is_refused(variant: Problem) -> bool:
    faults = Faults()
    try:
        note_clashes(variant, ("sources",), range(len(variant.sources)), faults)
        faults.raise_any()
    except AoischedError:
        return True
    return False


def _column(problem: Problem, name: str, kind: Slots, scale: Scale) -> list[int]:
    values = list(map(attrgetter(name), problem.sources))
    if kind.takes_overhead:
        added = ceil(scale.overhead) - ceil(Scale(problem.options).overhead)
        values = [value + added for value in values]
    if name not in problem.as_given:
        return values
    slots = cache(partial(scale.slots, kind=kind))
    given = zip(problem.as_given[name], values, strict=True)
    return [value if text is None else slots(text) for text, value in given]
