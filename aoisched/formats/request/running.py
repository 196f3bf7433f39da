"""Reads the schedule that runs today: a request's `keep`, or a posted switch's `previous`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from aoisched.formats.checks import read_whole
from aoisched.formats.faults import BadValue, Faults
from aoisched.formats.request.earlier import kept_entries, too_early
from aoisched.formats.request.model import KeptSourceModel
from aoisched.formats.request.placements import NOWHERE, PlacementReader, entries
from aoisched.formats.request.sources import Row, SourceReader
from aoisched.formats.scale import Scale
from aoisched.formats.values import is_object
from aoisched.limits import Limits
from aoisched.model import receiver
from aoisched.model.options import Options
from aoisched.model.schedule import LONGEST_REPORTED_CYCLE, Placement
from aoisched.model.solution import PlacedSources, Solution
from aoisched.model.source import Source
from aoisched.verifier.ages import longest_wait


class Running(NamedTuple):
    """All are by id. The `max_age` of a source is the window that it has today."""

    placements: dict[str, Placement]
    sources: dict[str, Source]
    since: dict[str, int]  # the slot from which its cells are in force, where an entry gives one


def read_running(
    value: object, name: str, options: Options, start: int | None, limits: Limits, faults: Faults
) -> Running:
    """The old limits matter only for a switch, from slot `start`, and are not read otherwise."""
    if is_object(value) or isinstance(value, Solution | PlacedSources):
        value = kept_entries(value, start, name)
    placement_reader, running = PlacementReader(limits, faults), Running({}, {}, {})
    placements: dict[int, Placement] = {}
    unlimited = set()
    meant: dict[int, Options] = {}
    at_receiver = replace(options, at_receiver=True)

    def rows() -> Iterator[Row]:
        seen = set()
        fields = KeptSourceModel.model_fields
        for index, entry in entries(value, (name,), fields, limits.max_sources, faults):
            if isinstance(source_id := entry.get("id"), str):
                if source_id in seen:
                    faults.add((name, index, "id"), f"is in {name} twice", source_id)
                    continue
                seen.add(source_id)
            placement = placements[index] = placement_reader.read(entry, (name, index))
            cells = placement.transmissions
            if len(cells) != 1 and placement is not NOWHERE:
                if not cells:
                    faults.add((name, index, "transmissions"), "is empty", source_id)
                elif len({slot for slot, _ in cells}) < len(cells):
                    faults.add((name, index, "transmissions"), "uses one slot twice", source_id)
            if (given := entry.get("running_since")) is not None:
                try:
                    running.since[str(source_id)] = read_whole(given, 0, LONGEST_REPORTED_CYCLE)
                except BadValue as fault:
                    faults.add((name, index, "running_since"), fault, source_id)
            if not isinstance(given := entry.get("at_receiver"), bool | None):
                faults.add((name, index, "at_receiver"), "must be true or false", source_id)
            meant[index] = at_receiver if given else options
            if start is None or entry.get("max_age") is None:
                unlimited.add(index)
                losses = 0 if start is None else entry.get("tolerated_losses")
                yield index, {**entry, "max_age": 1, "tolerated_losses": losses}
            else:
                yield index, entry

    reader = SourceReader(Scale(options), limits, faults, (name,), is_placed=True)
    reader.read(rows())
    for index, source in zip(reader.indices, reader.sources, strict=True):
        cycle, cells = placement = placements[index]
        if cells and (index in unlimited or receiver.delay(source, meant[index])):
            wait, _ = longest_wait([slot for slot, _ in cells], cycle, source.tolerated_losses)
            # Cells that wait for longer than the window were planned without `at_receiver`.
            window = max(receiver.window(source, meant[index]), min(wait, source.max_age))
            source.max_age = wait if index in unlimited else window
        running.placements[source.id], running.sources[source.id] = placement, source
    if start is not None and start < (end := max(running.since.values(), default=0)):
        faults.add(*too_early(name, start, end))
    return running
