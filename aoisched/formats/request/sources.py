"""Reads the sources of a document: their ids, their limits in slots, and `count`."""

from collections.abc import Mapping
from typing import Any

from aoisched.formats.faults import BadValue, Faults, PastLimit, shown
from aoisched.formats.request.model import SourceModel
from aoisched.formats.request.placements import entries
from aoisched.formats.values import is_list, read_id, read_max_age, read_whole
from aoisched.limits import Limits
from aoisched.problem import Slot, Source

# Copies can clash with other ids, but a request that is refused anyway is not worth many of them.
_MOST_COPIES_FOR_A_REPORT = 10_000


class SourceReader:
    """Reads the entries of one list of sources, and notes every fault in them."""

    def __init__(self, slot: Slot | None, limits: Limits, faults: Faults) -> None:
        self._slot = slot
        self._limits = limits
        self._faults = faults
        self._index_of: dict[str, int] = {}
        self._slots_of: dict[str, int] = {}  # exact arithmetic is slow, and lists repeat limits

    def read(self, entry: Mapping[str, Any], index: int) -> Source | None:
        """The entry as a source; None if a value is wrong."""
        source_id = max_age = None
        losses: int | None = 0
        try:
            source_id = read_id(entry.get("id"), self._limits)
        except BadValue as fault:
            self._faults.add(("sources", index, "id"), fault, entry.get("id"))
        try:
            max_age = self.max_age(entry.get("max_age"))
        except BadValue as fault:
            self._faults.add(("sources", index, "max_age"), fault, source_id)
        try:
            if (given := entry.get("tolerated_losses")) is not None:
                losses = read_whole(given, 0, self._limits.max_age)
        except BadValue as fault:
            losses = None
            self._faults.add(("sources", index, "tolerated_losses"), fault, source_id)
        if source_id is not None and entry.get("count") is None:
            self.claim(source_id, index)
        if source_id is None or max_age is None or losses is None:
            return None
        return Source(source_id, max_age, losses)

    def max_age(self, value: object) -> int:
        if type(value) is int and 1 <= value <= self._limits.max_age:
            return value
        if not isinstance(value, str):
            return read_max_age(value, self._slot, self._limits)
        if value not in self._slots_of:
            self._slots_of[value] = read_max_age(value, self._slot, self._limits)
        return self._slots_of[value]

    def claim(self, source_id: str, index: int) -> bool:
        """Whether `source_id` was still free; it is a fault if not."""
        first = self._index_of.setdefault(source_id, index)
        if first != index:
            fault = f"is already used {self._faults.place(('sources', first))}"
            self._faults.add(("sources", index, "id"), fault, source_id)
        return first == index


def read_sources(
    value: object, slot: Slot | None, algorithm: str, limits: Limits, faults: Faults
) -> list[Source]:
    """The `sources` of a request, with each `count` spelt out."""
    reader = SourceReader(slot, limits, faults)
    rows: list[tuple[int, Source, int | None]] = []
    total = 0
    fields = SourceModel.model_fields
    for index, entry in entries(value, ("sources",), fields, limits.max_sources, faults):
        source = reader.read(entry, index)
        count = entry.get("count")
        try:
            if count is not None:
                count = read_whole(count, 1, limits.max_sources)
        except BadValue as fault:
            faults.add(("sources", index, "count"), fault, entry.get("id"))
            continue
        total += count or 1
        if source is not None:
            if source.tolerated_losses and (clash := _losses_clash(source, algorithm)):
                faults.add(("sources", index, "tolerated_losses"), clash, source.id)
            rows.append((index, source, count))
    if total > limits.max_sources:
        too_many = f"must number at most {limits.max_sources:,}, but the counts add up to {total:,}"
        faults.fail(("sources",), PastLimit(too_many))
    if total - len(rows) > _MOST_COPIES_FOR_A_REPORT:
        faults.raise_any()

    sources = []
    for index, source, count in rows:
        if count is None:
            sources.append(source)
        elif len(f"{source.id}-{count - 1}") > limits.max_id_length:
            too_long = f"must have at most {limits.max_id_length} characters with '-{count - 1}'"
            faults.add(("sources", index, "id"), PastLimit(too_long), source.id)
        else:
            for number in range(count):
                if not reader.claim(numbered := f"{source.id}-{number}", index):
                    break
                sources.append(Source(numbered, source.max_age, source.tolerated_losses))
    return sources


def read_max_ages(value: object, slot: Slot | None, limits: Limits, faults: Faults) -> list[Source]:
    """The short form of a request's sources."""
    if not is_list(value):
        faults.fail(("max_ages",), f"must be a list, not {shown(value)}")
    if len(value) > limits.max_sources:
        too_many = f"must have at most {limits.max_sources:,} entries, not {len(value):,}"
        faults.fail(("max_ages",), PastLimit(too_many))
    reader = SourceReader(slot, limits, faults)
    sources = []
    for index, max_age in enumerate(value):
        try:
            sources.append(Source(str(index), reader.max_age(max_age)))
        except BadValue as fault:
            faults.add(("max_ages", index), fault, str(index))
    return sources


def _losses_clash(source: Source, algorithm: str) -> str | None:
    if algorithm != "auto":
        return f"needs the algorithm auto, not {algorithm}"
    if source.tolerated_losses >= source.max_age:
        return (
            f"is {source.tolerated_losses}, but a max_age of {source.max_age} cannot hold "
            f"{source.tolerated_losses + 1} transmissions: a source transmits once a slot at most"
        )
    return None
