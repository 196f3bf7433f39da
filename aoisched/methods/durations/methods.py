"""The methods of this folder, as `auto` runs them."""

from random import Random

import numpy as np

from aoisched.control import Stop
from aoisched.engine.compiled import warms_up
from aoisched.engine.demands import Demand, DemandTask
from aoisched.engine.task import Attempt, Entry, Feature, Method, Task
from aoisched.methods.durations.long_transmissions import long_transmissions
from aoisched.methods.durations.packing import Packing
from aoisched.methods.durations.padding import padded
from aoisched.methods.durations.sequence import ordered
from aoisched.methods.durations.sequences import sequences
from aoisched.methods.durations.wide_lanes import wide_lanes
from aoisched.methods.exact.search import exact_search
from aoisched.methods.fixed_cycle.search import fixed_cycle_search
from aoisched.methods.lanes.greedy import annealed_lanes
from aoisched.methods.lanes.remainder import remainder_search

_LONG = Feature.DURATIONS
_ALL = ~Feature.COPIES
_UNEQUAL = _ALL & ~(Feature.EQUAL_GAPS | Feature.EXACT_PERIODS)
_PADDED = _ALL & ~(Feature.HELD_CELLS | Feature.MIN_GAPS | Feature.EXACT_PERIODS | Feature.DEVICES)

_LONG_SHARE = 0.4  # of the tightest limit
_LESS_TIME = 5.0


def _suiting(is_long: bool, method: Method) -> Method:
    """The method, with less of the time on the other kind of list.

    Where one channel must fit a long transmission between tight ones, only unequal gaps fill it.
    """

    def attempt(task: Task, channels: int, random: Random, stop: Stop) -> Attempt:
        assert isinstance(task, DemandTask)
        has_long = task.columns[2].max() > max(1, _LONG_SHARE * task.period_ranges[1].min())
        needs_sequences = has_long and channels == 1 and not (task.equal_gaps or task.exact_periods)
        suits = has_long if is_long else not needs_sequences
        for outcome in method(task, channels, random, stop):
            yield outcome * _LESS_TIME if isinstance(outcome, float) and not suits else outcome

    return attempt


METHODS: dict[str, Entry] = {
    "wide_lanes": Entry(
        _suiting(False, wide_lanes), 1.5, 0, _ALL, Feature.DEMANDS, leads_with=_LONG
    ),
    "long_transmissions": Entry(long_transmissions, 2.0, 0, _ALL, _LONG),
    "sequences": Entry(_suiting(True, sequences), 4.0, 15, _UNEQUAL, _LONG),
    "padded_lanes": Entry(padded(annealed_lanes), 1.0, 0, _PADDED, _LONG),
    "padded_exact_search": Entry(padded(exact_search), 0.5, 2, _PADDED, _LONG),
    "padded_fixed_cycle": Entry(padded(fixed_cycle_search), 0.3, 5, _PADDED, _LONG),
    "padded_remainder": Entry(padded(remainder_search), 0.5, 15, _PADDED, _LONG),
}


@warms_up
def _compile() -> None:
    packing = Packing(DemandTask({0: 3}, demands=[Demand(5, duration=2)]), None)
    packing.start(1, next(packing.plans(1)))
    packing.improve(np.zeros(1, np.int64), 0.0, 0.01)
    low, high, duration, _ = packing.sources.T
    next(ordered((low, high, duration), np.ones(3, np.int64), 6, 1, Random(0)))
