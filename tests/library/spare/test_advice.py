from fractions import Fraction
from random import Random

import pytest

from aoisched import DoesNotFit, InvalidRequest, solve, verify
from aoisched.advice.words import suggestion_text
from aoisched.formats.exports.room import room_text
from aoisched.formats.request.document import problem_from_document
from tests.library.planning.requests import cells_document

METERS = {
    "sources": [
        {"id": "inverter", "max_age": "5 s", "count": 12},
        {"id": "meter", "max_age": "30 s", "count": 20},
    ],
    "slot": "700 ms",
    "max_channels": 1,
}


def refusal_of(request):
    with pytest.raises(DoesNotFit) as raised:
        solve({"time_limit": 60} | request)
    return raised.value


def with_changes(request, changes, key):
    new = {change["id"]: change.get(key, change["suggested"]) for change in changes}
    sources = [s | {"max_age": new.get(s["id"], s["max_age"])} for s in request["sources"]]
    return request | {"sources": sources}


def timed_request(random, how_many):
    limits = ["20 ms", "35 ms", "0.1 s", "30 Hz", "7 Hz", "1/12 s", 40]
    extras = {
        "duration": ["8 bytes", "100 bits", "1.5 ms", 2],
        "min_gap": ["4 ms", 3],
        "device": ["one", "two"],
        "tolerated_losses": [1],
    }
    sources = [
        {"id": str(index), "max_age": random.choice(limits)}
        | {name: random.choice(values) for name, values in extras.items() if random.random() < 0.3}
        for index in range(how_many)
    ]
    overhead = random.choice([0, 0, 1, "0.3 ms", "47 bits"])
    slot = random.choice(["1 ms", "1/700 s", "2 ms"])
    return {"sources": sources, "slot": slot, "bit_rate": "50 kbit/s", "overhead": overhead}


def holds(result, request):
    """Whether the result's own cells meet the request, read anew."""
    try:
        sources = problem_from_document(request).sources
    except InvalidRequest:
        return False
    entries = [
        source.to_dict() | cells_document(placement)
        for source, placement in zip(sources, result.placements, strict=True)
    ]
    grew = any(
        new.duration > old.duration for new, old in zip(sources, result.sources, strict=True)
    )
    return not grew and verify({"sources": entries}).valid


def test_the_longest_slot_and_the_lowest_bit_rate_are_the_last_that_hold():
    random, rates = Random(1), 0
    for _ in range(40):
        request = timed_request(random, random.randint(1, 5))
        request["sources"][0]["max_age"] = "45 ms"
        result = solve(request | {"time_limit": 0.02})
        slot = Fraction(repr(result.longest_slot_seconds))
        assert holds(result, request | {"slot": f"{result.longest_slot_seconds} s"})
        assert not holds(result, request | {"slot": f"{float(slot) * (1 + 1e-9)} s"})
        if rate := result.lowest_bits_per_second:
            assert holds(result, request | {"bit_rate": f"{rate} bit/s"})
            assert not holds(result, request | {"bit_rate": f"{rate * (1 - 1e-9)} bit/s"})
            rates += 1
    assert 10 < rates < 40


def test_limits_in_slots_give_no_longest_slot():
    document = solve({"max_ages": [4, "6 slots"], "slot": "1 ms", "bit_rate": "1 Mbit/s"}).to_dict()
    assert not {"longest_slot_seconds", "lowest_bits_per_second", "objective"} & document.keys()


def test_a_list_that_does_not_fit_gets_the_longest_slot_that_does():
    refusal = refusal_of(METERS)
    assert refusal.advice["slot"] == "312.5 ms"
    assert refusal.to_problem()["suggestion"]["changes"][0] == {
        "id": "inverter-0",
        "max_age": 7,
        "suggested": refusal.suggestion[0],
        "max_age_seconds": 4.9,
        "suggested_seconds": pytest.approx(0.7 * refusal.suggestion[0]),
        "max_age_text": "5 s",
        "suggested_text": f"{0.7 * refusal.suggestion[0]:g} s",
    }
    text = suggestion_text(refusal)
    assert "a slot of 312.5 ms" in text
    assert "inverter-0" in text
    assert "s instead of 5 s" in text


def test_every_suggestion_fits_when_it_is_applied():
    random, applied = Random(2), set()
    for _ in range(8):
        request = timed_request(random, 26) | {"max_channels": 1, "time_limit": 0.3}
        try:
            solve(request)
        except InvalidRequest:
            continue
        except DoesNotFit as refusal:
            advice, request = dict(refusal.advice), request | {"time_limit": 60}
            if changes := advice.pop("changes", None):
                result = solve(with_changes(request, changes, "suggested_text"))
                assert [source.max_age for source in result.sources] == refusal.suggestion
            for name, value in advice.items():
                assert solve(request | {name: value}).channel_count == 1
            applied |= refusal.advice.keys()
    assert "changes" in applied


def test_a_bus_that_is_too_slow_gets_a_bit_rate():
    sources = [{"id": "frame", "max_age": "10 ms", "duration": "125 bytes", "count": 4}]
    request = {"sources": sources, "slot": "0.1 ms", "bit_rate": "250 kbit/s", "max_channels": 1}
    refusal = refusal_of(request)
    assert refusal.advice["bit_rate"] == "400 kbit/s"
    assert "slot" not in refusal.advice
    assert "a bit rate of 400 kbit/s" in suggestion_text(refusal)


def test_exact_periods_are_loosened_to_periods_that_fit():
    request = {"max_ages": [4, 6, 7], "exact_periods": True, "max_channels": 1}
    suggestion = refusal_of(request).suggestion
    assert suggestion == [4, 6, 8]
    assert solve(request | {"max_ages": suggestion}).channel_count == 1


def test_a_device_that_does_not_fit_gets_a_suggestion():
    sources = [{"id": str(d), "max_age": d, "device": "radio"} for d in (2, 3, 100)]
    refusal = refusal_of({"sources": sources})
    solve(with_changes({"sources": sources}, refusal.advice["changes"], "suggested"))


@pytest.mark.parametrize("repack", [False, True])
def test_a_source_that_stays_in_its_cells_is_not_loosened(repack):
    sources = [{"id": name, "max_age": 4} for name in ("new1", "new2", "a", "b", "c")]
    keep = [{"id": name} | cells_document((4, [(slot, 0)])) for slot, name in enumerate("abc")]
    request = {"sources": sources, "keep": keep, "max_channels": 1, "repack": repack}
    assert refusal_of(request).suggestion == [8, 8, 4, 4, 4]


def test_a_name_cannot_move_the_cursor():
    sources = [{"id": f"\x1b[2J{index}", "max_age": 2} for index in range(3)]
    assert "\x1b" not in suggestion_text(refusal_of({"sources": sources, "max_channels": 1}))


def test_the_room_is_put_in_words_and_rounded_to_the_safe_side():
    result = solve({"max_ages": ["100 ms"] * 3, "slot": "1 ms", "spare_capacity": "margin"})
    assert room_text(result) == [
        "No source's age exceeds 3% of its limit. That is proven to be the least on 1 channel.",
        "This table keeps every limit with a slot of up to 33.33 ms.",
    ]


def test_a_suggestion_for_a_running_network_has_a_switch():
    sources = [{"id": str(index), "max_age": 6} for index in range(7)]
    running = solve({"sources": sources[:4]}).to_dict()["sources"]
    sources[0] = {"id": "0", "max_age": 3}
    request = {"sources": sources, "keep": running, "max_channels": 1, "switch_slot": 50}
    changes = refusal_of(request).advice["changes"]
    assert not {"1", "2", "3"} & {change["id"] for change in changes}
    assert solve(with_changes(request, changes, "suggested") | {"time_limit": 60}).switch
