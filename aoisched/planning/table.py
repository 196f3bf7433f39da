"""Every method and every reduction of `auto`, each with the rules that it obeys."""

from aoisched.engine.method import Entry, Stage
from aoisched.engine.reduction import Reduction
from aoisched.engine.views import Table
from aoisched.methods.bounds.crowded_window import crowded_window_bound
from aoisched.methods.bounds.device_rates import device_rates
from aoisched.methods.bounds.idle_rate import idle_rate_bound
from aoisched.methods.bounds.long_transmissions import long_transmissions
from aoisched.methods.bounds.periods import period_bounds
from aoisched.methods.exact import loops
from aoisched.methods.exact.partition import partition_search
from aoisched.methods.exact.search import exact_search
from aoisched.methods.lanes.greedy import annealed_lanes, first_lanes
from aoisched.methods.lanes.short_tables import short_tables
from aoisched.methods.lanes.whole_devices import first_fit
from aoisched.methods.levelling.rings import first_rings, rings
from aoisched.methods.levelling.search import levelling
from aoisched.methods.offsets.search import offset_search
from aoisched.methods.offsets.shared_primes import shared_primes
from aoisched.methods.packing.by_channel import by_channel
from aoisched.methods.packing.search import packing
from aoisched.methods.routing.search import lighter_table, router, shorter_table
from aoisched.methods.sequences.search import sequences
from aoisched.methods.wide.first import first_wide_lanes
from aoisched.methods.wide.search import wide_lanes
from aoisched.methods.wide.tidying import tidied
from aoisched.model.rules import Rule
from aoisched.planning.reductions.losses import as_copies, with_tighter_gaps
from aoisched.planning.reductions.odd_sources import odd_sources_aside
from aoisched.planning.reductions.padding import on_long_slots
from aoisched.planning.reductions.relaxing import without_least_gaps, without_ties
from aoisched.planning.reductions.reservations import on_each_channel, on_open_slots

_HELD = Rule.RESERVED_CELLS | Rule.KEPT_CELLS
_CYCLE = Rule.MAX_CYCLE_LENGTH | Rule.EXACT_CYCLE_LENGTH
_FIXED = Rule.FIXED_CHANNELS
_PLAIN = _HELD | _CYCLE | _FIXED | Rule.EQUAL_GAPS
_PERIODS = Rule.ALLOWED_PERIODS | Rule.HOPPING
_LANES = _PLAIN | _PERIODS
_UNEVEN = _HELD | _CYCLE | Rule.LOSSES
_ODD = Rule.DURATIONS | Rule.MIN_GAPS | Rule.DEVICES
_RIGID = _ODD | Rule.EXACT_PERIODS
_OF_SOURCES = _RIGID | Rule.LOSSES
_TIES = Rule.DEVICES | Rule.WHOLE_DEVICES | _PERIODS
_WIDE = _LANES | _OF_SOURCES
_SHAPES = _PERIODS | Rule.WHOLE_DEVICES | Rule.RESERVED_SLOTS | Rule.EXACT_CYCLE_LENGTH
_ROUTED = _ODD | Rule.WHOLE_DEVICES | Rule.HOPPING | Rule.RESERVED_SLOTS

KNOWN_RULES = _WIDE | Rule.WHOLE_DEVICES | Rule.RESERVED_SLOTS
"""The router obeys all of these. A bound that ignores one of them still holds under it."""


METHODS: dict[str, Entry] = {
    "first_lanes": Entry(first_lanes, _LANES, Stage.FIRST),
    "first_rings": Entry(first_rings, _UNEVEN, Stage.FIRST, needs=Rule.EXACT_CYCLE_LENGTH),
    "first_wide_lanes": Entry(first_wide_lanes, _WIDE, Stage.FIRST, needs=_RIGID),
    "router": Entry(
        router,
        KNOWN_RULES,
        share=0.5,
        delay=5,
        leads_with=_ROUTED | _CYCLE | Rule.RESERVED_CELLS,
        lead_delay=3,
        goes_on=True,
    ),
    "first_fit": Entry(
        first_fit,
        _CYCLE | _FIXED | Rule.EQUAL_GAPS | _TIES | Rule.LOSSES | Rule.MIN_GAPS,
        Stage.FIRST,
        needs=Rule.WHOLE_DEVICES,
    ),
    "by_channel": Entry(
        by_channel,
        KNOWN_RULES & ~Rule.KEPT_CELLS,
        share=4,
        delay=10,
        needs=Rule.WHOLE_DEVICES,
        most_sources=30_000,
        goes_on=True,
    ),
    # Schedules for plain limits, and for losses.
    "annealed_lanes": Entry(annealed_lanes, _LANES),
    "exact_search": Entry(exact_search, _PLAIN, share=0.7, delay=2),
    "partition": Entry(partition_search, _PLAIN & ~_HELD, delay=5, needs=_FIXED, most_sources=24),
    "levelling": Entry(levelling, _UNEVEN, share=0.2, delay=300, leads_with=_UNEVEN, goes_on=True),
    "rings": Entry(rings, _UNEVEN, share=4, delay=5, needs=_CYCLE | Rule.LOSSES, goes_on=True),
    "packing": Entry(
        packing,
        _UNEVEN | _FIXED,
        share=0.2,
        delay=50,
        needs=_FIXED,
        leads_with=_CYCLE | Rule.LOSSES,
        goes_on=True,
    ),
    # Schedules for durations, least gaps, exact periods and devices.
    "wide_lanes": Entry(wide_lanes, _WIDE, share=1.5, needs=_RIGID, leads_with=Rule.DURATIONS),
    "sequences": Entry(
        sequences,
        _HELD | _FIXED | Rule.MAX_CYCLE_LENGTH | _ODD | Rule.LOSSES,
        share=4,
        delay=15,
        needs=Rule.DURATIONS,
        most_sources=3_000,
    ),
    "shared_primes": Entry(
        shared_primes,
        _HELD | _CYCLE | _FIXED | Rule.EXACT_PERIODS | Rule.DURATIONS,
        share=3,
        delay=2,
        needs=Rule.EXACT_PERIODS,
        most_sources=100_000,
        goes_on=True,
    ),
    "offsets": Entry(
        offset_search,
        _HELD | _FIXED | Rule.EQUAL_GAPS | _OF_SOURCES,
        share=0.7,
        delay=1,
        needs=_RIGID & ~Rule.DURATIONS,
        goes_on=True,
    ),
    "loops": Entry(loops.loops, loops.RULES, delay=10, most_sources=loops.MOST_SOURCES),
    # Bounds.
    "crowded_window": Entry(crowded_window_bound, _PLAIN, Stage.BOUND, needs=_HELD, goes_on=True),
    "idle_rate": Entry(idle_rate_bound, _PLAIN, Stage.BOUND, share=0.5, delay=5),
    "long_transmissions": Entry(
        long_transmissions, KNOWN_RULES, Stage.BOUND, share=2, needs=Rule.DURATIONS
    ),
    "period_bounds": Entry(
        period_bounds,
        KNOWN_RULES,
        Stage.BOUND,
        share=2,
        needs=Rule.EXACT_PERIODS | Rule.MIN_GAPS,
        goes_on=True,
    ),
    "device_rates": Entry(
        device_rates, KNOWN_RULES, Stage.BOUND, delay=10, needs=Rule.DEVICES, goes_on=True
    ),
    # Shorter tables.
    "short_lanes": Entry(short_tables, _LANES, Stage.TIDY, share=2, delay=10),
    "short_routes": Entry(shorter_table, KNOWN_RULES, Stage.TIDY, share=2, delay=10, needs=_ROUTED),
    "light_routes": Entry(
        lighter_table,
        KNOWN_RULES,
        Stage.TIDY,
        share=2,
        delay=100,
        needs=_SHAPES,
        most_sources=2_000,
    ),
    "short_wide_lanes": Entry(
        tidied,
        _PLAIN | _ODD | Rule.LOSSES,
        Stage.TIDY,
        share=2,
        delay=10,
        needs=_ODD,
        most_sources=20_000,
    ),
}

_BY_LANES = (
    "first_lanes",
    "annealed_lanes",
    "exact_search",
    "partition",
    "short_lanes",
)
_BY_CYCLE = ("first_rings", "rings", "packing")
_PROVING = ("exact_search", "partition", "crowded_window", "idle_rate")

REDUCTIONS: dict[str, Reduction] = {
    "odd_aside": Reduction(
        odd_sources_aside,
        KNOWN_RULES & ~Rule.EXACT_PERIODS,
        _ODD,
        (*_BY_LANES, *_BY_CYCLE, "levelling"),
    ),
    "each_channel": Reduction(
        on_each_channel,
        KNOWN_RULES,
        Rule.RESERVED_SLOTS,
        (
            *_BY_LANES,
            *_PROVING,
            "first_wide_lanes",
            "wide_lanes",
            "offsets",
            "period_bounds",
            "packing",
            "levelling",
        ),
        for_each_count=True,
    ),
    "no_ties": Reduction(without_ties, KNOWN_RULES, _TIES, _PROVING, 20_000),
    "no_least_gaps": Reduction(
        without_least_gaps,
        _PLAIN | Rule.MIN_GAPS | Rule.LOSSES,
        Rule.MIN_GAPS,
        (*_BY_LANES, *_PROVING),
        20_000,
    ),
    "long_slots": Reduction(
        on_long_slots,
        _FIXED | Rule.MAX_CYCLE_LENGTH | Rule.EQUAL_GAPS | Rule.DURATIONS | Rule.LOSSES,
        Rule.DURATIONS,
        (*_BY_LANES, "router"),
        20_000,
    ),
    "open_slots": Reduction(
        on_open_slots,
        _UNEVEN | _FIXED | Rule.RESERVED_SLOTS,
        Rule.RESERVED_CELLS | Rule.RESERVED_SLOTS,
        (*_BY_LANES, *_BY_CYCLE),
        200_000,
    ),
    "tighter_gaps": Reduction(
        with_tighter_gaps, _LANES | Rule.LOSSES, Rule.LOSSES, (*_BY_LANES, *_PROVING)
    ),
    "copies": Reduction(as_copies, _UNEVEN | _FIXED, Rule.LOSSES, ("annealed_lanes", *_PROVING)),
}

TABLE = Table(METHODS, REDUCTIONS)
