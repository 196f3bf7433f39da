"""How a field of a source, or an option, is declared.

Checks, OpenAPI models, results, list columns, query parameters and flags all follow from the
declarations. The client and `--help` read them too, so this module does not load pydantic.
"""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields, replace
from functools import cache
from typing import TYPE_CHECKING, Any, Literal, Never, TypeVar

from aoisched.model.rules import Rule
from aoisched.model.schedule import LONGEST_REPORTED_CYCLE

if TYPE_CHECKING:
    import typing_extensions

    # What a user may write besides a field's own type. It is nothing once the request is read.
    Given = typing_extensions.TypeVar("Given", default=Never, covariant=True)
else:
    Given = TypeVar("Given")

_REQUIRED = object()
PASSIVE = Rule.NONE
Measure = Literal["time", "rate", "size"]


@dataclass(frozen=True)
class Whole:
    """A whole number. `cap` names the field of `Limits` that takes the place of `most`."""

    least: int = 0
    most: int = LONGEST_REPORTED_CYCLE
    cap: str | None = None
    noun: str = ""


@dataclass(frozen=True)
class Slots(Whole):
    """A number of slots, or text with a unit of `measures`, which is rounded to the safe side."""

    cap: str | None = "max_age"
    noun: str = "slot"
    measures: tuple[Measure, ...] = ("time",)
    rounds_up: bool = True
    takes_overhead: bool = False


@dataclass(frozen=True)
class ExactSlots(Slots):
    """A number of slots, or a time that is a whole number of them. It is never rounded."""

    least: int = 1


@dataclass(frozen=True)
class Periods:
    """A list of `ExactSlots`. In a query string or a flag, commas separate them."""


@dataclass(frozen=True)
class Number:
    """A finite number."""

    least: float | None = None
    above: float | None = None
    most: float | None = None
    below: float | None = None


@dataclass(frozen=True)
class Share(Number):
    """A part of the whole: a number such as 0.1, or text such as "10%"."""


@dataclass(frozen=True)
class Text:
    """Text that is not empty. `wanted` says in an error what it should be."""

    most: int | None = None
    cap: str | None = None
    wanted: str = "text"


@dataclass(frozen=True)
class Choice:
    values: tuple[str, ...]


@dataclass(frozen=True)
class Flag:
    """True or false."""


@dataclass(frozen=True)
class Cells:
    """A list of cycles with their cells: JSON text in a query string, and a file for a flag."""


Kind = Whole | Number | Text | Choice | Flag | Cells | Periods


@dataclass(frozen=True)
class Field:
    """Annotates a field of a dataclass. `declared` fills in `name` and `default`."""

    kind: Kind
    description: str
    # The rule that a value other than the default turns on. `PASSIVE` says that there is none.
    rule: Rule | None = None
    # Every rule needs the algorithm `auto`, so only a passive field has to say so.
    needs_auto: bool = False
    # A list's column is read unasked under these headers, and otherwise only when it is named.
    headers: tuple[str, ...] = ()
    # With `slot`, a result repeats the field as a time, under `<name>_seconds`.
    has_seconds: bool = False
    # What the command line's help shows for the value.
    metavar: str | None = None
    name: str = ""
    default: Any = _REQUIRED

    @property
    def required(self) -> bool:
        return self.default is _REQUIRED


@cache
def declared(owner: type) -> Mapping[str, Field]:
    """The fields of the dataclass `owner` that are annotated with a `Field`, in order."""
    return {
        own.name: replace(
            note,
            name=own.name,
            default=_REQUIRED if own.default is MISSING else own.default,
            needs_auto=note.needs_auto or bool(note.rule),
        )
        for own in fields(owner)
        for note in getattr(own.type, "__metadata__", ())
        if isinstance(note, Field)
    }


def changed(instance: object) -> dict[str, Any]:
    """The declared fields of `instance` that are not at their defaults."""
    return {
        name: value
        for name, field in declared(type(instance)).items()  # type: ignore[arg-type]
        if (value := getattr(instance, name)) is not None
        and value is not field.default
        and (field.default is None or _differs(value, field.default))
    }


def _differs(value: object, default: object) -> bool:
    """An array cannot be compared with an empty tuple."""
    return (default == () and not isinstance(value, tuple)) or value != default
