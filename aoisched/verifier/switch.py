"""Verifies the switch from a running schedule to a new one."""

from collections.abc import Sequence

from aoisched.limits import Limits
from aoisched.options import Options
from aoisched.report import Violation
from aoisched.schedule import Placement, Switch
from aoisched.source import Source


def switch_violations(
    old: Sequence[tuple[Source, Placement]] | None,
    sources: Sequence[Source],
    placements: Sequence[Placement],
    switch: Switch,
    options: Options,
    limits: Limits,
) -> list[Violation]:
    """Without `old`, it checks all that does not depend on the slots before the switch."""
    raise NotImplementedError
