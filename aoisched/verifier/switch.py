"""Verifies the switch from a running schedule to a new one.

The new schedule is verified by itself, so this looks only at what the switch adds to it.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

from aoisched.limits import Limits
from aoisched.model.collector import collector_paused
from aoisched.model.options import Options
from aoisched.model.report import Violation
from aoisched.model.schedule import Placement, Switch
from aoisched.model.source import Source
from aoisched.verifier.budget import MOST_VIOLATIONS, Budget
from aoisched.verifier.switch_gaps import gap_violations, starts_from
from aoisched.verifier.switch_overlaps import overlap_violations


@collector_paused()
def switch_violations(
    old: Sequence[tuple[Source, Placement]] | None,
    sources: Sequence[Source],
    placements: Sequence[Placement],
    switch: Switch,
    options: Options,
    limits: Limits,
) -> list[Violation]:
    """Without `old`, it checks all that does not depend on the slots before the switch."""
    budget = Budget(limits.max_verification_steps)
    new = list(zip(sources, placements, strict=True))
    found = chain(
        _listing_violations(new, switch, options.max_channels),
        gap_violations(old, new, switch, options, budget),
        overlap_violations(old or (), new, switch, options.reserved, budget),
    )
    return list(islice(found, MOST_VIOLATIONS))


def _listing_violations(
    new: Sequence[tuple[Source, Placement]], switch: Switch, available: int | None
) -> Iterator[Violation]:
    count = switch.channel_count
    if available is not None and count > available:
        detail = f"The switch takes {count} channels, but max_channels is {available}."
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
            own = starts_from(beyond, switch.start, 0, 1) if beyond.transmissions else ()
        for slot, channel in own:
            if channel >= count and slot < switch.end:
                detail = (
                    f"Source {source.id!r} uses channel {channel} in slot {slot}, but the "
                    f"channel_count of the switch is {count}."
                )
                yield Violation("too_many_channels", (source.id,), slot, channel, detail)
                break
