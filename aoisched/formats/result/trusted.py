"""Reads results and reports that the service wrote. Fields of a later version are passed over."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from aoisched.errors import MalformedBody
from aoisched.formats.faults import BadValue
from aoisched.formats.units import read_slot
from aoisched.model.collector import collector_paused
from aoisched.model.options import OPTION_FIELDS, Options
from aoisched.model.report import FORECAST, Report, SourceAges, Violation, with_forecast
from aoisched.model.schedule import EVERY_CHANNEL, Group, Placement, Switch
from aoisched.model.solution import Objective, Solution
from aoisched.model.source import SOURCE_FIELDS, Source


@collector_paused()
def trusted_fields(document: Any) -> dict[str, Any]:
    """The fields of a `Result`."""
    try:
        listed = document["sources"]
        columns = (
            [entry[name] if field.required else entry.get(name, field.default) for entry in listed]
            for name, field in SOURCE_FIELDS.items()
        )
        parts = {
            "options": _options({**document["options"], "algorithm": document["algorithm"]}),
            "sources": list(map(Source, *columns)),
            "placements": [_placement(entry) for entry in listed],
            "groups": [Group(g["method"], tuple(g["channels"])) for g in document["groups"]],
            "verification": trusted_report(document["verification"]),
            "switch": (switch := document.get("switch")) and trusted_switch(switch),
            "objective": (o := document.get("objective"))
            and Objective(o["value"], o["lower_bound"]),
        }
        return parts | {
            field.name: document.get(field.name) if field.default is None else document[field.name]
            for field in fields(Solution)
            if field.name not in parts
        }
    except (KeyError, TypeError, AttributeError, BadValue) as error:
        raise MalformedBody(f"The document is not a result: {error!r}.") from error


def trusted_report(document: Any) -> Report:
    try:
        return Report(
            [
                Violation(v["kind"], tuple(v["sources"]), v["slot"], v["channel"], v["detail"])
                for v in document["violations"]
            ],
            list(map(_ages, document["sources"])),
        )
    except (KeyError, TypeError) as error:
        raise MalformedBody(f"The document is not a report: {error!r}.") from error


def _ages(entry: Mapping[str, Any]) -> SourceAges:
    ages = SourceAges(entry["id"], entry["peak_age"], entry["mean_age"])
    return with_forecast(ages, {name: entry[name] for name in FORECAST if name in entry})


def _cells(entry: Mapping[str, Any]) -> tuple[tuple[int, int], ...]:
    cells = entry["transmissions"]
    return tuple(sorted([(cell["slot"], cell.get("channel", EVERY_CHANNEL)) for cell in cells]))


def _placement(entry: Mapping[str, Any]) -> Placement:
    return Placement(entry["cycle_length"], _cells(entry))


def trusted_switch(document: Mapping[str, Any]) -> Switch:
    listed = {entry["id"]: _cells(entry) for entry in document["sources"]}
    start, end, next_start = document["start"], document["end"], document.get("next_start")
    return Switch(start, end, document["channel_count"], listed, next_start)


def _options(document: Mapping[str, Any]) -> Options:
    given = {name: document[name] for name in OPTION_FIELDS if document.get(name) is not None}
    if "slot" in given:
        given["slot"] = read_slot(given["slot"])
    given["allowed_periods"] = tuple(given.get("allowed_periods", ()))
    given["reserved"] = tuple(map(_placement, given.get("reserved", ())))
    return Options(**given)
