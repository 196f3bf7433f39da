"""Reads cycles and their cells: those of a schedule's sources, of `keep` and of `reserved`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from aoisched.formats.checks import read_whole
from aoisched.formats.faults import BadValue, Faults, PastLimit, Path, shown
from aoisched.formats.request.model import HIGHEST_CHANNEL, PlacementModel
from aoisched.formats.values import is_list, is_object
from aoisched.limits import Limits
from aoisched.model.schedule import EVERY_CHANNEL, LONGEST_REPORTED_CYCLE, Placement

NOWHERE = Placement(1, ())

# Every channel up to the highest gets an entry in the output, used or not.
SPARE_CHANNELS = 10_000


def listed(value: object, path: Path, most: int, faults: Faults) -> Sequence[Any]:
    """`value`, which must be a list of at most `most` entries."""
    if not is_list(value):
        faults.fail(path, "is missing" if value is None else f"must be a list, not {shown(value)}")
    if len(value) > most:
        faults.fail(path, PastLimit(f"must have at most {most:,} entries, not {len(value):,}"))
    return value


def entries(
    value: object, path: Path, fields: Mapping[str, object] | None, most: int, faults: Faults
) -> Iterator[tuple[int, Mapping[str, Any]]]:
    """The objects in the list `value` with their indexes; whatever else it holds is a fault.

    Without `fields`, an object may have any.
    """
    known = frozenset(fields or ())
    for index, entry in enumerate(listed(value, path, most, faults)):
        if not is_object(entry):
            faults.add((*path, index), f"must be an object, but is {shown(entry)}")
            continue
        if fields and not known.issuperset(entry):
            faults.add_unknown((*path, index), entry, fields, entry.get("id"))
        yield index, entry


class PlacementReader:
    """Reads placements, and counts their transmissions against the limit."""

    def __init__(self, limits: Limits, faults: Faults, are_reserved: bool = False) -> None:
        self._are_reserved = are_reserved
        self._limits = limits
        self._faults = faults
        self._cells_left = limits.max_transmissions

    def read(self, entry: Mapping[str, Any], path: Path, cycle: int | None = None) -> Placement:
        """The entry's `cycle_length` and sorted `transmissions`; `NOWHERE` after a fault.

        One-off transmissions have no cycle of their own, and are read within `cycle`.
        """
        field: Path = ("cycle_length",)
        try:
            cycle = cycle or read_whole(
                entry.get("cycle_length"), 1, LONGEST_REPORTED_CYCLE, "slot"
            )
            field = ("transmissions",)
            given = entry.get("transmissions")
            if not is_list(given):
                raise BadValue(f"must be a list, but is {shown(given)}")
            self._cells_left -= len(given)
            if self._cells_left < 0:
                most = self._limits.max_transmissions
                self._faults.fail((*path, *field), PastLimit(f"exceed {most:,} in all"))
            cells = []
            for index, cell in enumerate(given):
                field = ("transmissions", index)
                if self._are_reserved and _names_no_channel(cell):
                    channel = EVERY_CHANNEL
                elif not is_object(cell) or len(cell) != 2:
                    raise BadValue("must be an object with just a slot and a channel")
                else:
                    field = ("transmissions", index, "channel")
                    channel = read_whole(cell.get("channel"), 0, HIGHEST_CHANNEL)
                field = ("transmissions", index, "slot")
                slot = read_whole(cell.get("slot"), 0, LONGEST_REPORTED_CYCLE)
                if slot >= cycle:
                    raise BadValue(f"must be below the cycle_length of {cycle}, but is {slot}")
                cells.append((slot, channel))
        except BadValue as fault:
            self._faults.add((*path, *field), fault, entry.get("id"))
            return NOWHERE
        cells.sort()
        return Placement(cycle, tuple(cells))


def _names_no_channel(cell: object) -> bool:
    return is_object(cell) and cell.keys() <= {"slot", "channel"} and cell.get("channel") is None


def read_reserved(
    value: object, path: Path, limits: Limits, faults: Faults
) -> tuple[Placement, ...]:
    reader = PlacementReader(limits, faults, are_reserved=True)
    given = entries(value, path, PlacementModel.model_fields, limits.max_sources, faults)
    placements = (reader.read(entry, (*path, index)) for index, entry in given)
    return tuple(Placement(cycle, tuple(dict.fromkeys(cells))) for cycle, cells in placements)


def highest_channel(placement: Placement) -> int:
    """-1 for a placement with no cells."""
    return max((channel for _, channel in placement.transmissions), default=-1)
