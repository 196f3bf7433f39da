"""The methods for exact periods, least gaps and devices, as `auto` runs them."""

from random import Random

from aoisched.control import Stop
from aoisched.engine.demands import DemandTask
from aoisched.engine.task import Attempt, Entry, Feature, Method, Task
from aoisched.methods.devices.grids import RIGID, is_long_list
from aoisched.methods.devices.lasting import lasting
from aoisched.methods.devices.rates import device_rates
from aoisched.methods.devices.relaxed import relaxed
from aoisched.methods.devices.router import ever_longer_cycles, router
from aoisched.methods.devices.state_search import state_search
from aoisched.methods.periods.bounds import period_bounds
from aoisched.methods.periods.offsets import offset_search
from aoisched.methods.periods.residues import residue_search
from aoisched.methods.periods.shared_primes import shared_primes
from aoisched.methods.table import METHODS as PLAIN_METHODS

_ALL = ~(Feature.COPIES | Feature.WHOLE_SOURCES)
_GAPS = Feature.EXACT_PERIODS | Feature.MIN_GAPS
_RULES = _GAPS | Feature.DEVICES
_LONG_LISTS = _ALL & ~RIGID
_PLAIN_PERIODS = Feature.DEMANDS | Feature.EXACT_PERIODS | Feature.HELD_CELLS
_BY_CHANNEL = _PLAIN_PERIODS | Feature.FIXED_CHANNELS | Feature.DURATIONS


def _with_any(features: Feature, method: Method) -> Method:
    def chosen(task: Task, channels: int, random: Random, stop: Stop) -> Attempt:
        return method(task, channels, random, stop) if task.features & features else iter(())

    return chosen


def _for_long(lists: bool, method: Method) -> Method:
    def chosen(task: Task, channels: int, random: Random, stop: Stop) -> Attempt:
        assert isinstance(task, DemandTask)
        return method(task, channels, random, stop) if is_long_list(task) == lists else iter(())

    return chosen


def _entry(method: Method, share: float, delay: float, supports: Feature) -> Entry:
    return Entry(method, share, delay, supports, needs=Feature.DEMANDS)


def _relaxed(name: str, share: float, proves: bool = False) -> Entry:
    """Lanes know nothing of devices, so with devices only the methods that prove are of use."""
    plain = PLAIN_METHODS[name]
    own = Feature.DEMANDS | Feature.LOSSES | Feature.MIN_GAPS
    supports = plain.supports | own | (Feature.DEVICES if proves else Feature.NONE)
    needs = plain.needs | Feature.DEMANDS
    return Entry(relaxed(plain, as_copies=proves), share, plain.delay, supports & _ALL, needs)


METHODS: dict[str, Entry] = {
    "period_bounds": _entry(_with_any(_GAPS, lasting(period_bounds)), 2.0, 0, _ALL),
    "residues": Entry(lasting(residue_search), 3.0, 0, _PLAIN_PERIODS, Feature.EXACT_PERIODS),
    "shared_primes": Entry(shared_primes, 3.0, 2, _BY_CHANNEL, Feature.EXACT_PERIODS, goes_on=True),
    "router": _entry(_with_any(_RULES, _for_long(False, lasting(router))), 3.0, 1, _ALL),
    "router_for_long_lists": Entry(
        _for_long(True, lasting(ever_longer_cycles)), 12.0, 1, _LONG_LISTS, Feature.DEVICES
    ),
    "router_for_durations": _entry(lasting(router), 0.2, 5, _ALL & ~_RULES),
    "offsets": _entry(
        _with_any(_RULES, lasting(offset_search)), 0.7, 1, _ALL & ~Feature.MAX_CYCLE_LENGTH
    ),
    "state_search": _entry(state_search, 0.3, 4, _ALL),
    "device_rates": Entry(lasting(device_rates), 1.0, 10, _ALL, Feature.DEVICES),
    "relaxed_lanes": _relaxed("annealed_lanes", 2.0),
    "relaxed_remainder": _relaxed("remainder", 1.0),
    "relaxed_exact_search": _relaxed("exact_search", 0.5, proves=True),
    "relaxed_partition": _relaxed("partition", 0.5, proves=True),
    "relaxed_window": _relaxed("crowded_window", 1.0, proves=True),
    "relaxed_idle_rate": _relaxed("idle_rate", 0.3, proves=True),
}
