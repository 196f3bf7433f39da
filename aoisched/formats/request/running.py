"""Reads the schedule that runs today: a request's `keep`, or a posted switch's `previous`."""

from collections.abc import Iterator
from typing import NamedTuple

from aoisched.formats.checks import read_whole
from aoisched.formats.faults import BadValue, Faults
from aoisched.formats.request.earlier import too_early
from aoisched.formats.request.model import KeptSourceModel
from aoisched.formats.request.placements import NOWHERE, PlacementReader, entries
from aoisched.formats.request.sources import Row, SourceReader
from aoisched.formats.scale import Scale
from aoisched.formats.values import is_list, is_object
from aoisched.limits import Limits
from aoisched.model.options import Options
from aoisched.model.schedule import LONGEST_REPORTED_CYCLE, Placement
from aoisched.model.source import Source
from aoisched.verifier.ages import longest_wait


class Running(NamedTuple):
    """Both are by id."""

    placements: dict[str, Placement]
    sources: dict[str, Source]


def read_running(
    value: object, name: str, options: Options, switches: bool, limits: Limits, faults: Faults
) -> Running:
    """The old limits matter only where the schedule `switches`, and are not read otherwise."""
    placement_reader = PlacementReader(limits, faults)
    placements: dict[int, Placement] = {}
    unlimited = set()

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
            if not switches or entry.get("max_age") is None:
                unlimited.add(index)
                losses = entry.get("tolerated_losses") if switches else 0
                yield index, {**entry, "max_age": 1, "tolerated_losses": losses}
            else:
                yield index, entry

    reader = SourceReader(Scale(options), limits, faults, (name,), is_placed=True)
    reader.read(rows())
    running = Running({}, {})
    for index, source in zip(reader.indices, reader.sources, strict=True):
        cycle, cells = placement = placements[index]
        if index in unlimited and cells:
            slots = [slot for slot, _ in cells]
            source.max_age, _ = longest_wait(slots, cycle, source.tolerated_losses)
        running.placements[source.id], running.sources[source.id] = placement, source
    return running


def read_running_since(keep: object, switch_slot: int | None, faults: Faults) -> dict[str, int]:
    """By id: the slot from which an entry's cells are in force, where it gives one."""
    since = {}
    for index, entry in enumerate(keep if is_list(keep) else ()):
        if is_object(entry) and (given := entry.get("running_since")) is not None:
            try:
                since[str(entry.get("id"))] = read_whole(given, 0, LONGEST_REPORTED_CYCLE)
            except BadValue as fault:
                faults.add(("keep", index, "running_since"), fault, entry.get("id"))
    if switch_slot is not None and switch_slot < (end := max(since.values(), default=0)):
        faults.add(("switch_slot",), too_early(switch_slot, end))
    return since
