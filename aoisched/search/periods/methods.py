"""The methods for exact periods, least gaps and devices, as `auto` runs them."""

from random import Random

from aoisched.control import Stop
from aoisched.search.bounds.crowded_window import crowded_window_bound
from aoisched.search.bounds.idle_rate import idle_rate_bound
from aoisched.search.devices.bounds import device_rates, state_search
from aoisched.search.devices.lasting import lasting
from aoisched.search.devices.relaxed import relaxed
from aoisched.search.devices.router import router
from aoisched.search.exact.partition import partition_search
from aoisched.search.exact.search import exact_search
from aoisched.search.lanes.greedy import annealed_lanes
from aoisched.search.lanes.remainder import remainder_search
from aoisched.search.periods.bounds import period_bounds
from aoisched.search.periods.offsets import offset_search
from aoisched.search.periods.residues import residue_search
from aoisched.search.task import Attempt, Entry, Feature, Method, Task

_ALL = ~Feature.COPIES
_ONE_SLOT = _ALL & ~(Feature.DURATIONS | Feature.EXACT_PERIODS)
_LANES = _ONE_SLOT & ~Feature.DEVICES
_GAPS = Feature.EXACT_PERIODS | Feature.MIN_GAPS
_RULES = _GAPS | Feature.DEVICES
_PLAIN_PERIODS = Feature.DEMANDS | Feature.EXACT_PERIODS | Feature.HELD_CELLS


def _with_any(features: Feature, method: Method) -> Method:
    def chosen(task: Task, channels: int, random: Random, stop: Stop) -> Attempt:
        return method(task, channels, random, stop) if task.features & features else iter(())

    return chosen


def _entry(method: Method, share: float, delay: float, supports: Feature) -> Entry:
    return Entry(method, share, delay, supports, needs=Feature.DEMANDS)


METHODS: dict[str, Entry] = {
    "period_bounds": _entry(_with_any(_GAPS, lasting(period_bounds)), 2.0, 0, _ALL),
    "residues": Entry(lasting(residue_search), 3.0, 0, _PLAIN_PERIODS, Feature.EXACT_PERIODS),
    "router": _entry(_with_any(_RULES, lasting(router)), 3.0, 1, _ALL),
    "router_for_durations": _entry(lasting(router), 0.2, 20, _ALL & ~_RULES),
    "offsets": _entry(
        _with_any(_RULES, lasting(offset_search)), 0.7, 1, _ALL & ~Feature.MAX_CYCLE_LENGTH
    ),
    "state_search": _entry(state_search, 0.3, 10, _ALL),
    "device_rates": Entry(lasting(device_rates), 0.3, 10, _ALL, Feature.DEVICES),
    "relaxed_lanes": _entry(relaxed(annealed_lanes), 2.0, 0, _LANES),
    "relaxed_remainder": _entry(relaxed(remainder_search), 1.0, 15, _LANES),
    "relaxed_exact_search": _entry(relaxed(exact_search, as_copies=True), 0.5, 2, _ONE_SLOT),
    "relaxed_partition": _entry(relaxed(partition_search, as_copies=True), 0.5, 5, _ONE_SLOT),
    "relaxed_window": _entry(relaxed(crowded_window_bound, as_copies=True), 1.0, 0, _ONE_SLOT),
    "relaxed_idle_rate": _entry(relaxed(idle_rate_bound, as_copies=True), 0.3, 5, _ONE_SLOT),
}
