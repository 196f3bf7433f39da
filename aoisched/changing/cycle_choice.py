"""Chooses the cycle in which sources are routed around those that run."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice
from math import lcm

import numpy as np

from aoisched.changing.routing.board import MOST_CELLS
from aoisched.engine.compiled import Floats, Ints
from aoisched.engine.cycles import divisors
from aoisched.model import receiver
from aoisched.model.options import Options
from aoisched.model.problem import Problem
from aoisched.model.schedule import LONGEST_TABLE, Placement, common_cycle
from aoisched.model.source import Source, total_load
from aoisched.planning.keeping import common_cycle_of_most

# A cycle wastes cells, since each source transmits a whole number of times in it.
_WASTE_OF_SPARE_ROOM = 0.3
_WASTE_OF_LOAD = 0.05
# A shorter cycle leaves fewer crowded places, and is taken if it suits all but this share.
_STRANGERS = 0.1
_LONGEST = 100_000
_FULL = 0.94  # the load above which routes seldom fit one channel


def routing_cycles(problem: Problem, stay: Mapping[str, Placement], channels: int) -> list[int]:
    """Up to two cycles that waste little: a divisor of the running cycle, and a multiple of it."""
    options, kept = problem.options, list(stay.values())
    sources = [routed_as(source, options) for source in problem.sources]
    new = [source for source in sources if source.id not in stay]
    rows = channels + len(shared_devices(problem))
    longest = min(options.max_cycle_length or _LONGEST, _LONGEST, MOST_CELLS // rows)
    if exact := options.exact_cycle_length:
        return [exact] if exact <= longest and _Needs(new, options).fit(exact) else []
    # Sources with no freedom in their gaps must divide the cycle.
    rigid = [s.max_age for s in new if options.exact_periods or s.min_gap == s.max_age > 1]
    if not longest or not (forced := common_cycle(rigid, longest)):
        return []
    base = common_cycle_of_most(kept, min(longest, LONGEST_TABLE), forced)
    if options.max_cycle_length or 2 * _strangers(kept, base) > len(kept):
        whole_cycle = common_cycle([forced, *(cycle for cycle, _ in kept)], longest)
        if options.max_cycle_length and not whole_cycle:
            return []
        base = whole_cycle or base
    longest = min(longest, max(base, LONGEST_TABLE))
    for cycle, _ in options.reserved:
        if lcm(base, cycle) <= longest:
            base, forced = lcm(base, cycle), lcm(forced, cycle)

    load = total_load(sources)
    tolerated = load + min(_WASTE_OF_SPARE_ROOM * (channels - load), _WASTE_OF_LOAD * load)
    whole, placed = _Needs(sources, options), _Needs(new, options)
    shorter = (
        cycle
        for cycle in divisors(base).tolist()[:-1]
        if cycle % forced == 0 and _strangers(kept, cycle) <= _STRANGERS * len(kept)
        if placed.fit(cycle) and whole.load(cycle) <= tolerated
    )
    multiples = []
    for cycle in (base * factor for factor in _smooth_numbers() if base * factor <= longest):
        if placed.fit(cycle):
            multiples.append((whole.load(cycle), cycle))
            if multiples[-1][0] <= tolerated:
                break
    return [*islice(shorter, 1), *(cycle for _, cycle in sorted(multiples)[:1])]


def routed_as(source: Source, options: Options) -> Source:
    """With a target for the late share, or with hopping, one limit holds for every gap."""
    if not source.max_late_share and not (options.hopping_length and source.tolerated_losses):
        return source
    return replace(source, max_age=receiver.longest_gap(source, options), tolerated_losses=0)


def periods_in(cycle: int, options: Options) -> Ints:
    """The equal gaps that a source can have in the cycle, on one channel. They rise."""
    periods = divisors(cycle)
    if options.hopping_length:
        periods = periods[periods % options.hopping_length > 0]
    menu = options.allowed_periods
    return periods[np.isin(periods, menu)] if menu else periods


def device_channels(
    problem: Problem, stay: Mapping[str, Placement], channels: int, may_move: bool
) -> dict[str, int]:
    """With `one_channel_per_device`: a device keeps its channel, if that has room for it."""
    options, shared = problem.options, set(shared_devices(problem))
    loads, kept, homes = defaultdict[str, float](float), Counter[str](), {}
    for source in problem.sources if options.one_channel_per_device else ():
        if (device := source.device) and device in shared:
            loads[device] += total_load([routed_as(source, options)])
            if own := stay.get(source.id):
                homes[device], kept[device] = own.transmissions[0][1], kept[device] + 1
    taken, chosen = [0.0] * channels, {}
    for cycle, cells in options.reserved_cells:
        for _, channel in cells:
            taken[channel] += 1 / cycle
    for device in sorted(homes, key=lambda device: loads[device] / kept[device]):
        if (
            not may_move
            or not taken[homes[device]]
            or taken[homes[device]] + loads[device] <= _FULL
        ):
            chosen[device] = homes[device]
            taken[homes[device]] += loads[device]
    for device in sorted((name for name in loads if name not in chosen), key=lambda n: -loads[n]):
        chosen[device] = taken.index(min(taken))
        taken[chosen[device]] += loads[device]
    return chosen


def shared_devices(problem: Problem) -> list[str]:
    users = Counter([source.device for source in problem.sources])
    return [device for device, count in users.items() if device is not None and count > 1]


def _strangers(kept: Sequence[Placement], cycle: int) -> int:
    """Those that do not repeat within the cycle. They cannot be moved in it."""
    return sum([cycle % own > 0 for own, _ in kept])


class _Needs:
    def __init__(self, sources: Sequence[Source], options: Options) -> None:
        kinds = Counter(
            [(s.max_age, s.tolerated_losses + 1, s.duration, s.min_gap) for s in sources]
        )
        columns = np.array([(*kind, count) for kind, count in kinds.items()], np.int64)
        self._limits, self._chains, self._durations, gaps, self._counts = columns.reshape(-1, 5).T
        self._least, self._options = np.maximum(gaps, self._durations), options

    def load(self, cycle: int) -> float:
        return float((self._starts(cycle) * self._durations * self._counts).sum() / cycle)

    def fit(self, cycle: int) -> bool:
        """Whether each source alone can repeat in the cycle."""
        return bool((self._starts(cycle) * self._least <= cycle).all())

    def _starts(self, cycle: int) -> Floats:
        if self._options.equal_gaps or self._options.allowed_periods:
            periods = np.append(0.5, periods_in(cycle, self._options))  # half a slot fits nothing
            gaps: Floats = periods[periods.searchsorted(self._limits // self._chains, "right") - 1]
            return cycle / gaps
        return np.ceil(cycle / self._limits) * self._chains


@cache
def _smooth_numbers() -> list[int]:
    """Factors that give a cycle many divisors, and so many periods for equal gaps."""
    return [n for n in range(1, LONGEST_TABLE + 1) if (2**13 * 3**4 * 5**2 * 7) % n == 0]
