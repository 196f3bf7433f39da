"""Reads the sources of a document, a column of each declared field at a time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice, repeat
from math import ceil
from typing import Any

from aoisched.formats.checks import capped, checked_column
from aoisched.formats.faults import MOST_ERRORS, BadValue, Faults, PastLimit, Path
from aoisched.formats.scale import Scale
from aoisched.limits import Limits
from aoisched.model.fields import Field, Slots
from aoisched.model.source import SOURCE_FIELDS, ReadSources, Source

Row = tuple[int, Mapping[str, Any]]  # the index in its list, and the entry

# Copies can clash with other ids, but a request that is refused anyway is not worth many of them.
_MOST_COPIES_FOR_A_REPORT = 10_000
_SHORT_FORM_BATCH = 5_000
_TAKE_OVERHEAD = [
    name for name, f in SOURCE_FIELDS.items() if isinstance(f.kind, Slots) and f.kind.takes_overhead
]


@lru_cache(maxsize=16)
def _capped_fields(limits: Limits) -> list[Field]:
    return [replace(field, kind=capped(field.kind, limits)) for field in SOURCE_FIELDS.values()]


class SourceReader:
    """Reads the list of sources at `path`, and notes every fault in it.

    In a schedule (`is_placed`), a duration in slots includes the overhead already.
    """

    def __init__(
        self,
        scale: Scale,
        limits: Limits,
        faults: Faults,
        path: Path = ("sources",),
        is_placed: bool = False,
    ) -> None:
        self._scale, self._limits, self._faults, self._path = scale, limits, faults, path
        self._overhead = 0 if is_placed else ceil(scale.overhead)
        self._fields = _capped_fields(limits)
        self._index_of: dict[str, int] = {}
        # Exact arithmetic is slow, and lists repeat their values.
        self._slots_of: dict[str, dict[str, object]] = defaultdict(dict)
        self._given = set(_TAKE_OVERHEAD if self._overhead else ())
        self.sources = ReadSources()
        self.sources.given = self._given
        self.indices: list[int] = []  # of each source's entry
        self.with_units: set[str] = set()  # the fields that some entry gives as text

    def read(self, rows: Iterator[Row]) -> None:
        """Small batches, so that a million bad rows cost no more than a hundred."""
        while batch := list(islice(rows, MOST_ERRORS)):
            indices, entries = zip(*batch, strict=True)
            names = set().union(*entries)
            self._add(
                indices,
                {
                    field.name: [entry.get(field.name) for entry in entries]
                    for field in self._fields
                    if field.name in names or field.required
                },
            )

    def read_short_form(self, max_ages: Sequence[object]) -> None:
        for first in range(0, len(max_ages), _SHORT_FORM_BATCH):
            indices = range(first, min(len(max_ages), first + _SHORT_FORM_BATCH))
            self._add(indices, {"max_age": [max_ages[i] for i in indices]}, numbered=True)

    def spell_out_counts(self) -> None:
        """Replaces each source that has a `count` by that many."""
        if "count" not in self._given:
            return
        limits, faults = self._limits, self._faults
        if (total := sum([source.count or 1 for source in self.sources])) > limits.max_sources:
            most = f"must number at most {limits.max_sources:,}"
            faults.fail(self._path, PastLimit(f"{most}, but the counts add up to {total:,}"))
        if total - len(self.sources) > _MOST_COPIES_FOR_A_REPORT:
            faults.raise_any()
        listed = zip(self.indices, self.sources.copy(), strict=True)
        self.indices = []
        self.sources.clear()
        for index, source in listed:
            copies = [source] if source.count is None else list(self._copies(source, index))
            self.sources += copies
            self.indices += [index] * len(copies)

    def _copies(self, source: Source, index: int) -> Iterator[Source]:
        count, longest = source.count or 0, self._limits.max_id_length
        if len(f"{source.id}-{count - 1}") > longest:
            too_long = PastLimit(f"must have at most {longest} characters with '-{count - 1}'")
            self._faults.add((*self._path, index, "id"), too_long, source.id)
            return
        single = replace(source, count=None)
        _, *rest = (getattr(single, name) for name in SOURCE_FIELDS)
        for number in range(count):
            if not self._claim(numbered := f"{source.id}-{number}", index):
                return
            yield Source(numbered, *rest)

    def _add(
        self, indices: Sequence[int], given: Mapping[str, list[Any]], numbered: bool = False
    ) -> None:
        # Later fields that no entry gives are left to their defaults, which is faster.
        named = self._given | given.keys()
        last = max(at for at, field in enumerate(self._fields) if field.name in named)
        columns = [self._column(field, given.get(field.name)) for field in self._fields[: last + 1]]
        if numbered:
            columns[0] = map(repr, indices)
        self._given.update(given)
        rows = list(map(Source, *columns))
        has_faults = any(
            issubclass(kind, BadValue)
            for column in columns
            if isinstance(column, list)
            for kind in set(map(type, column))
        )
        if has_faults or not (numbered or self._claim_all(rows, indices)):
            sound = [
                self._is_sound(row, i, given, numbered)
                for row, i in zip(rows, indices, strict=True)
            ]
            rows = [row for row, keeps in zip(rows, sound, strict=True) if keeps]
            indices = [index for index, keeps in zip(indices, sound, strict=True) if keeps]
        self.sources += rows
        self.indices += indices

    def _column(self, field: Field, values: list[Any] | None) -> Any:
        kind = field.kind
        added = self._overhead if field.name in _TAKE_OVERHEAD else 0
        default = field.default + added if added else field.default
        if values is None:
            return repeat(default)
        given = values
        if isinstance(kind, Slots) and any(issubclass(t, str) for t in set(map(type, values))):
            self.with_units.add(field.name)
            values = [self._slots(v, field.name, kind) if isinstance(v, str) else v for v in values]
        column = checked_column(values, kind, optional=not field.required)
        if added:
            pairs = zip(column, given, strict=True)
            column = [
                v + added if type(v) is int and not isinstance(g, str) else v for v, g in pairs
            ]
        return column if field.required else [default if v is None else v for v in column]

    def _slots(self, text: str, name: str, kind: Slots) -> object:
        known = self._slots_of[name]
        if text not in known:
            try:
                known[text] = self._scale.slots(text, kind)
            except BadValue as fault:
                return fault
        return known[text]

    def _claim_all(self, rows: Sequence[Source], indices: Sequence[int]) -> bool:
        """The usual case at once: whether every row took an id that was free."""
        claims = {row.id: i for row, i in zip(rows, indices, strict=True) if row.count is None}
        if free := len(claims) == len(rows) and self._index_of.keys().isdisjoint(claims):
            self._index_of |= claims
        return free

    def _is_sound(self, row: Source, index: int, given: Mapping[str, Any], numbered: bool) -> bool:
        """Notes the row's faults."""
        faulty = {name: v for name in given if isinstance(v := getattr(row, name), BadValue)}
        for name, fault in faulty.items():
            place = (*self._path, index) if numbered else (*self._path, index, name)
            self._faults.add(place, fault, row.id)
        if "id" not in faulty and row.count is None and not numbered:
            self._claim(row.id, index)
        return not faulty

    def _claim(self, source_id: str, index: int) -> bool:
        """Whether `source_id` was still free; it is a fault if not."""
        first = self._index_of.setdefault(source_id, index)
        if first != index:
            fault = f"is already used {self._faults.place((*self._path, first))}"
            self._faults.add((*self._path, index, "id"), fault, source_id)
        return first == index
