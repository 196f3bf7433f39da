"""A source and its fields."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import fsum
from operator import attrgetter, countOf
from typing import Annotated, Any, ClassVar, Generic, Self

from aoisched.model.fields import (
    PASSIVE,
    Field,
    Given,
    Number,
    Share,
    Slots,
    Text,
    Whole,
    changed,
    declared,
)
from aoisched.model.rules import Rule

NAME = Text(cap="max_id_length")
LOSS_RATE = Share(least=0, below=1)
LATE_SHARE = Share(above=0, most=1)
# What the headers of lists call a source.
KINDS = ("source", "message", "msg", "signal", "sensor", "device", "node", "topic", "stream")


# Not frozen, since that would take five times as long to make a million of them.
@dataclass(slots=True, eq=False, repr=False)
class Source(Generic[Given]):
    """A source that starts a transmission at least once in every `max_age` consecutive slots.

    Its fields are those of the JSON. In a `Result` they are all in slots. It unpacks as
    `id, max_age, tolerated_losses`.
    """

    id: Annotated[str, Field(NAME, "The source's own name.", PASSIVE)]
    max_age: Annotated[
        int | Given,
        Field(
            Slots(1, measures=("time", "rate"), rounds_up=False),
            "Slots; with `slot` also a time (`0.3 s`) or a least rate (`50 Hz`).",
            PASSIVE,
            has_seconds=True,
        ),
    ]
    tolerated_losses: Annotated[
        int,
        Field(
            Whole(0, cap="max_age"),
            "The limit holds even if this many transmissions in a row are lost.",
            Rule.LOSSES,
            headers=("tolerated losses", "tolerated loss"),
        ),
    ] = 0
    duration: Annotated[
        int | Given,
        Field(
            Slots(1, measures=("time", "size"), takes_overhead=True),
            "The consecutive slots that each transmission takes; with `slot` also a time, and "
            "with `bit_rate` a size (`64 bytes`).",
            Rule.DURATIONS,
        ),
    ] = 1
    min_gap: Annotated[
        int | Given,
        Field(
            Slots(0),
            "The least slots from one start to the next; with `slot` also a time.",
            Rule.MIN_GAPS,
        ),
    ] = 0
    device: Annotated[
        str | None,
        Field(
            NAME,
            "Sources of one device share a radio, so no two of them transmit in the same slot.",
            Rule.DEVICES,
        ),
    ] = None
    weight: Annotated[
        float,
        Field(
            Number(above=0, most=1e15),
            "How much the source's mean age counts when `spare_capacity` is `mean_age`.",
            PASSIVE,
        ),
    ] = 1.0
    count: Annotated[
        int | None,
        Field(
            Whole(1, cap="max_sources"),
            "n such sources, `id-0` to `id-(n-1)`.",
            PASSIVE,
            headers=(
                *("count", "quantity", "qty", "instances", "copies"),
                *(f"{kind} count" for kind in KINDS),
                *(
                    f"{number} {kind}s"
                    for number in ("number of", "no of", "num")
                    for kind in KINDS
                ),
            ),
        ),
    ] = None
    sample_period: Annotated[
        int | Given,
        Field(
            Slots(0),
            "The sensor measures on a timer of its own, so a value can be this old when it is "
            "sent. Slots; with `slot` also a time.",
            Rule.WINDOWS,
        ),
    ] = 0
    loss_rate: Annotated[
        float | Given | None,
        Field(LOSS_RATE, "The chance that a transmission is lost, such as 0.1 or `10%`.", PASSIVE),
    ] = None
    max_late_share: Annotated[
        float | Given | None,
        Field(
            LATE_SHARE,
            "The largest share of the time in which losses may put the source over its limit, "
            "such as 0.001 or `0.1%`.",
            Rule.LATE_SHARES,
        ),
    ] = None

    def to_dict(self) -> dict[str, Any]:
        """The entry of a request's `sources`. Fields at their defaults are left out."""
        return changed(self)

    def __repr__(self) -> str:
        return f"Source({', '.join(f'{k}={v!r}' for k, v in changed(self).items())})"

    # Programs may use a source as a named tuple of its first three fields.
    _fields: ClassVar = ("id", "max_age", "tolerated_losses")

    def __iter__(self) -> Iterator[Any]:
        return iter((self.id, self.max_age, self.tolerated_losses))

    def __len__(self) -> int:
        return len(self._fields)

    def __getitem__(self, index: int | slice) -> Any:
        return tuple(self)[index]

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Source):
            return bool(_values(self) == _values(other))
        return tuple(self) == other

    def __lt__(self, other: Self | tuple[Any, ...]) -> bool:
        return tuple(self) < tuple(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def _asdict(self) -> dict[str, Any]:
        return dict(zip(self._fields, self, strict=True)) | changed(self)

    def _replace(self, **changes: Any) -> Self:
        return replace(self, **changes)


SOURCE_FIELDS = declared(Source)
_values = attrgetter(*SOURCE_FIELDS)


class ReadSources(list[Source]):
    """Sources as they were read. A field that is not among `given` is at its default in all."""

    given: Collection[str] = SOURCE_FIELDS


def with_columns(sources: Sequence[Source], **columns: Iterable[Any]) -> list[Source]:
    """The sources with other values in some fields. `replace` takes several times as long."""
    every = (columns.get(name) or map(attrgetter(name), sources) for name in SOURCE_FIELDS)
    return list(map(Source, *every))


def fields_in_use(sources: Sequence[Source]) -> list[str]:
    """The optional fields that at least one source has set."""
    given = sources.given if isinstance(sources, ReadSources) else SOURCE_FIELDS
    return [
        name
        for name, field in SOURCE_FIELDS.items()
        if name in given
        and not field.required
        and countOf(map(attrgetter(name), sources), field.default) < len(sources)
    ]


def rules_of(fields: Iterable[str]) -> Rule:
    """The rules that these fields of a source turn on."""
    return Rule.union(SOURCE_FIELDS[name].rule or PASSIVE for name in fields)


def load_fraction(source: Source) -> tuple[int, int]:
    """The share of a channel that the source needs at least, as (numerator, denominator)."""
    return source.duration * (source.tolerated_losses + 1), source.max_age


def total_load(sources: Sequence[Source]) -> float:
    """The sum of `load_fraction`, spelt out for speed. It is a float: never round it up."""
    return fsum([s.duration * (s.tolerated_losses + 1) / s.max_age for s in sources])
