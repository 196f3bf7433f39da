"""No option may cost more channels than it must."""

from collections import Counter
from math import ceil
from random import Random

import pytest

from aoisched import Stop, solve
from aoisched.methods.bounds.weighted_stretch import channels_needed
from aoisched.methods.levelling.blocks import Block
from aoisched.model.schedule import Placement
from aoisched.model.source import Source
from aoisched.planning.open_slots import OpenSlots
from tests.library.checks import assert_runs
from tests.library.planning.requests import cells_document
from tests.simulation import simulate


def beacons(cycle, channels):
    return [cells_document((cycle, [(0, channel) for channel in range(channels)]))]


def lossy(random, how_many, limits):
    return [
        {"id": str(at), "max_age": random.choice(limits), "tolerated_losses": random.randint(0, 3)}
        for at in range(how_many)
    ]


def fitted(request, channels):
    """Raises DoesNotFit if the search needs more."""
    return solve(request | {"max_channels": channels, "time_limit": 120})


@pytest.mark.parametrize("shape", [{}, {"fixed_channels": True}])
@pytest.mark.parametrize(
    ("limits", "cycle", "channels"), [([10], 10_007, 1), ([100] * 300, 101, 4), ([7] * 12, 53, 2)]
)
def test_a_reservation_of_prime_length_wastes_no_channel(limits, cycle, channels, shape):
    result = fitted({"max_ages": limits, "reserved": beacons(cycle, channels)} | shape, channels)
    assert_runs(result)
    assert result.optimal


def test_a_reservation_needs_no_more_than_limits_shortened_by_it():
    random = Random(1)
    for cycle in (53, 101, 397):
        limits = random.choices(range(20, 200), k=300)
        shortened = [d - ceil(d / cycle) for d in limits]
        channels = solve({"max_ages": shortened, "time_limit": 60}).channel_count
        result = fitted({"max_ages": limits, "reserved": beacons(cycle, channels)}, channels)
        assert result.channel_count == channels


def test_open_slots_are_counted_and_put_back_as_a_plain_list_of_them_says():
    random = Random(2)
    for _ in range(100):
        cycles = random.sample(range(3, 12), random.randint(1, 2))
        reserved = [Placement(cycle, ((random.randrange(cycle), 0),)) for cycle in cycles]
        slots = OpenSlots.around(reserved, 1)
        listed = [t for t in range(2_000) if all(t % c != own[0][0] for c, own in reserved)]
        window, period = random.randint(1, 150), random.randint(2, 12)
        fewest = min(sum(s <= t < s + window for t in listed[:270]) for s in range(slots.cycle))
        assert slots.fewest_in(window) == fewest
        ((cycle, cells),) = slots.in_real_slots([Placement(period, ((1, 0),))])
        sent = [slot + lap for lap in range(0, 2_000, cycle) for slot, _ in cells]
        assert [t for t in sent if t < 2_000] == listed[1::period]


def test_tight_sources_around_a_reserved_slot_raise_the_bound():
    limits = Random(3).choices(range(2, 21), k=600)
    load = sum(1 / limit for limit in limits)
    request = {"max_ages": limits, "reserved": beacons(53, ceil(load))}

    def enough(progress):
        if progress.channel_count <= 1.02 * progress.lower_bound + 1:
            stop.cancel()

    stop = Stop()
    result = solve(request | {"time_limit": 120}, stop=stop, progress=enough)
    assert ceil(load + ceil(load) / 53) < result.lower_bound
    assert result.channel_count <= 1.02 * result.lower_bound + 1


def test_no_weights_give_a_bound_above_a_schedule_that_exists():
    random, reached = Random(4), 0
    for _ in range(40):
        limits, cycle = random.choices(range(2, 7), k=random.randint(3, 12)), random.randint(4, 9)
        result = solve({"max_ages": limits, "reserved": beacons(cycle, 2), "time_limit": 0.02})
        held = [2 * (slot % cycle == 0) for slot in range(15)]
        bounds = [
            channels_needed(Counter(limits), held, random.choices((0, 1, 1, 1, 2), k=15))
            for _ in range(50)
        ]
        assert max(bounds) <= result.channel_count
        reached += max(bounds) == result.channel_count
    assert reached


@pytest.mark.parametrize("count", [6_666, 6_667, 40_001])
def test_many_sources_with_losses_meet_their_load(count):
    source = {"id": "s", "max_age": 5, "tolerated_losses": 2, "count": count}
    assert fitted({"sources": [source]}, ceil(count * 3 / 5)).optimal


@pytest.mark.parametrize("limits", [range(4, 21), range(5, 101)])
@pytest.mark.parametrize("options", [{}, {"max_cycle_length": 1_000}])
def test_large_lists_with_losses_come_near_their_load(limits, options):
    sources = lossy(Random(5), 1_000, limits)
    load = sum((source["tolerated_losses"] + 1) / source["max_age"] for source in sources)
    assert fitted({"sources": sources} | options, ceil(1.01 * load) + 1).verification.valid


def test_a_large_list_in_a_short_cycle_comes_near_its_load():
    limits = Random(6).choices(range(5, 101), k=3_000)
    channels = ceil(1.02 * sum(1 / limit for limit in limits)) + 1
    assert fitted({"max_ages": limits, "max_cycle_length": 1_000}, channels).cycle_length <= 1_000


def test_losses_need_no_short_cycle_to_reach_the_bound():
    random = Random(7)
    for _ in range(10):
        request = {"sources": lossy(random, 14, range(5, 21))}
        stricter = solve(request | {"max_cycle_length": 120, "time_limit": 0.05})
        assert_runs(fitted(request, stricter.channel_count))


@pytest.mark.parametrize("exact", [True, False])
def test_a_block_keeps_the_limits_of_its_sources(exact):
    random = Random(8)
    for _ in range(150):
        limit, cycle = random.randint(1, 12), random.randint(1, 30)
        times = random.randint(1, limit)
        block = Block.of(random.randint(30, 60), 40, ceil(cycle * times / limit), cycle, exact)
        sources = [Source(str(at), limit, times - 1) for at in range(block.count)]
        assert simulate(sources, block.placements(range(block.width))) == set()
        assert not exact or block.count * block.sends == block.width * block.cycle
