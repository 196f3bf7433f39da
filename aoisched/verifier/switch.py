"""Verifies the switch from a running schedule to a new one.

The new schedule is verified by itself, so this looks only at what the switch adds to it.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice

from aoisched.errors import AoischedError
from aoisched.limits import Limits
from aoisched.model.collector import collector_paused
from aoisched.model.options import Options
from aoisched.model.report import Violation
from aoisched.model.rules import Rule
from aoisched.model.schedule import Placement, Switch
from aoisched.model.source import Source, fields_in_use, rules_of
from aoisched.verifier import switch_gaps
from aoisched.verifier.budget import MOST_VIOLATIONS, Budget
from aoisched.verifier.switch_gaps import gap_violations, start_from
from aoisched.verifier.switch_overlaps import overlap_violations

# Every rule in use must stand in one of these three, so that none is passed over.
_HELD_THROUGHOUT = (Rule.LOSSES | Rule.WINDOWS | Rule.DURATIONS | Rule.DEVICES) | (
    Rule.RESERVED_CELLS | Rule.RESERVED_SLOTS
)
_HELD_UNLESS_LISTED = {
    Rule.MIN_GAPS: switch_gaps.min_gap,
    Rule.EXACT_PERIODS: switch_gaps.exact_period,
    Rule.EQUAL_GAPS: switch_gaps.equal_gaps,
    Rule.ALLOWED_PERIODS: switch_gaps.allowed_period,
    Rule.FIXED_CHANNELS: switch_gaps.fixed_channel,
    Rule.WHOLE_DEVICES: switch_gaps.channel_of_its_device,
    Rule.HOPPING: switch_gaps.changing_frequency,
}
_ONLY_OF_CYCLES = Rule.MAX_CYCLE_LENGTH | Rule.EXACT_CYCLE_LENGTH | Rule.LATE_SHARES


@collector_paused()
def switch_violations(
    old: Sequence[tuple[Source, Placement]] | None,
    sources: Sequence[Source],
    placements: Sequence[Placement],
    switch: Switch,
    options: Options,
    limits: Limits,
    running_since: Mapping[str, int] | None = None,
) -> list[Violation]:
    """Without `old`, it checks all that does not depend on the slots before the switch."""
    rules = rules_of(fields_in_use(sources)) | options.rules
    for rule in rules:
        if rule not in _HELD_THROUGHOUT | _ONLY_OF_CYCLES and rule not in _HELD_UNLESS_LISTED:
            raise AoischedError(f"The verifier has no check of a switch for the rule {rule.name}.")
    checks = [check for rule, check in _HELD_UNLESS_LISTED.items() if rule in rules]
    budget = Budget(limits.max_verification_steps)
    new = list(zip(sources, placements, strict=True))
    found = chain(
        _listing_violations(new, switch, options),
        gap_violations(old, running_since or {}, new, switch, options, checks, budget),
        overlap_violations(old or (), new, switch, options.reserved, budget),
    )
    return list(islice(found, MOST_VIOLATIONS))


def _listing_violations(
    new: Sequence[tuple[Source, Placement]], switch: Switch, options: Options
) -> Iterator[Violation]:
    count, most = switch.channel_count, options.most_channels
    if most is not None and count > most:
        detail = f"The switch takes {count} channels, but {options.channel_cap} is {most}."
        yield Violation("too_many_channels", (), switch.start, count - 1, detail)

    ids = {source.id for source, _ in new}
    for name, cells in switch.sources.items():
        if name not in ids:
            detail = f"The switch lists {name!r}, which is not among the sources."
            yield Violation("unknown_source", (name,), None, None, detail)
        for slot, channel in cells:
            if not switch.start <= slot < switch.end:
                detail = f"The switch lists slot {slot} for {name!r}, which is outside the switch."
                yield Violation("table_mismatch", (name,), slot, channel, detail)
                break

    for source, (cycle, regular) in new:
        own = switch.sources.get(source.id)
        if own is None:
            beyond = Placement(cycle, tuple([cell for cell in regular if cell[1] >= count]))
            own = [start_from(beyond, switch.start, 0)] if beyond.transmissions else ()
        for slot, channel in own:
            if channel >= count and slot < switch.end:
                detail = (
                    f"Source {source.id!r} uses channel {channel} in slot {slot}, but the "
                    f"channel_count of the switch is {count}."
                )
                yield Violation("too_many_channels", (source.id,), slot, channel, detail)
                break
