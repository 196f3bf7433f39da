"""What the verifier says about a schedule."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Violation:
    """One broken rule. `slot` and `channel` are None where the rule has no such place."""

    kind: str
    sources: tuple[str, ...]
    slot: int | None
    channel: int | None
    detail: str


class SourceAges(NamedTuple):
    """A source's ages in slots; None if it never transmits."""

    id: str
    peak_age: int | None
    mean_age: float | None


@dataclass(frozen=True)
class Report:
    violations: Sequence[Violation]
    sources: Sequence[SourceAges]

    @property
    def valid(self) -> bool:
        return not self.violations
