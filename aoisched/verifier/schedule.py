"""Verifies a schedule given as each source's cycle and cells."""

from collections.abc import Iterable, Sequence
from itertools import chain, islice

from aoisched.limits import DEFAULT_LIMITS, Limits
from aoisched.model import receiver
from aoisched.model.collector import collector_paused
from aoisched.model.options import Options
from aoisched.model.report import Report, SourceAges, Violation, with_forecast
from aoisched.model.rules import Rule
from aoisched.model.schedule import Placement
from aoisched.model.source import Source, fields_in_use, rules_of
from aoisched.verifier.ages import ages_of, gaps_after, measure_all, start_slots
from aoisched.verifier.arcs import ClosedSlots
from aoisched.verifier.budget import MOST_VIOLATIONS, Budget
from aoisched.verifier.checks import checks_for
from aoisched.verifier.lateness import lateness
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
        ) or not self.findings(self.placed(source, placement))

    def placed(self, source: Source, placement: Placement) -> Placed:
        (cycle, cells), options, slots = placement, self._options, start_slots(placement)
        gaps, window = gaps_after(slots, cycle) if cells else [], receiver.window(source, options)
        late = rate = receiver.loss_rate(source, options)
        if rate is not None:
            late = lateness(gaps, cycle, window, rate, receiver.max_late_share(source, options))
        rising = sorted(cells)
        return Placed(source, cycle, rising, slots, gaps, options, self._closed, window, late)

    def findings(self, placed: Placed) -> list[Finding]:
        """Each rule that the source breaks, once."""
        if not placed.cells:
            return [Finding("never_scheduled", "never transmits")]
        return [found for check in self.checks.alone if (found := check(placed))]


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
    schedule = Schedule(sources, placements, options, own.rules, budget)
    pairs = zip(sources, placements, strict=True)
    of_sources = {"loss_rate", "sample_period"}.intersection(own.source_fields)
    if not (of_sources or options.at_receiver or options.loss_rate is not None):
        met_by = own.met_by
        faulty = ((source, cells) for source, cells in pairs if not met_by(source, cells))
        violations = _violations(schedule, own, faulty)
        del schedule  # so that the ages reuse the memory of the checks
        return Report(violations, measure_all(sources, placements))
    ages, broken = list[SourceAges](), list[tuple[Source, Placement]]()
    for pair in pairs:  # one pass, since a late share is costly
        ages.append(_forecast(placed := own.placed(*pair)))
        if len(broken) < MOST_VIOLATIONS and own.findings(placed):
            broken.append(pair)
    return Report(_violations(schedule, own, broken), ages)


def _forecast(placed: Placed) -> SourceAges:
    """The source's ages, with what the receiver will see."""
    source = placed.source
    ages = ages_of(source, placed.gaps, placed.cycle)
    known: dict[str, float | None] = {}
    if placed.late_share is not None:
        known["late_share"] = placed.late_share
    if placed.options.at_receiver or source.sample_period:
        peak = ages.peak_age
        known["peak_age_at_receiver"] = peak and peak + source.duration + source.sample_period
    return with_forecast(ages, known)


def _violations(
    schedule: Schedule, own: OwnRules, faulty: Iterable[tuple[Source, Placement]]
) -> list[Violation]:
    """What concerns the whole table comes first, then each source, and then what they share."""
    checks = own.checks.shared
    early = checks.index(few_channels) + 1
    found = chain(
        *(check(schedule) for check in checks[:early]),
        (
            Violation(kind, (source.id,), slot, channel, f"Source {source.id!r} {what}.")
            for source, placement in faulty
            for kind, what, slot, channel in own.findings(own.placed(source, placement))
        ),
        *(check(schedule) for check in checks[early:]),
    )
    return list(islice(found, MOST_VIOLATIONS))
