"""What the verifier says about a schedule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from aoisched.model.options import Slot
from aoisched.model.wording import counted

ViolationKind = Literal[
    "age_exceeded",
    "never_scheduled",
    "collision",
    "double_transmission",
    "unknown_source",
    "table_mismatch",
    "unequal_gaps",
    "channel_changed",
    "reserved_cell",
    "cycle_too_long",
    "too_many_channels",
    "gap_too_short",
    "device_conflict",
    "wrong_cycle",
    "period_not_allowed",
    "same_frequency",
    "device_changed_channel",
    "late_too_often",
]


@dataclass(frozen=True)
class Violation:
    """One broken rule. `slot` and `channel` are None where the rule has no such place."""

    kind: ViolationKind
    sources: tuple[str, ...]
    slot: int | None
    channel: int | None
    detail: str


class _Ages(NamedTuple):
    id: str
    peak_age: int | None
    mean_age: float | None


class SourceAges(_Ages):
    """A source's ages in slots; None if it never transmits. It unpacks as its three fields.

    The forecast is None where the request gave nothing to base it on.
    """

    __slots__ = ()
    late_share: float | None = None
    peak_age_at_receiver: int | None = None


FORECAST = ("late_share", "peak_age_at_receiver")


class ForecastAges(SourceAges):
    """Has room for the `FORECAST`, which a million plain sources should not pay for."""

    def __repr__(self) -> str:
        values = self._asdict() | vars(self)
        return f"SourceAges({', '.join(f'{name}={value!r}' for name, value in values.items())})"


def with_forecast(ages: SourceAges, forecast: Mapping[str, float | None]) -> SourceAges:
    if not forecast:
        return ages
    extended = ForecastAges(*ages)
    vars(extended).update(forecast)
    return extended


@dataclass(frozen=True, repr=False)
class Report:
    """The broken rules, of which a valid schedule has none, and each source's ages."""

    violations: Sequence[Violation]
    sources: Sequence[SourceAges]

    @property
    def valid(self) -> bool:
        return not self.violations

    def __repr__(self) -> str:
        checked = counted(len(self.sources), "source")
        if self.valid:
            return f"<Report: valid, {checked}>"
        broken = counted(len(self.violations), "violation")
        return f"<Report: not valid, {checked}, {broken}. The first: {self.violations[0].detail}>"


@dataclass(frozen=True, repr=False)
class TimedReport(Report):
    """A report on a schedule whose slot length is known, so that ages are also times."""

    slot: Slot
