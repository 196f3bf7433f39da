"""Reads the sources, cells, tables and switch of a posted schedule, and verifies them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from aoisched.formats.checks import read_id, read_whole
from aoisched.formats.faults import BadValue, Faults, PastLimit, Path, shown
from aoisched.formats.posted.model import (
    PostedChannelModel,
    PostedSourceModel,
    ResultModel,
    SwitchModel,
    SwitchSourceModel,
)
from aoisched.formats.request.clashes import note_meaningless
from aoisched.formats.request.model import HIGHEST_CHANNEL
from aoisched.formats.request.options import read_options
from aoisched.formats.request.placements import NOWHERE, PlacementReader, entries
from aoisched.formats.request.running import Running, read_running
from aoisched.formats.request.sources import Row, SourceReader
from aoisched.formats.result.later import is_whole_result, unknown_information
from aoisched.formats.scale import Scale
from aoisched.formats.values import is_list, is_object
from aoisched.limits import Limits
from aoisched.model.options import OPTION_FIELDS, Options
from aoisched.model.report import Report
from aoisched.model.schedule import LONGEST_REPORTED_CYCLE, Placement, Switch
from aoisched.model.source import Source
from aoisched.verifier import verify_schedule, verify_tables
from aoisched.verifier.budget import MOST_VIOLATIONS
from aoisched.verifier.switch import switch_violations
from aoisched.verifier.tables import placements_in_tables

Table = Sequence[str | None]


class PostedSchedule(NamedTuple):
    """At least one of `placements` and `tables` is given."""

    sources: list[Source]
    placements: list[Placement] | None
    tables: dict[int, Table | None] | None
    options: Options
    switch: Switch | None = None
    previous: Running | None = None


def read_posted_schedule(document: object, limits: Limits) -> PostedSchedule:
    """Check the form of a schedule. Whether it is valid is for the verifier to say."""
    faults = Faults()
    if not is_object(document):
        faults.fail((), f"must be an object with sources, but is {shown(document)}")
    known = (*ResultModel.model_fields, "previous", *OPTION_FIELDS)
    passed_over, is_open = set(unknown_information(document, known)), is_whole_result(document)
    faults.add_unknown((), (name for name in document if name not in passed_over), known)
    options = _read_options(document, limits, faults)

    sources, placements = _read_sources(document.get("sources"), options, limits, faults)
    tables = switch = previous = None
    if document.get("channels") is not None:
        tables = _read_tables(document["channels"], placements is not None, is_open, limits, faults)
    if document.get("switch") is not None:
        switch = _read_switch(document["switch"], is_open, limits, faults)
    if document.get("previous") is not None:
        if document.get("switch") is None:
            faults.add(("previous",), "is given, but there is no switch to check")
        start = switch.start if switch else 0
        previous = read_running(document["previous"], "previous", options, start, limits, faults)
    faults.raise_any()
    if not sources:
        faults.fail(("sources",), "is empty: there must be at least one source")
    note_meaningless(sources, options, faults)
    faults.raise_any()
    if placements is None and tables is None:
        faults.fail(
            ("sources",), "hold no schedule: give their cycle_length and transmissions, or channels"
        )
    return PostedSchedule(sources, placements, tables, options, switch, previous)


def verify_posted(posted: PostedSchedule, limits: Limits) -> Report:
    sources, placements, tables, options, switch, previous = posted
    if tables is not None:
        report = verify_tables(sources, tables, placements, options, limits)
    else:
        report = verify_schedule(sources, placements or (), options, limits)
    if not switch:
        return report
    placements = placements or placements_in_tables(sources, tables or {}, limits)
    old = previous and [(previous.sources[i], p) for i, p in previous.placements.items()]
    since = previous.since if previous else None
    found = switch_violations(old, sources, placements, switch, options, limits, since)
    return Report([*report.violations, *found][:MOST_VIOLATIONS], report.sources)


def _read_options(document: Mapping[str, Any], limits: Limits, faults: Faults) -> Options:
    """Options stand under `options`, as in a result, or beside the sources, as in a request."""
    given = {} if document.get("options") is None else document["options"]
    if not is_object(given):
        faults.fail(("options",), f"must be an object, but is {shown(given)}")
    faults.add_unknown(("options",), given, OPTION_FIELDS)
    beside = {
        name: document[name]
        for name in OPTION_FIELDS
        if name not in ResultModel.model_fields and document.get(name) is not None
    }
    for name, value in beside.items():
        if given.get(name) not in (None, value):
            faults.fail((name,), "differs from the one under options: give it once")
    return read_options({**given, **beside}, ("options",) if given else (), limits, faults)


def _read_sources(
    value: object, options: Options, limits: Limits, faults: Faults
) -> tuple[list[Source], list[Placement] | None]:
    placement_reader = PlacementReader(limits, faults)
    placements = []
    any_placed = False

    def rows() -> Iterator[Row]:
        nonlocal any_placed
        fields = PostedSourceModel.model_fields
        for index, entry in entries(value, ("sources",), fields, limits.max_sources, faults):
            cells = entry.get("transmissions")
            any_placed = any_placed or cells is not None
            if entry.get("cycle_length") is None and cells in (None, []):
                placements.append(NOWHERE)
            else:
                placements.append(placement_reader.read(entry, ("sources", index)))
            yield index, entry

    reader = SourceReader(Scale(options), limits, faults, is_placed=True)
    reader.read(rows())
    return reader.sources, placements if any_placed else None


def _read_switch(value: object, is_open: bool, limits: Limits, faults: Faults) -> Switch:
    if not is_object(value):
        faults.fail(("switch",), f"must be an object, but is {shown(value)}")
    faults.add_unknown(("switch",), () if is_open else value, SwitchModel.model_fields)

    def number(name: str, least: int, most: int = LONGEST_REPORTED_CYCLE) -> int:
        try:
            return read_whole(value.get(name), least, most)
        except BadValue as fault:
            faults.fail(("switch", name), fault)

    start = number("start", 0)
    end, channel_count = number("end", start), number("channel_count", 1, HIGHEST_CHANNEL)
    reader = PlacementReader(limits, faults)
    listed: dict[str, Sequence[tuple[int, int]]] = {}
    path, fields = ("switch", "sources"), None if is_open else SwitchSourceModel.model_fields
    for index, entry in entries(value.get("sources"), path, fields, limits.max_sources, faults):
        try:
            if (source_id := read_id(entry.get("id"), limits)) in listed:
                raise BadValue("is in the switch twice")
        except BadValue as fault:
            faults.add((*path, index, "id"), fault, entry.get("id"))
            continue
        listed[source_id] = reader.read(entry, (*path, index), LONGEST_REPORTED_CYCLE).transmissions
    next_start = None if value.get("next_start") is None else number("next_start", 0)
    return Switch(start, end, channel_count, listed, next_start)


def _read_tables(
    value: object, may_leave_out: bool, is_open: bool, limits: Limits, faults: Faults
) -> dict[int, Table | None]:
    tables: dict[int, Table | None] = {}
    cells_left = limits.max_export_cells
    fields = None if is_open else PostedChannelModel.model_fields
    for index, entry in entries(value, ("channels",), fields, limits.max_export_cells, faults):
        try:
            given = entry.get("channel")
            channel = index if given is None else read_whole(given, 0, HIGHEST_CHANNEL)
            if channel in tables:
                raise BadValue(f"repeats channel {channel}")
        except BadValue as fault:
            faults.add(("channels", index, "channel"), fault)
            continue
        path = ("channels", index, "slots")
        table = tables[channel] = entry.get("slots")
        if table is None:
            if not may_leave_out:
                faults.add(path, "is missing, and so are the sources' transmissions")
        elif not is_list(table) or not table:
            faults.add(path, f"must list an id or null for each slot, but is {shown(table)}")
        elif (cells_left := cells_left - len(table)) < 0:
            faults.fail(path, PastLimit(f"exceed {limits.max_export_cells:,} in all"))
        else:
            _check_table(entry, ("channels", index), limits, faults)
    return tables


def _check_table(entry: Mapping[str, Any], path: Path, limits: Limits, faults: Faults) -> None:
    table = entry["slots"]
    try:
        cycle = entry.get("cycle_length")
        if cycle is not None and read_whole(cycle, 1, LONGEST_REPORTED_CYCLE) != len(table):
            raise BadValue(f"is {cycle}, but slots has {len(table)} entries")
    except BadValue as fault:
        faults.add((*path, "cycle_length"), fault)
    for slot, source_id in enumerate(table):
        try:
            if source_id is not None:
                read_id(source_id, limits)
        except BadValue as fault:
            faults.add((*path, "slots", slot), fault)
