"""Reads a schedule that someone hands in, to verify or to export."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from aoisched.formats.faults import BadValue, Faults, PastLimit, Path, shown
from aoisched.formats.request.model import HIGHEST_CHANNEL, OptionsModel
from aoisched.formats.request.options import read_options
from aoisched.formats.request.placements import NOWHERE, PlacementReader, entries
from aoisched.formats.request.sources import SourceReader
from aoisched.formats.result.model import PostedChannelModel, PostedSourceModel, ResultModel
from aoisched.formats.values import is_list, is_object, read_id, read_whole
from aoisched.limits import Limits
from aoisched.problem import Options, Source
from aoisched.schedule import LONGEST_REPORTED_CYCLE, Placement

Table = Sequence[str | None]


class PostedSchedule(NamedTuple):
    """At least one of `placements` and `tables` is given."""

    sources: list[Source]
    placements: list[Placement] | None
    tables: dict[int, Table | None] | None
    options: Options


def read_posted_schedule(document: object, limits: Limits) -> PostedSchedule:
    """Check the form of a schedule. Whether it is valid is for the verifier to say."""
    faults = Faults()
    if not is_object(document):
        faults.fail((), f"must be an object with sources, but is {shown(document)}")
    faults.add_unknown((), document, ResultModel.model_fields)
    given = {} if document.get("options") is None else document["options"]
    if not is_object(given):
        faults.fail(("options",), f"must be an object, but is {shown(given)}")
    faults.add_unknown(("options",), given, OptionsModel.model_fields)
    options = read_options(given, ("options",), limits, faults)

    sources, placements = _read_sources(document.get("sources"), options, limits, faults)
    tables = None
    if document.get("channels") is not None:
        tables = _read_tables(document["channels"], placements is not None, limits, faults)
    faults.raise_any()
    if not sources:
        faults.fail(("sources",), "is empty: there must be at least one source")
    if placements is None and tables is None:
        faults.fail(
            ("sources",), "hold no schedule: give their cycle_length and transmissions, or channels"
        )
    return PostedSchedule(sources, placements, tables, options)


def _read_sources(
    value: object, options: Options, limits: Limits, faults: Faults
) -> tuple[list[Source], list[Placement] | None]:
    source_reader = SourceReader(options.slot, limits, faults)
    placement_reader = PlacementReader(limits, faults)
    sources, placements = [], []
    any_placed = False
    fields = PostedSourceModel.model_fields
    for index, entry in entries(value, ("sources",), fields, limits.max_sources, faults):
        if source := source_reader.read(entry, index):
            sources.append(source)
        cells = entry.get("transmissions")
        any_placed = any_placed or cells is not None
        if entry.get("cycle_length") is None and cells in (None, []):
            placements.append(NOWHERE)
        else:
            placements.append(placement_reader.read(entry, ("sources", index)))
    return sources, placements if any_placed else None


def _read_tables(
    value: object, may_leave_out: bool, limits: Limits, faults: Faults
) -> dict[int, Table | None]:
    tables: dict[int, Table | None] = {}
    cells_left = limits.max_export_cells
    fields = PostedChannelModel.model_fields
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
            faults.fail(path, PastLimit(f"pass {limits.max_export_cells:,} in all"))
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
