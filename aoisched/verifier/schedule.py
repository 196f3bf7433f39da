"""Verifies a schedule given as each source's cycle and cells."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.model.collector import collector_paused
from aoisched.model.options import Options
from aoisched.model.report import Report, Violation
from aoisched.model.rules import Rule
from aoisched.model.schedule import Placement
from aoisched.model.source import Source, fields_in_use, rules_of
from aoisched.verifier.ages import gaps_after, measure, measure_all, start_slots
from aoisched.verifier.arcs import ClosedSlots
from aoisched.verifier.budget import MOST_VIOLATIONS, Budget
from aoisched.verifier.checks import checks_for
from aoisched.verifier.one_source import Finding, Placed
from aoisched.verifier.together import Schedule, few_channels

_NO_OPTIONS = Options()
# Under these rules, one comparison of its cycle settles a source that has one cell.
_ONE_CELL_SHORTCUT = (
    Rule.LOSSES
    | Rule.DURATIONS
    | Rule.MIN_GAPS
    | Rule.DEVICES
    | Rule.MAX_CYCLE_LENGTH
    | Rule.EQUAL_GAPS
    | Rule.EXACT_PERIODS
    | Rule.FIXED_CHANNELS
    | Rule.RESERVED_CELLS
    | Rule.WHOLE_DEVICES
)


class OwnRules:
    """The rules that concern one of `sources` alone, whatever the others do.

    That leaves out collisions, reserved cells of single channels, a device's other sources, the
    number of channels and the length of the common cycle.
    """

    def __init__(
        self, sources: Sequence[Source], options: Options, budget: Budget | None = None
    ) -> None:
        self.source_fields = fields_in_use(sources)
        self.rules = rules = rules_of(self.source_fields) | options.rules
        self.checks = checks_for(rules)
        self._options, self._closed = options, ClosedSlots(options.reserved_slots, budget)
        self._has_shortcut = rules in _ONE_CELL_SHORTCUT

    def met_by(self, source: Source, placement: Placement) -> bool:
        cycle, cells = placement
        return (
            self._has_shortcut
            and len(cells) == 1
            and source.duration <= cycle >= source.min_gap
            and cycle * (source.tolerated_losses + 1) <= source.max_age
            and (cycle == source.max_age or not self._options.exact_periods)
        ) or not any(self._findings(source, placement))

    def violations(self, source: Source, placement: Placement) -> Iterator[Violation]:
        """Each rule that the source breaks, once."""
        for kind, what, slot, channel in filter(None, self._findings(source, placement)):
            yield Violation(kind, (source.id,), slot, channel, f"Source {source.id!r} {what}.")

    def _findings(self, source: Source, placement: Placement) -> list[Finding | None]:
        cycle, cells = placement
        if not cells:
            return [Finding("never_scheduled", "never transmits")]
        slots = start_slots(placement)
        gaps = gaps_after(slots, cycle)
        placed = Placed(source, cycle, sorted(cells), slots, gaps, self._options, self._closed)
        return [check(placed) for check in self.checks.alone]


@collector_paused()
def verify_schedule(
    sources: Sequence[Source],
    placements: Sequence[Placement],
    options: Options = _NO_OPTIONS,
    limits: Limits = DEFAULT_LIMITS,
) -> Report:
    """Report the ages of `sources` under `placements`, and the first 1,000 rules broken.

    Raises `TooLarge` past the budget of work, and `ValueError` for a slot outside its cycle or a
    negative channel, which no document that was read can hold.
    """
    budget = Budget(limits.max_verification_steps)
    own = OwnRules(sources, options, budget)
    violations = _violations(Schedule(sources, placements, options, own.rules, budget), own)
    # The ages come last, so that they reuse the memory of the checks.
    of_sources = {"loss_rate", "sample_period"}.intersection(own.source_fields)
    if of_sources or options.at_receiver or options.loss_rate is not None:
        placed = zip(sources, placements, strict=True)
        return Report(violations, [measure(source, own, options) for source, own in placed])
    return Report(violations, measure_all(sources, placements))


def _violations(schedule: Schedule, own: OwnRules) -> list[Violation]:
    """What concerns the whole table comes first, then each source, and then what they share."""
    checks = own.checks.shared
    early = checks.index(few_channels) + 1
    met_by = own.met_by
    found = chain(
        *(check(schedule) for check in checks[:early]),
        chain.from_iterable(
            own.violations(source, placement)
            for source, placement in zip(schedule.sources, schedule.placements, strict=True)
            if not met_by(source, placement)
        ),
        *(check(schedule) for check in checks[early:]),
    )
    return list(islice(found, MOST_VIOLATIONS))
