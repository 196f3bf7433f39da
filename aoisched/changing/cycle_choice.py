"""Chooses the cycle in which sources are routed around those that run."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from math import lcm

import numpy as np

from aoisched.changing.keeping import common_cycle_of_most
from aoisched.problem import Problem
from aoisched.schedule import LONGEST_TABLE, Placement, common_cycle
from aoisched.search.cycles import rounded_limits
from aoisched.source import Source, total_load

# A cycle wastes cells, since each source transmits a whole number of times in it.
_WASTE_OF_SPARE_ROOM = 0.3
_WASTE_OF_LOAD = 0.05


def routing_cycle(
    problem: Problem, stay: Mapping[str, Placement], channels: int, longest: int
) -> int | None:
    """A short multiple of the running cycle that wastes little; None if there is none."""
    options, kept = problem.options, list(stay.values())
    new = [source for source in problem.sources if source.id not in stay]
    longest = min(longest, options.max_cycle_length or longest)
    # Sources with no freedom in their gaps must divide the cycle.
    rigid = [s.max_age for s in new if options.exact_periods or s.min_gap == s.max_age > 1]
    base = common_cycle([*rigid, *(cycle for cycle, _ in kept)], longest)
    if base is None:
        if options.max_cycle_length or not (base := common_cycle(rigid, longest)):
            return None
        base = common_cycle_of_most(kept, min(longest, LONGEST_TABLE), base)
    longest = min(longest, max(base, LONGEST_TABLE))
    for cycle, _ in options.reserved:
        if lcm(base, cycle) <= longest:
            base = lcm(base, cycle)

    load = total_load(problem.sources)
    tolerated = load + min(_WASTE_OF_SPARE_ROOM * (channels - load), _WASTE_OF_LOAD * load)
    whole, placed = _Needs(problem.sources, options.equal_gaps), _Needs(new, options.equal_gaps)
    found = []
    for factor in _smooth_numbers():
        if (cycle := base * factor) > longest:
            break
        if placed.fit(cycle):
            if (taken := whole.load(cycle)) <= tolerated:
                return cycle
            found.append((taken, cycle))
    return min(found)[1] if found else None


class _Needs:
    def __init__(self, sources: Sequence[Source], equal_gaps: bool) -> None:
        kinds = Counter(
            [(s.max_age, s.tolerated_losses + 1, s.duration, s.min_gap) for s in sources]
        )
        columns = np.array([(*kind, count) for kind, count in kinds.items()], np.int64)
        self._limits, self._chains, self._durations, gaps, self._counts = columns.reshape(-1, 5).T
        self._least, self._equal_gaps = np.maximum(gaps, self._durations), equal_gaps

    def load(self, cycle: int) -> float:
        return float((self._starts(cycle) * self._durations * self._counts).sum() / cycle)

    def fit(self, cycle: int) -> bool:
        """Whether each source alone can repeat in the cycle."""
        return bool((self._starts(cycle) * self._least <= cycle).all())

    def _starts(self, cycle: int) -> "np.typing.NDArray[np.float64]":
        if self._equal_gaps:
            return cycle / rounded_limits(self._limits // self._chains, cycle)
        return np.ceil(cycle / self._limits) * self._chains


@cache
def _smooth_numbers() -> list[int]:
    """Factors that give a cycle many divisors, and so many periods for equal gaps."""
    return [n for n in range(1, LONGEST_TABLE + 1) if (2**13 * 3**4 * 5**2 * 7) % n == 0]
