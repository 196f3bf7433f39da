"""Results and reports as documents. The client uses this, so it loads no pydantic."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import fields, replace
from io import BytesIO
from typing import Any

from orjson import Fragment

from aoisched.formats.json_text import encode_json
from aoisched.model.channels import whole_tables
from aoisched.model.collector import collector_paused
from aoisched.model.fields import changed
from aoisched.model.options import Options, Slot
from aoisched.model.report import ForecastAges, Report, SourceAges, TimedReport
from aoisched.model.schedule import EVERY_CHANNEL, Placement, Switch
from aoisched.model.solution import Solution
from aoisched.model.source import SOURCE_FIELDS, Source, fields_in_use

Document = dict[str, Any]
OPTIONAL_PARTS = tuple(field.name for field in fields(Solution) if field.default is None)
_Entries = Callable[[slice], list[Document]]  # for a part of the sources
_FIELD_ORDER = list(SOURCE_FIELDS).index
_BATCH = 500
_GAP = b"\0"  # JSON holds this byte only as an escape


@collector_paused()
def result_document(result: Solution) -> Document:
    """The result as the service returns it."""
    return _document(result, _at_once)


@collector_paused()
def result_json(result: Solution, in_use: Collection[str] | None = None) -> bytes:
    """The same as JSON. It is written in batches, which takes a fraction of the memory.

    A caller that knows the sources' `fields_in_use` saves the search for them.
    """
    if len(result.sources) <= _BATCH:
        return encode_json(_document(result, _at_once, in_use))
    lists: list[_Entries] = []

    def left_out(entries: _Entries) -> Fragment:
        lists.append(entries)
        return Fragment(b"[%b]" % _GAP)

    head, *tails = encode_json(_document(result, left_out, in_use)).split(_GAP)
    written = BytesIO()
    written.write(head)
    for entries, tail in zip(lists, tails, strict=True):
        for first in range(0, len(result.sources), _BATCH):
            written.write(b"," if first else b"")
            written.write(encode_json(entries(slice(first, first + _BATCH)))[1:-1])
        written.write(tail)
    return written.getvalue()


def _at_once(entries: _Entries) -> list[Document]:
    return entries(slice(None))


def _document(
    result: Solution, listed: Callable[[_Entries], object], in_use: Collection[str] | None = None
) -> Document:
    sources, placements, slot = result.sources, result.placements, result.options.slot
    ages = result.verification.sources
    optional = {name: getattr(result, name) for name in OPTIONAL_PARTS} | {
        "switch": result.switch and _switch_document(result.switch),
        "objective": result.objective and result.objective._asdict(),
    }
    return {
        "algorithm": result.algorithm,
        "options": _options_document(result.options),
        "channel_count": result.channel_count,
        "lower_bound": result.lower_bound,
        "bound_reason": result.bound_reason,
        "optimal": result.optimal,
        "load": result.load,
        "utilization": result.utilization,
        "stop_reason": result.stop_reason,
        "solve_seconds": result.solve_seconds,
        "cycle_length": result.cycle_length,
        "channels": channel_documents(result),
        "sources": listed(lambda at: source_documents(sources[at], placements[at], slot, in_use)),
        "groups": [{"method": g.method, "channels": list(g.channels)} for g in result.groups],
        "verification": report_document(replace(result.verification, sources=()))
        | {"sources": listed(lambda part: _age_documents(ages[part], slot))},
    } | {name: part for name, part in optional.items() if part is not None}


@collector_paused()
def report_document(report: Report, slot: Slot | None = None) -> Document:
    """The report as the service returns it."""
    ages = _age_documents(report.sources, report.slot if isinstance(report, TimedReport) else slot)
    violations = [vars(found) | {"sources": list(found.sources)} for found in report.violations]
    return {"valid": report.valid, "violations": violations, "sources": ages}


def _age_documents(ages: Sequence[SourceAges], slot: Slot | None) -> list[Document]:
    entries: list[Document] = [
        {"id": source_id, "peak_age": peak, "mean_age": mean} for source_id, peak, mean in ages
    ]
    timed = ["peak_age", "mean_age"]
    if ForecastAges in map(type, ages):
        timed.append("peak_age_at_receiver")
        for entry, own in zip(entries, ages, strict=True):
            entry |= getattr(own, "__dict__", ())
    if slot:
        _add_seconds(entries, timed, slot)
    return entries


def source_documents(
    sources: Sequence[Source],
    placements: Sequence[Placement],
    slot: Slot | None = None,
    in_use: Collection[str] | None = None,
) -> list[Document]:
    """A field at its default is left out."""
    entries: list[Document] = [{"id": source.id, "max_age": source.max_age} for source in sources]
    for name in fields_in_use(sources) if in_use is None else sorted(in_use, key=_FIELD_ORDER):
        default = SOURCE_FIELDS[name].default
        for entry, source in zip(entries, sources, strict=True):
            if (value := getattr(source, name)) != default:
                entry[name] = value
    if slot:
        _add_seconds(entries, [f.name for f in SOURCE_FIELDS.values() if f.has_seconds], slot)
    for entry, (cycle, cells) in zip(entries, placements, strict=True):
        entry["cycle_length"] = cycle
        if len(cells) == 1:  # without a call or a loop, since a list has a million of them
            ((first, channel),) = cells
            entry["transmissions"] = [{"slot": first, "channel": channel}]
        else:
            entry["transmissions"] = [{"slot": at, "channel": channel} for at, channel in cells]
    return entries


def channel_documents(result: Solution) -> list[Document]:
    return [
        {"channel": channel, "cycle_length": cycle, "slots": table}
        for channel, (cycle, table) in enumerate(whole_tables(result))
    ]


def placement_document(placement: Placement) -> Document:
    return {"cycle_length": placement[0], "transmissions": _cell_documents(placement[1])}


def _add_seconds(entries: Iterable[Document], names: Iterable[str], slot: Slot) -> None:
    numerator, denominator = slot.seconds.as_integer_ratio()
    for name in names:
        twin = f"{name}_seconds"
        for entry in entries:
            if name in entry:
                entry[twin] = entry[name] and entry[name] * numerator / denominator


def _options_document(options: Options) -> Document:
    document = changed(options)
    if document.pop("algorithm", None) == "tga":
        document["gamma"] = options.gamma
    if options.slot:
        document["slot"] = options.slot.text
    if options.allowed_periods:
        document["allowed_periods"] = list(options.allowed_periods)
    if options.reserved:
        document["reserved"] = list(map(placement_document, options.reserved))
    return document


def _switch_document(switch: Switch) -> Document:
    listed = [{"id": i, "transmissions": _cell_documents(c)} for i, c in switch.sources.items()]
    document = vars(switch) | {"sources": listed}
    if switch.next_start is None:
        del document["next_start"]
    return document


def _cell_documents(cells: Iterable[tuple[int, int]]) -> list[Document]:
    return [
        {"slot": slot} if channel == EVERY_CHANNEL else {"slot": slot, "channel": channel}
        for slot, channel in cells
    ]
