"""Which checks each rule takes. A rule in use that is not listed here is an error."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from aoisched.errors import AoischedError
from aoisched.model.report import Violation
from aoisched.model.rules import Rule
from aoisched.verifier import one_source, together


class Checks(NamedTuple):
    alone: Sequence[Callable[[one_source.Placed], one_source.Finding | None]] = ()
    shared: Sequence[Callable[[together.Schedule], Iterator[Violation]]] = ()


# `Rule.NONE` has what always holds. A check that several rules need runs once.
CHECKS = {
    Rule.MAX_CYCLE_LENGTH: Checks(shared=[together.short_cycle]),
    Rule.NONE: Checks(
        [one_source.age, one_source.one_cell_a_slot],
        [together.few_channels, together.no_collisions],
    ),
    Rule.LOSSES: Checks([one_source.age]),
    Rule.DURATIONS: Checks([one_source.duration], [together.no_collisions]),
    Rule.EXACT_PERIODS: Checks([one_source.exact_period]),
    Rule.MIN_GAPS: Checks([one_source.min_gap]),
    Rule.DEVICES: Checks(shared=[together.one_radio]),
    Rule.EQUAL_GAPS: Checks([one_source.equal_gaps]),
    Rule.FIXED_CHANNELS: Checks([one_source.fixed_channel]),
    Rule.RESERVED_CELLS: Checks(shared=[together.no_collisions]),
    Rule.RESERVED_SLOTS: Checks([one_source.open_slots]),
    Rule.EXACT_CYCLE_LENGTH: Checks([one_source.exact_cycle]),
    Rule.ALLOWED_PERIODS: Checks([one_source.allowed_period]),
    Rule.HOPPING: Checks([one_source.changing_frequency], [together.few_channels]),
    Rule.WHOLE_DEVICES: Checks([one_source.channel_of_its_device], [together.whole_devices]),
    Rule.WINDOWS: Checks([one_source.age]),
    Rule.LATE_SHARES: Checks([one_source.late_share]),
}


@cache
def checks_for(rules: Rule) -> Checks:
    """Raises rather than let a schedule pass as valid under a rule that nothing checks."""
    for rule in rules:
        if not any(CHECKS.get(rule, ())):
            raise AoischedError(f"The verifier has no check for the rule {rule.name}.")
    listed = [checks for rule, checks in CHECKS.items() if rule in rules]
    return Checks(
        list(dict.fromkeys(check for checks in listed for check in checks.alone)),
        list(dict.fromkeys(check for checks in listed for check in checks.shared)),
    )
