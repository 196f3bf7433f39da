"""The methods and the bound for transmissions that take several slots."""

from math import ceil, lcm
from random import Random

import numpy as np
import pytest

from aoisched.control import Stop
from aoisched.engine.candidate import Candidate
from aoisched.engine.method import Goal, within
from aoisched.engine.reduction import as_it_is
from aoisched.formats.request.document import problem_from_document
from aoisched.limits import DEFAULT_LIMITS
from aoisched.methods.routing.seating import FREE, Seats, seat
from aoisched.methods.wide.first import first_wide_lanes
from aoisched.methods.wide.free_lanes import free_lanes
from aoisched.model.bounds import Proof
from aoisched.planning.reductions.padding import on_long_slots
from aoisched.planning.stating import stated
from aoisched.planning.table import METHODS
from aoisched.verifier import verify_schedule
from tests.simulation import simulate

# A drone's telemetry as (period in 20 ms, bytes), from the Paparazzi case of
# github.com/lias-laboratory/gcdplus.
DRONE = [(1, 20)] * 2 + [(2, 20)] * 2 + [(5, 65), (100, 25)]
DRONE += [(10, size) for size in (12, 13, 28, 36, 44)] + [
    (50, size) for size in (19, 23, 29, 40, 66)
]


def answer(method, rows, channels, effort=20_000, padded=False, **options):
    """The method's proof, or its schedule once the simulation has accepted it; or None."""
    sources = [{"id": str(at), "max_age": d, "duration": w} for at, (d, w) in enumerate(rows)]
    problem = problem_from_document({"sources": sources} | options, DEFAULT_LIMITS)
    task, ranks, _ = stated(problem, {}, DEFAULT_LIMITS)
    own, lift, believe = (
        on_long_slots(task, None) if padded else (task, lambda found: found, as_it_is)
    )
    for outcome in within(effort, METHODS[method].method(own, Goal(channels), Random(0))):
        if isinstance(outcome, Proof):
            outcome = believe(outcome)
        if isinstance(outcome, Candidate):
            placements = lift(outcome).build().dealt(ranks)
            assert simulate(problem.sources, placements, problem.options) == set()
        if isinstance(outcome, Candidate | Proof):
            return outcome
    return None


def drone(bytes_in_20_ms):
    return [(period * bytes_in_20_ms, size) for period, size in DRONE]


def test_a_sequence_fits_the_drone_on_a_link_that_leaves_few_bytes_to_spare():
    assert answer("sequences", drone(108), 1).channel_count == 1


def test_the_longest_message_needs_room_between_the_two_fastest():
    assert answer("long_transmissions", drone(105), 1) == Proof(2, "long_transmissions")
    assert answer("long_transmissions", drone(106), 1) is None


def test_sequences_reorder_one_of_several_channels():
    rows = [(6, 2), (8, 2), (10, 2), (16, 2), (7, 7)]
    assert answer("wide_lanes", rows, 2, effort=30) is None
    assert answer("sequences", rows, 2).channel_count == 2


def test_wide_lanes_fill_channels_whose_periods_do_not_divide_each_other():
    rows = [(20, 6)] * 2 + [(50, 4)] * 5 + [(30, 5)] * 6
    assert answer("wide_lanes", rows, 2).channel_count == 2


def test_with_fixed_channels_long_and_tight_sources_count_apart():
    rows = [(5, 3), (5, 3), (40, 4)]
    assert answer("long_transmissions", rows, 2) is None
    assert answer("long_transmissions", rows, 2, fixed_channels=True).channel_count == 3


def test_equal_durations_get_the_plain_methods_and_their_proofs():
    assert (
        answer("exact_search", [(9, 3), (14, 3), (15, 3), (26, 3)], 1, padded=True).channel_count
        == 1
    )
    assert isinstance(answer("exact_search", [(6, 3), (9, 3), (300, 3)], 1, padded=True), Proof)


@pytest.mark.parametrize("wide", [False, True])
def test_free_lanes_hold_each_free_slot_once(wide):
    for seed in range(300):
        random = Random(seed)
        cycles = random.choices([6, 10, 12, 15, 24, 60], k=random.randint(1, 4))
        runs = [(random.randrange(cycle), random.randint(1, 4), cycle) for cycle in cycles]
        lanes = list(free_lanes(runs, (random.randint(1, 30), 120), wide, 100))
        length = lcm(*cycles, *(lane.period for lane in lanes))

        def slots(first, width, period, length=length):
            return [(first + at) % length for at in range(length) if at % period < width]

        held = {slot for run in runs for slot in slots(*run)}
        offered = [
            slot
            for period, offset, width, rows, stride in lanes
            for row in range(rows)
            for slot in slots(offset + row * stride, width, period)
        ]
        assert len(set(offered) - held) == len(offered)
        if len(held) == sum(len(slots(*run)) for run in runs):  # as kept sources are
            assert len(offered) + len(held) == length


def first_channels(sources, **options):
    """The channels of the first schedule once the time is up, as a multiple of the load."""
    problem = problem_from_document({"sources": sources} | options, DEFAULT_LIMITS)
    task, ranks, _ = stated(problem, {}, DEFAULT_LIMITS)
    (first,) = first_wide_lanes(task, Goal(ceil(task.load), Stop(0)), Random(0))
    placements = first.build().dealt(ranks)
    assert verify_schedule(problem.sources, placements, problem.options, DEFAULT_LIMITS).valid
    return first.channel_count / task.load


def long_list(size, limit, longest, device_size=1):
    random = Random(1)
    return [
        {"id": str(at), "max_age": limit(random), "duration": random.randint(1, longest)}
        | {"device": str(at // device_size)}
        for at in range(size)
    ]


def spread(random):
    return int(100 * 100 ** random.random())


def test_narrow_leftovers_do_not_hide_hundreds_of_empty_channels():
    sources = long_list(4_000, lambda random: random.choice((200, 400, 1_000)), 64)
    assert first_channels(sources) < 1.05


def test_devices_choose_their_own_common_factors():
    assert first_channels(long_list(3_000, spread, 16, device_size=4)) < 1.12


def test_reserved_channels_take_turns_in_the_factors_of_their_cycle():
    beacon = {"cycle_length": 1000, "transmissions": [{"slot": 0, "channel": c} for c in range(50)]}
    assert first_channels(long_list(3_000, spread, 16), reserved=[beacon]) < 1.13


def test_making_room_on_a_channel_minds_the_end_of_a_transmission_that_wraps_round():
    random = Random(0)
    for _ in range(3_000):
        cycle, count = random.randint(4, 9), 7
        slots = np.array(sorted(random.choices(range(cycle), k=count)))
        lengths = np.array([random.randint(1, cycle - 1) for _ in slots])
        each, channels, owner = np.arange(count), np.full(count, FREE), np.full((4, cycle), FREE)
        seat(Seats(slots, lengths, each, each, channels, owner, np.zeros(cycle, np.int64), 0), each)
        cells = [
            (channel, at % cycle)
            for slot, length, channel in zip(slots, lengths, channels, strict=True)
            for at in range(slot, slot + length if channel != FREE else 0)
        ]
        assert len(cells) == len(set(cells))
