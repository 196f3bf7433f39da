"""A request as a Python program writes it, and its JSON form."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any

from aoisched.formats.request.earlier import kept_entries
from aoisched.formats.result.document import placement_document
from aoisched.formats.values import is_list
from aoisched.model.fields import Cells, Field, changed
from aoisched.model.options import Options
from aoisched.model.schedule import Placement
from aoisched.model.solution import Solution
from aoisched.model.source import Source
from aoisched.model.wording import counted


@dataclass(frozen=True, repr=False)
class Request(Options[Any], Mapping[str, Any]):
    """The sources to schedule and the options, with the fields of the JSON.

    Give either `sources` or `max_ages`, which may be any sequence of limits. `keep` may be an
    earlier `Result`. The values are checked when the request is solved. A request is also the
    mapping of its JSON form, so `{**request, "max_channels": 2}` is a request too.
    """

    sources: Sequence[Source[str] | Mapping[str, Any]] | None = None
    max_ages: Any = field(default=None, kw_only=True)
    keep: Annotated[
        Solution | Sequence[Any] | None,
        Field(
            Cells(),
            "An earlier result, or entries of its `sources`, to stay where they are.",
            needs_auto=True,
        ),
    ] = field(default=None, kw_only=True)
    # Set by `aoisched.read`: how the list was read. The result repeats it.
    reading: Mapping[str, Any] | None = field(default=None, kw_only=True, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The request as the service takes it. Fields at their defaults are left out."""
        return request_document(self)

    def __repr__(self) -> str:
        listed = self.sources if self.max_ages is None else self.max_ages
        parts = [counted(0 if listed is None else len(listed), "entry", "entries")]
        for name, value in changed(self).items():
            parts.append(f"{name}={'...' if name in ('keep', 'reserved') else repr(value)}")
        return f"<Request: {', '.join(parts)}>"

    def __getitem__(self, name: str) -> Any:
        return self._document[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._document)

    def __len__(self) -> int:
        return len(self._document)

    @cached_property
    def _document(self) -> dict[str, Any]:
        return self.to_dict()


def request_document(
    request: Mapping[str, Any], overrides: Mapping[str, object] | None = None
) -> dict[str, Any]:
    """`request` with the library's own objects and NumPy's arrays in their JSON form."""
    if isinstance(request, Request):
        forms = {"sources": request.sources, "max_ages": request.max_ages}
        request = {name: v for name, v in forms.items() if v is not None} | changed(request)
    request = {**request, **(overrides or {})}
    return {name: _plain(name, value, request) for name, value in request.items()}


def _plain(name: str, value: Any, request: Mapping[str, Any]) -> Any:
    if name == "keep":
        return kept_entries(value, request.get("switch_slot"))
    if name == "max_ages" and hasattr(value, "tolist"):
        return value.tolist()
    if name == "sources" and is_list(value) and Source in set(map(type, value)):
        return [entry.to_dict() if isinstance(entry, Source) else entry for entry in value]
    if name == "reserved" and is_list(value):
        return [placement_document(e) if isinstance(e, Placement) else e for e in value]
    return value
