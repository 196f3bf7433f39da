"""A request as a Python program writes it, and its JSON form."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any

from aoisched.formats.request.plain import plain_document
from aoisched.model.fields import changed
from aoisched.model.options import KEEP, OptionFields
from aoisched.model.solution import Solution
from aoisched.model.source import Source
from aoisched.model.wording import counted


@dataclass(frozen=True, repr=False)
class Request(OptionFields[Any], Mapping[str, Any]):
    """The sources to schedule and the options, with the fields of the JSON.

    Give either `sources` or `max_ages`, which may be any sequence of limits. `keep` may be an
    earlier `Result`. The values are checked when the request is solved. A request is also the
    mapping of its JSON form, so `{**request, "max_channels": 2}` is a request too.
    """

    sources: Sequence[Source[str] | Mapping[str, Any]] | None = None
    max_ages: Any = field(default=None, kw_only=True)
    keep: Annotated[Solution | Sequence[Any] | None, KEEP] = field(default=None, kw_only=True)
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
    return plain_document({**request, **(overrides or {})})
