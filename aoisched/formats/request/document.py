"""From a request document to a `Problem`."""

from collections.abc import Mapping, Sequence
from typing import Any

from aoisched.formats.faults import Faults, PastLimit, shown
from aoisched.formats.request.clashes import note_clashes, note_far_channels
from aoisched.formats.request.options import read_options, timed_options
from aoisched.formats.request.placements import entries, listed
from aoisched.formats.request.running import read_running
from aoisched.formats.request.sources import SourceReader
from aoisched.formats.result.saved import refuse_answer
from aoisched.formats.scale import Scale
from aoisched.formats.values import is_object
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.model.collector import collector_paused
from aoisched.model.options import OPTION_FIELDS
from aoisched.model.problem import Problem
from aoisched.model.source import SOURCE_FIELDS, Source

_FORMS = ("sources", "max_ages")


@collector_paused()
def problem_from_document(
    document: object,
    limits: Limits = DEFAULT_LIMITS,
    *,
    lines: Sequence[int] | None = None,
    reading: Mapping[str, Any] | None = None,
) -> Problem:
    """Check a request and convert its amounts to slots, or raise `InvalidRequest` or `TooLarge`.

    For a list, `lines` holds the line of each source, for the errors.
    """
    faults = Faults(lines)
    if not is_object(document):
        wanted = 'an object such as {"max_ages": [2, 4, 6]}'
        faults.fail((), f"must be {wanted}, but is {shown(document)}")
    refuse_answer(document)
    if "max_ages" in document:  # programs merge a whole `suggestion` into their request
        document = {name: value for name, value in document.items() if name != "changes"}
    faults.add_unknown((), document, (*OPTION_FIELDS, *_FORMS, "keep"))
    options = read_options(document, (), limits, faults)
    if (options.time_limit or 0) > limits.max_time_limit:
        too_long = f"must be at most {limits.max_time_limit:g} s, but is {options.time_limit:g}"
        faults.add(("time_limit",), PastLimit(too_long))

    form = _form(document, faults)
    given = listed(document[form], (form,), limits.max_sources, faults)
    if not given:
        faults.fail((form,), "is empty: there must be at least one source")
    reader = SourceReader(Scale(options), limits, faults, (form,))
    if form == "max_ages":
        reader.read_short_form(given)
    else:
        reader.read(entries(given, (form,), SOURCE_FIELDS, limits.max_sources, faults))
        reader.spell_out_counts()
    as_given = {}
    for name in reader.with_units:
        values = (given[i] if form == "max_ages" else given[i].get(name) for i in reader.indices)
        as_given[name] = [value if isinstance(value, str) else None for value in values]

    keep, previous, since = None, dict[str, Source](), dict[str, int]()
    if (kept := document.get("keep")) is not None and (kept or options.algorithm == "auto"):
        start = options.switch_slot
        keep, previous, since = read_running(kept, "keep", options, start, limits, faults)
    timed = timed_options(document)
    problem = Problem(reader.sources, options, keep, previous, as_given, reading, since, timed)
    note_clashes(problem, (form,), reader.indices, faults)
    faults.raise_any()
    note_far_channels(problem, faults)
    faults.raise_any()
    return problem


def _form(document: Mapping[str, object], faults: Faults) -> str:
    forms = [name for name in _FORMS if document.get(name) is not None]
    if not forms:
        faults.fail(("sources",), "is missing: give either sources or max_ages")
    if len(forms) > 1:
        faults.fail(("max_ages",), "cannot be given together with sources")
    return forms[0]
