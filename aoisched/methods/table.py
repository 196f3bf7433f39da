"""The methods for sources that differ only in their limits, and the features of each."""

from collections.abc import Mapping

from aoisched.engine.task import Entry, Feature
from aoisched.methods.bounds.crowded_window import crowded_window_bound
from aoisched.methods.bounds.idle_rate import idle_rate_bound
from aoisched.methods.exact.partition import partition_search
from aoisched.methods.exact.search import exact_search
from aoisched.methods.fixed_cycle.search import fixed_cycle_search
from aoisched.methods.lanes.greedy import annealed_lanes
from aoisched.methods.lanes.ilp import lane_ilp
from aoisched.methods.lanes.remainder import remainder_search
from aoisched.methods.levelling.rings import rings
from aoisched.methods.levelling.search import levelling
from aoisched.methods.levelling.teams import levelling_in_teams
from aoisched.methods.packing.search import packing

_HELD, _FIXED = Feature.HELD_CELLS, Feature.FIXED_CHANNELS
_LANES = _HELD | _FIXED | Feature.MAX_CYCLE_LENGTH | Feature.EQUAL_GAPS | Feature.COPIES
# A bound that ignores a rule still holds under it.
_BOUNDS = _LANES | Feature.WHOLE_SOURCES
_UNEVEN = _HELD | Feature.MAX_CYCLE_LENGTH | Feature.COPIES
_RINGS = _UNEVEN | Feature.WHOLE_SOURCES

METHODS: Mapping[str, Entry] = {
    "annealed_lanes": Entry(annealed_lanes, share=1.0, delay=0, supports=_LANES),
    "exact_search": Entry(exact_search, share=0.7, delay=2, supports=_LANES),
    "crowded_window": Entry(
        crowded_window_bound, 1.0, delay=0, supports=_BOUNDS, needs=_HELD, goes_on=True
    ),
    "fixed_cycle": Entry(fixed_cycle_search, share=0.3, delay=5, supports=_LANES),
    "partition": Entry(partition_search, 1.0, delay=5, supports=_LANES & ~_HELD, needs=_FIXED),
    "idle_rate": Entry(idle_rate_bound, share=0.5, delay=5, supports=_BOUNDS),
    "remainder": Entry(remainder_search, share=0.7, delay=15, supports=_FIXED | Feature.COPIES),
    "levelling": Entry(
        levelling,
        share=0.2,
        delay=300,
        supports=_UNEVEN | Feature.WHOLE_SOURCES,
        leads_with=_UNEVEN,
        goes_on=True,
    ),
    "rings": Entry(rings, 8.0, 3, _RINGS, needs=Feature.MAX_CYCLE_LENGTH, goes_on=True),
    "rings_for_losses": Entry(
        rings, 2.0, 20, _RINGS & ~Feature.MAX_CYCLE_LENGTH, needs=Feature.COPIES, goes_on=True
    ),
    "packing": Entry(
        packing,
        share=3.0,
        delay=0,
        supports=_UNEVEN | _FIXED | Feature.WHOLE_SOURCES,
        needs=_FIXED | Feature.COPIES,
        goes_on=True,
    ),
    "packing_in_a_cycle": Entry(
        packing,
        share=1.0,
        delay=5,
        supports=_HELD | _FIXED | Feature.MAX_CYCLE_LENGTH,
        needs=_FIXED | Feature.MAX_CYCLE_LENGTH,
        goes_on=True,
    ),
    # One run of HiGHS can take seconds, which pays only in a long search.
    "lane_ilp": Entry(lane_ilp, share=0.2, delay=1_000, supports=_LANES),
}
# These leave short lists alone, so they cannot be held against an exhaustive search.
LONG_LIST_METHODS: Mapping[str, Entry] = {
    "teams": Entry(levelling_in_teams, 8.0, 2, _HELD, needs=_HELD, goes_on=True),
}
