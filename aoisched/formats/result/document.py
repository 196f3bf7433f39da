"""Results and reports as documents, and back. The client uses this, so it loads no pydantic."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from aoisched.channels import cells_by_channel, channel_cycle, stretch, tabled_channels
from aoisched.collector import collector_paused
from aoisched.errors import MalformedBody
from aoisched.formats.faults import BadValue
from aoisched.formats.units import read_slot
from aoisched.problem import Options, Slot, Source
from aoisched.report import Report, SourceAges, Violation
from aoisched.result import Result
from aoisched.schedule import Group, Placement

Document = dict[str, Any]


@dataclass(frozen=True)
class TimedReport(Report):
    """A report on a schedule whose slot length is known, so that ages are also times."""

    slot: Slot


@collector_paused()
def result_document(result: Result) -> Document:
    """The result as the service returns it."""
    document = {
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
        "channels": _channel_documents(result),
        "sources": _source_documents(result),
        "groups": [{"method": g.method, "channels": list(g.channels)} for g in result.groups],
        "verification": report_document(result.verification, result.options.slot),
    }
    if result.moved is not None:
        document["moved"] = list(result.moved)
    return document


@collector_paused()
def report_document(report: Report, slot: Slot | None = None) -> Document:
    """The report as the service returns it."""
    ages: list[Document] = [
        {"id": source_id, "peak_age": peak, "mean_age": mean}
        for source_id, peak, mean in report.sources
    ]
    if slot := report.slot if isinstance(report, TimedReport) else slot:
        numerator, denominator = slot.seconds.as_integer_ratio()
        for entry, (_, peak, mean) in zip(ages, report.sources, strict=True):
            entry["peak_age_seconds"] = peak and peak * numerator / denominator
            entry["mean_age_seconds"] = mean and mean * numerator / denominator
    violations = [vars(found) | {"sources": list(found.sources)} for found in report.violations]
    return {"valid": report.valid, "violations": violations, "sources": ages}


@collector_paused()
def trusted_result(document: Any) -> Result:
    """A result that the service wrote. `verified_result` reads one that is not trusted.

    Fields that a later version may add are passed over.
    """
    try:
        listed = document["sources"]
        return Result(
            channel_count=document["channel_count"],
            lower_bound=document["lower_bound"],
            bound_reason=document["bound_reason"],
            load=document["load"],
            stop_reason=document["stop_reason"],
            solve_seconds=document["solve_seconds"],
            options=_read_options({**document["options"], "algorithm": document["algorithm"]}),
            sources=[Source(s["id"], s["max_age"], s.get("tolerated_losses", 0)) for s in listed],
            placements=[_read_placement(entry) for entry in listed],
            groups=[Group(g["method"], tuple(g["channels"])) for g in document["groups"]],
            verification=read_report(document["verification"]),
            moved=document.get("moved"),
        )
    except (KeyError, TypeError, AttributeError, BadValue) as error:
        raise MalformedBody(f"The document is not a result: {error!r}.") from error


def read_report(document: Any) -> Report:
    """A report that the service wrote."""
    try:
        return Report(
            [
                Violation(v["kind"], tuple(v["sources"]), v["slot"], v["channel"], v["detail"])
                for v in document["violations"]
            ],
            [SourceAges(s["id"], s["peak_age"], s["mean_age"]) for s in document["sources"]],
        )
    except (KeyError, TypeError) as error:
        raise MalformedBody(f"The document is not a report: {error!r}.") from error


def _options_document(options: Options) -> Document:
    defaults = Options()
    document = {name: v for name, v in vars(options).items() if v != getattr(defaults, name)}
    if document.pop("algorithm", None) == "tga":
        document["gamma"] = options.gamma
    if options.slot:
        document["slot"] = options.slot.text
    if options.reserved:
        document["reserved"] = [
            {"cycle_length": cycle, "transmissions": _cell_documents(cells)}
            for cycle, cells in options.reserved
        ]
    return document


def _cell_documents(cells: tuple[tuple[int, int], ...]) -> list[Document]:
    return [{"slot": slot, "channel": channel} for slot, channel in cells]


def _source_documents(result: Result) -> list[Document]:
    slot = result.options.slot
    numerator, denominator = slot.seconds.as_integer_ratio() if slot else (0, 1)
    documents = []
    for source, (cycle, cells) in zip(result.sources, result.placements, strict=True):
        source_id, max_age, losses = source
        entry: Document = {"id": source_id, "max_age": max_age}
        if slot:
            entry["max_age_seconds"] = max_age * numerator / denominator
        if losses:
            entry["tolerated_losses"] = losses
        entry["cycle_length"] = cycle
        entry["transmissions"] = _cell_documents(cells)
        documents.append(entry)
    return documents


def _channel_documents(result: Result) -> list[Document]:
    channels = cells_by_channel(result)
    cycles = [channel_cycle(cells) for cells in channels]
    tabled = tabled_channels(cycles)
    ids = [source.id for source in result.sources]
    return [
        {
            "channel": channel,
            "cycle_length": cycle,
            "slots": stretch(cells, ids, 0, cycle) if cycle and channel in tabled else None,
        }
        for channel, (cells, cycle) in enumerate(zip(channels, cycles, strict=True))
    ]


def _read_placement(entry: Mapping[str, Any]) -> Placement:
    cells = [(cell["slot"], cell["channel"]) for cell in entry["transmissions"]]
    cells.sort()
    return Placement(entry["cycle_length"], tuple(cells))


def _read_options(document: Mapping[str, Any]) -> Options:
    given = {f.name: document[f.name] for f in fields(Options) if document.get(f.name) is not None}
    if "slot" in given:
        given["slot"] = read_slot(given["slot"])
    given["reserved"] = tuple(map(_read_placement, given.get("reserved", ())))
    return Options(**given)
