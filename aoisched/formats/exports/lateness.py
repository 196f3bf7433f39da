"""A late share as people think of it."""

from collections.abc import Iterator

from aoisched.formats.faults import shown
from aoisched.model.report import Report
from aoisched.model.wording import percent

_HOUR, _YEAR = 3_600, 365 * 86_400


def share_text(share: float, target: float | None = None) -> str:
    """In three digits, which never make a share that meets its target look larger than that."""
    near = float(f"{share:.3g}")
    return percent(min(near, target) if target and share <= target else near)


def time_late(share: float) -> str:
    """Such as "late 3.6 s in an hour"."""
    if share == 0:
        return "never late"
    span, name = (_HOUR, "an hour") if share * _HOUR >= 1e-3 else (_YEAR, "a year")
    seconds = float(f"{share * span:.3g}")
    if seconds < 1e-3:
        return "late under 1 ms in a year"
    size, unit = (60, "min") if seconds >= 60 else (1, "s") if seconds >= 1 else (1e-3, "ms")
    return f"late {seconds / size:.3g} {unit} in {name}"


def most_late(report: Report) -> Iterator[str]:
    """A sentence, if there is a forecast."""
    worst = max(report.sources, key=lambda ages: ages.late_share or 0, default=None)
    if worst and worst.late_share:
        yield (
            f"Losses put a source over its limit at most {share_text(worst.late_share)} of the "
            f"time: {shown(worst.id)} is {time_late(worst.late_share)}."
        )
