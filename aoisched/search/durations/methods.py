"""The methods of this folder, as `auto` runs them."""

from aoisched.search.compiled import warms_up
from aoisched.search.demands import Demand, DemandTask
from aoisched.search.durations.packing import DEALING_COST, Packing
from aoisched.search.durations.wide_lanes import wide_lanes
from aoisched.search.task import Entry, Feature

_ALL = ~Feature.COPIES

METHODS: dict[str, Entry] = {
    "wide_lanes": Entry(wide_lanes, share=1.0, delay=0, supports=_ALL, needs=Feature.DEMANDS),
}


@warms_up
def _compile() -> None:
    packing = Packing(DemandTask({0: 3}, demands=[Demand(5, duration=2)]), None)
    packing.start(1, packing.bases.choices[:1], DEALING_COST)
    packing.improve(packing.bases.choices[:1].copy(), 0.0, 0.01)
