"""What the rules of a request leave for the gaps of each source, whatever the others do."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from math import fsum
from operator import attrgetter

import numpy as np

from aoisched.engine.compiled import Floats
from aoisched.engine.cycles import LONGEST_CYCLE, divisors
from aoisched.model import receiver
from aoisched.model.options import Options
from aoisched.model.schedule import EVERY_CHANNEL, LONGEST_REPORTED_CYCLE, common_cycle
from aoisched.model.source import Source
from aoisched.model.tries import DOUBT

_LONGEST_PLAYED = 100_000


class Gaps:
    """Arrays with an entry for each source, as it was asked for.

    No schedule has a gap below `least`, a gap above `most`, or a mean gap above `most_mean`. Gaps
    up to `safe` keep the limit and the target, whatever is lost. `steps` has the longest mean gaps
    as one field after another is counted in.
    """

    def __init__(self, sources: Sequence[Source], options: Options) -> None:
        def column(name: str) -> Floats:
            return np.fromiter(map(attrgetter(name), sources), float, len(sources))

        self.max_age, self.duration = column("max_age"), column("duration")
        self.delay = column("sample_period") + options.at_receiver * self.duration
        window, copies = self.max_age - self.delay, column("tolerated_losses") + 1
        self.least = np.maximum(self.duration, column("min_gap"))
        self.exact_cycle = options.exact_cycle_length
        self.longest_cycle = self.exact_cycle or options.max_cycle_length or LONGEST_REPORTED_CYCLE
        has_equal_gaps = options.equal_gaps or options.exact_periods or options.allowed_periods
        self.periods = listed_periods(options) if has_equal_gaps else None
        if options.exact_periods:
            self.least = window
        self.least = self.next_period(self.least)

        mean, safe = window / copies, window // copies
        if options.max_late_share or any(map(attrgetter("max_late_share"), sources)):
            tries = np.array([receiver.tries(source, options) for source in sources])
            mean = np.minimum(mean, window / tries * (1 + DOUBT))
            safe = np.floor(window / tries * (1 - DOUBT))
            for at in np.flatnonzero(safe + 1 <= window / tries * (1 + DOUBT)).tolist():
                safe[at] = receiver.longest_gap(sources[at], options)
        self.safe = self.usable(safe)
        self.most = self.safe if has_equal_gaps else self.usable(window - (copies - 1) * self.least)
        self.most_mean = self.in_cycle(np.minimum(mean, self.most))
        self.steps = {
            "max_age": self.max_age,
            "tolerated_losses": self.max_age / copies,
            "sample_period": (window + options.at_receiver * self.duration) / copies,
            "at_receiver": window / copies,
            "max_late_share": mean,
        }
        if options.allowed_periods:
            menu = np.array(options.allowed_periods, float)
            self.steps["allowed_periods"] = _at_most(menu, safe)
            self.steps["hopping_length"] = _at_most(_hopping(menu, options), safe)
        elif options.equal_gaps:
            self.steps["equal_gaps"] = safe
        if self.exact_cycle or options.max_cycle_length:
            name = "exact_cycle_length" if self.exact_cycle else "max_cycle_length"
            self.steps[name] = self.most_mean

    def usable(self, gaps: Floats) -> Floats:
        """The longest whole gaps up to these that the cycle and the menu allow."""
        gaps = np.minimum(gaps, self.longest_cycle)
        return gaps if self.periods is None else _at_most(self.periods, gaps)

    def next_period(self, gaps: Floats) -> Floats:
        """These gaps, raised to the next that the menu has."""
        if self.periods is None:
            return gaps
        at = np.minimum(self.periods.searchsorted(gaps), len(self.periods) - 1)
        return np.maximum(gaps, self.periods[at])

    def in_cycle(self, means: Floats) -> Floats:
        """An exact cycle holds a whole number of gaps."""
        if not self.exact_cycle:
            return means
        return self.exact_cycle / np.ceil(self.exact_cycle / means * (1 - DOUBT))


def _at_most(periods: Floats, gaps: Floats) -> Floats:
    return np.minimum(gaps, periods[np.maximum(periods.searchsorted(gaps, "right") - 1, 0)])


def listed_periods(options: Options) -> Floats | None:
    """The gaps that a source with equal gaps can have, where a list of them is known."""
    periods, exact = np.array(options.allowed_periods, np.int64), options.exact_cycle_length
    if exact and len(periods):
        periods = periods[exact % periods == 0]
    elif exact and exact <= LONGEST_CYCLE:
        periods = divisors(exact)
    return _hopping(periods.astype(float), options) if len(periods) else None


def _hopping(periods: Floats, options: Options) -> Floats:
    """Those after which a source that stays on its channel is on another frequency."""
    if options.hopping_length and (options.fixed_channels or options.one_channel_per_device):
        return own if len(own := periods[periods % options.hopping_length > 0]) else periods
    return periods


def reserved_load(options: Options, channels: int | None) -> float:
    """At most the load that is reserved on that many channels; with None, the share of slots."""
    by_channel = defaultdict(set)
    for cycle, cells in options.reserved:
        for slot, channel in cells:
            by_channel[channel].add((slot, cycle))
    closed = by_channel.pop(EVERY_CHANNEL, set())
    alike = Counter(frozenset(own | closed) for own in by_channel.values() if channels)
    alike[frozenset(closed)] += max(0, (channels or 1) - alike.total())
    return fsum(count * _share(cells) for cells, count in alike.items())


def _share(cells: frozenset[tuple[int, int]]) -> float:
    """Cells of different cycles may overlap, and those of one cycle do not."""
    sizes = Counter(cycle for _, cycle in cells)
    if not (common := common_cycle(sizes, _LONGEST_PLAYED)):
        return max(size / cycle for cycle, size in sizes.items())
    held = np.zeros(common, np.bool_)
    for slot, cycle in cells:
        held[slot::cycle] = True
    return float(held.mean())
