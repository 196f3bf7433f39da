"""From a request document to a `Problem`."""

from collections.abc import Mapping, Sequence

from aoisched.collector import collector_paused
from aoisched.formats.faults import Faults, PastLimit, Path, shown
from aoisched.formats.request.model import RequestModel
from aoisched.formats.request.options import read_options
from aoisched.formats.request.placements import SPARE_CHANNELS, highest_channel, read_keep
from aoisched.formats.request.sources import read_max_ages, read_sources
from aoisched.formats.result.saved import refuse_answer
from aoisched.formats.values import is_list, is_object
from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.problem import Options, Problem, Source
from aoisched.schedule import Placement

__all__ = ["problem_from_document"]


@collector_paused()
def problem_from_document(
    document: object, limits: Limits = DEFAULT_LIMITS, *, lines: Sequence[int] | None = None
) -> Problem:
    """Check a request and convert its limits to slots, or raise `InvalidRequest` or `TooLarge`.

    `lines` holds the line of each source in the file that it came from, for the errors.
    """
    faults = Faults(lines)
    if not is_object(document):
        wanted = 'an object such as {"max_ages": [2, 4, 6]}'
        faults.fail((), f"must be {wanted}, but is {shown(document)}")
    refuse_answer(document)
    faults.add_unknown((), document, RequestModel.model_fields)
    options = read_options(document, (), limits, faults)
    if (options.time_limit or 0) > limits.max_time_limit:
        too_long = f"must be at most {limits.max_time_limit:g} s, but is {options.time_limit:g}"
        faults.add(("time_limit",), PastLimit(too_long))
    sources = _read_either_form(document, options, limits, faults)
    keep = None if document.get("keep") is None else read_keep(document["keep"], limits, faults)

    if options.algorithm != "auto":
        keep = keep or None
        for name in ("max_cycle_length", "equal_gaps", "fixed_channels", "reserved", "keep"):
            if document.get(name):
                faults.add((name,), f"needs the algorithm auto, not {options.algorithm}")
    faults.raise_any()
    _check_channels(sources, options, keep or {}, faults)
    faults.raise_any()
    return Problem(sources, options, keep)


def _read_either_form(
    document: Mapping[str, object], options: Options, limits: Limits, faults: Faults
) -> list[Source]:
    forms = [name for name in ("sources", "max_ages") if document.get(name) is not None]
    if not forms:
        faults.fail(("sources",), "is missing: give either sources or max_ages")
    if len(forms) > 1:
        faults.fail(("max_ages",), "cannot be given together with sources")
    value = document[forms[0]]
    if is_list(value) and not value:
        faults.fail((forms[0],), "is empty: there must be at least one source")
    if forms[0] == "max_ages":
        return read_max_ages(value, options.slot, limits, faults)
    return read_sources(value, options.slot, options.algorithm, limits, faults)


def _check_channels(
    sources: Sequence[Source], options: Options, keep: Mapping[str, Placement], faults: Faults
) -> None:
    """Refuse reserved channels that do not exist, and numbers far beyond the request's size."""
    given = [*options.reserved, *keep.values()]
    most = SPARE_CHANNELS + len(sources) + sum(len(cells) for _, cells in given)
    ids = {source.id for source in sources} if keep else set()

    def check(path: Path, placement: Placement, source_id: str | None = None) -> None:
        if (channel := highest_channel(placement)) >= most:
            too_high = f"uses channel {channel:,}, but this request's must be below {most:,}"
            faults.add(path, PastLimit(too_high), source_id)

    for index, placement in enumerate(options.reserved):
        channel = highest_channel(placement)
        if options.max_channels is not None and channel >= options.max_channels:
            clash = f"uses channel {channel}, but max_channels is {options.max_channels}"
            faults.add(("reserved", index), f"{clash} and channels count from 0")
        else:
            check(("reserved", index), placement)
    for index, (source_id, placement) in enumerate(keep.items()):
        if source_id in ids:
            check(("keep", index), placement, source_id)
