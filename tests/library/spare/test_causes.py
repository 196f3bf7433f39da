import pytest

from aoisched import DoesNotFit, solve


def named(**limits):
    return [
        {"id": name} | (own if isinstance(own, dict) else {"max_age": own})
        for name, own in limits.items()
    ]


def refusal_of(request):
    with pytest.raises(DoesNotFit) as raised:
        solve({"max_channels": 1, "time_limit": 60} | request)
    return raised.value


DRONE = {
    "sources": named(
        image={"max_age": "10 s", "duration": "2625 bytes"},
        flow={"max_age": "250 ms", "duration": "50 bytes"},
    ),
    "slot": "1 ms",
    "bit_rate": "25 kbit/s",
}
TIMED = {"sources": named(pump="70 ms", fan="70 ms", valve="30 ms", lamp="70 ms"), "slot": "10 ms"}
BEACON = {"cycle_length": 4, "transmissions": [{"slot": 0, "channel": 0}]}

# Rules that cost a channel.
RULES = [
    (DRONE, "image takes 840 ms, but flow must be sent every 250 ms."),
    (
        {"sources": named(pump=4, fan=6, lamp=7), "exact_periods": True},
        "With exact_periods, pump (every 4 slots) and lamp (every 7 slots) meet in some slot, "
        "since their periods in slots have no common factor.",
    ),
    (
        {"sources": named(pump={"max_age": 3, "min_gap": 3}, fan={"max_age": 4, "min_gap": 4})},
        "With min_gap, there is too little room on 1 channel: pump must be sent exactly every 3 "
        "slots and fan must be sent exactly every 4 slots.",
    ),
    (
        {"sources": named(pump=2, fan=3), "reserved": [BEACON]},
        "The reserved cells take 0.25 of a channel, and the sources 0.833 of a channel, most of "
        "all from pump (1 slot every 2 slots) and fan (1 slot every 3 slots).",
    ),
    (
        {"sources": named(pump=2, log={"max_age": 50, "count": 4}), "max_cycle_length": 4},
        "With max_cycle_length, the load grows from 0.58 to 1.5 channels, most of all since log-0 "
        "and 3 more must be sent every 4 slots instead of every 50 slots.",
    ),
    (
        TIMED | {"exact_cycle_length": "40 ms"},
        "With exact_cycle_length, the load grows from 0.762 to 1.25 channels, most of all since "
        "pump, fan and lamp must be sent every 40 ms instead of every 70 ms; valve must be sent "
        "every 20 ms on average instead of every 30 ms.",
    ),
    (
        TIMED | {"allowed_periods": ["20 ms", "40 ms", "80 ms"]},
        "With allowed_periods, the load grows from 0.762 to 1.25 channels, most of all since pump, "
        "fan and lamp must be sent every 40 ms instead of every 70 ms; valve must be sent every "
        "20 ms instead of every 30 ms.",
    ),
    (
        {"sources": named(pump=2, fan=3), "at_receiver": True},
        "With at_receiver, the load grows from 0.833 to 1.5 channels, most of all since pump must "
        "be sent every slot instead of every 2 slots and fan must be sent every 2 slots instead of "
        "every 3 slots.",
    ),
    (
        {"sources": named(pump=3, fan=3), "loss_rate": 0.1, "max_late_share": 0.01},
        "With max_late_share, the load grows from 0.667 to 1.33 channels, most of all since pump "
        "and fan must be sent every 1.5 slots on average instead of every 3 slots.",
    ),
    (
        {"sources": named(pump=2, fan=2), "hopping_length": 2},
        "With hopping_length, there is too little room on 1 channel: the tightest sources are pump "
        "and fan (1 slot every 2 slots).",
    ),
]


@pytest.mark.parametrize(("request_", "cause"), RULES)
def test_a_rule_that_costs_a_channel_is_named_first_in_the_error_and_in_a_note(request_, cause):
    assert refusal_of(request_).detail.startswith(cause)
    (note,) = solve(request_ | {"time_limit": 60}).notes
    assert note.startswith(cause)
    assert note.endswith("So 1 channel is too few.")


def test_the_load_is_traced_to_its_heaviest_sources():
    sources = named(meter={"max_age": "30 s", "count": 20}, plant={"max_age": "5 s", "count": 12})
    assert refusal_of({"sources": sources, "slot": "700 ms"}).detail.startswith(
        "The load is 2.19 channels, most of all from plant-0 and 11 more (700 ms every 5 s); "
        "meter-0 and 19 more (700 ms every 30 s). max_channels is 1."
    )


def test_a_load_just_above_the_channels_does_not_look_like_them():
    assert refusal_of({"max_ages": [2, 2, 100_000]}).detail.startswith("The load is 1.00001 ch")


def test_a_device_is_named_with_its_sources():
    sources = [s | {"device": "rig"} for s in named(pump=2, fan=3, lamp=100)]
    assert refusal_of({"sources": sources, "max_channels": None}).detail.startswith(
        "There is too little room on the radio of rig for pump (1 slot every 2 slots), fan"
    )


def test_periods_that_outgrow_the_cycle_are_named():
    request = {"sources": named(pump=4, fan=8, lamp=7), "exact_periods": True}
    assert refusal_of(request | {"max_cycle_length": 20}).detail == (
        "With exact_periods, pump (every 4 slots) and lamp (every 7 slots) repeat together only "
        "after 28 slots, but max_cycle_length is 20 slots."
    )


@pytest.mark.parametrize(
    ("device", "options", "ending"),
    [
        ({"device": "rig"}, {"one_channel_per_device": True}, "give some of them another device."),
        ({}, {"hopping_length": 2}, "so there are at most 2 channels."),
    ],
)
def test_periods_that_always_meet_are_a_proof_where_the_search_has_none(device, options, ending):
    sources = [source | device for source in named(pump=6, fan=11, lamp=13)]
    request = {"sources": sources, "exact_periods": True, "max_channels": None, "time_limit": 0.1}
    refusal = refusal_of(request | options)
    assert refusal.proven
    assert refusal.detail.startswith("With exact_periods, pump (every 6 slots)")
    assert ending in refusal.detail


def test_gaps_that_no_short_cycle_holds_are_named():
    sources = named(pump={"max_age": 5, "min_gap": 5}, fan={"max_age": 7, "min_gap": 6})
    assert refusal_of({"sources": sources, "max_cycle_length": 10}).detail.startswith(
        "With max_cycle_length, there is too little room on any number of channels: pump must be "
        "sent exactly every 5 slots and fan must be sent every 6 slots to 7 slots."
    )


def test_whole_devices_are_named_with_their_loads():
    sources = [{"id": d, "max_age": 5, "device": d, "count": 3} for d in ("rig", "hut", "van")]
    request = {"sources": sources, "one_channel_per_device": True, "max_channels": 2}
    assert refusal_of(request).detail.startswith(
        "With one_channel_per_device, there is too little room on 2 channels: rig-0, rig-1 and "
        "rig-2 keep rig busy 60% of the time;"
    )


def test_more_channels_than_frequencies_do_not_fit():
    request = {"max_ages": [3] * 7, "hopping_length": 2, "max_channels": None}
    refusal = refusal_of(request)
    assert "hopping_length is 2, so there are at most 2 channels." in refusal.detail
    assert (refusal.proven, refusal.lower_bound) == (True, 3)
    assert solve(request | {"max_ages": refusal.suggestion}).channel_count == 2


@pytest.mark.parametrize(
    "request_",
    [
        {"max_ages": [2, 3, 100]},
        {"max_ages": [2, 2, 4], "equal_gaps": True},
        {"sources": named(pump={"max_age": 3, "tolerated_losses": 1, "count": 2})},
    ],
)
def test_there_is_no_note_where_no_rule_is_the_cause(request_):
    assert solve(request_ | {"time_limit": 60}).notes is None


def test_only_the_limits_that_a_long_transmission_blocks_are_raised():
    sources = [*DRONE["sources"], *named(imu={"max_age": "500 ms", "duration": "100 bytes"})]
    image, flow, imu = refusal_of(DRONE | {"sources": sources}).suggestion
    assert image == 10_000
    assert 888 <= max(flow, imu) <= 1_000


def test_an_id_that_could_pass_for_an_option_is_quoted():
    detail = refusal_of({"sources": named(slot=1, max_age=2, **{"a\nb": 3})}).detail
    assert all(name in detail for name in ("'slot'", "'max_age'", r"'a\nb'"))


def test_a_proof_that_rests_on_kept_sources_says_so():
    keep = [{"id": "0", "cycle_length": 2, "transmissions": [{"slot": 0, "channel": 1}]}]
    assert "fewest if no kept source moves." in repr(solve({"max_ages": [2, 2], "keep": keep}))
    assert "proven the fewest." in repr(solve({"max_ages": [2, 2, 2], "keep": keep}))
