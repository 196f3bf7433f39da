"""Request documents: exact limits, and errors that name the source and the cause."""

import tracemalloc
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aoisched.errors import InvalidRequest, TooLarge
from aoisched.formats.json_text import encode_json
from aoisched.formats.request.document import problem_from_document as parse_request
from aoisched.formats.request.model import RequestModel
from aoisched.limits import Limits
from aoisched.model.options import Options


def cells(cycle, *pairs, **more):
    transmissions = [{"slot": slot, "channel": channel} for slot, channel in pairs]
    return {"cycle_length": cycle, "transmissions": transmissions, **more}


def source(**fields):
    return {"sources": [{"id": "gps", "max_age": 4} | fields]}


def test_both_forms_and_count():
    assert parse_request({"max_ages": [2, 4.0, np.int64(6)]}).sources == [
        ("0", 2, 0),
        ("1", 4, 0),
        ("2", 6, 0),
    ]
    assert parse_request(source(count=1)).sources == [("gps-0", 4, 0)]
    assert parse_request(source(count=2, tolerated_losses=3)).sources[1] == ("gps-1", 4, 3)


def test_every_option_arrives():
    scalars = {"gamma": 1, "time_limit": 2, "seed": 2**63 - 1, "max_channels": 3.0}
    scalars |= {"max_cycle_length": 60, "equal_gaps": True, "fixed_channels": True}
    kept = cells(8, (5, 1), (1, 0), id="old", max_age=4, max_age_seconds=0.04)
    document = source() | scalars | {"reserved": [cells(2, (1, 2), (1, 2))], "keep": [kept]}
    RequestModel.model_validate(document)
    problem = parse_request(document)
    assert problem.options == Options(**scalars, reserved=((2, ((1, 2),)),))
    assert problem.keep == {"old": (8, ((1, 0), (5, 1)))}
    assert parse_request(source()).keep is None


@pytest.mark.parametrize(
    ("max_age", "slot", "slots"),
    [
        ("0.3 s", "0.1 s", 3),
        ("0.29999999999999999999 s", "0.1 s", 2),
        ("1/60 s", "1/600 s", 10),
        ("250 us", "125 µs", 2),
        ("50 Hz", "10 ms", 2),
        ("51 Hz", "10 ms", 1),
        ("10/3 Hz", "0.1s", 3),
        ("1 MHz", "1 ns", 1000),
        ("1 mHz", "1 s", 1000),
        ("1 h", "1 min", 60),
        (7, "10 ms", 7),
    ],
)
def test_times_and_rates_round_down_exactly(max_age, slot, slots):
    assert parse_request({"max_ages": [max_age], "slot": slot}).sources[0].max_age == slots


@settings(derandomize=True)
@given(st.integers(1, 10**6), st.integers(1, 10**6), st.integers(0, 9))
def test_a_whole_number_of_slots_is_never_lost_to_rounding(slots, length, places):
    slot = Decimal(length).scaleb(-places)
    just_under = slot * (slots + 1) - Decimal("1e-12")
    document = {
        "max_ages": [f"{slot * slots * 1000:f} ms", f"{just_under:f} s"],
        "slot": f"{slot} s",
    }
    assert [source.max_age for source in parse_request(document).sources] == [slots, slots]


@pytest.mark.parametrize(
    "value", [0, -1, 2.5, True, None, float("nan"), float("inf"), "4", "", "0 ms", "2 ms", [4], {}]
)
def test_a_bad_limit_names_its_source(value):
    with pytest.raises(InvalidRequest, match="Source 'gps': max_age ") as raised:
        parse_request(source(max_age=value) | {"slot": "10 ms"})
    assert [error["pointer"] for error in raised.value.errors] == ["/sources/0/max_age"]


@pytest.mark.parametrize(
    ("document", "pointer", "message"),
    [
        ([2, 4], "", "must be an object"),
        ({}, "/sources", "is missing"),
        ({"sources": []}, "/sources", "at least one"),
        ({"sources": [4]}, "/sources/0", "must be an object"),
        ({"max_ages": "24"}, "/max_ages", "must be a list"),
        (source() | {"max_ages": [2]}, "/max_ages", "together"),
        (source() | {"max_channel": 2}, "/max_channel", r"is it max_channels\?"),
        (source(**{"a/b~": 1}), "/sources/0/a~1b~0", "not a known field"),
        (source(id=7), "/sources/0/id", "must be text"),
        (source(id=""), "/sources/0/id", "is empty"),
        (source(id="a\ud800"), "/sources/0/id", "U\\+D800"),
        (source(count=0), "/sources/0/count", "at least 1"),
        (source(max_age="1 s"), "/sources/0/max_age", "option slot"),
        (source(tolerated_losses=4), "/sources/0/tolerated_losses", "cannot hold 5"),
        ({"sources": source()["sources"] * 2}, "/sources/1/id", "already used at /sources/0"),
        (
            {"sources": [{"id": "a", "max_age": 2, "count": 2}, {"id": "a-1", "max_age": 2}]},
            "/sources/0/id",
            "'a-1'.*already used",
        ),
        (source() | {"algorithm": "best"}, "/algorithm", "'auto', 'tga', 'aion' or 'gd'"),
        (source() | {"time_limit": 0}, "/time_limit", "greater than 0"),
        (source() | {"time_limit": True}, "/time_limit", "must be a number"),
        (source() | {"seed": 2**63}, "/seed", "less than"),
        (source() | {"equal_gaps": 1}, "/equal_gaps", "true or false"),
        (source() | {"slot": 10}, "/slot", "as text"),
        (source() | {"slot": "10"}, "/slot", "must be a time"),
        (source() | {"slot": "0 ms"}, "/slot", "above 0"),
        (source() | {"reserved": [cells(2, (2, 0))]}, "/reserved/0/transmissions/0/slot", "below"),
        (source() | {"reserved": [cells(2, (0, 2))], "max_channels": 2}, "/reserved/0", "is 2"),
        (source() | {"keep": [cells(2, (0, 0), id="a")] * 2}, "/keep/1/id", "twice"),
        (source() | {"keep": [cells(2, (0, 0), (0, 1), id="a")]}, "/keep/0/transmissions", "twice"),
    ],
)
def test_bad_requests(document, pointer, message):
    with pytest.raises(InvalidRequest, match=message) as raised:
        parse_request(document)
    assert [error["pointer"] for error in raised.value.errors] == [pointer]
    assert encode_json(raised.value.to_problem())


@pytest.mark.parametrize(
    "document",
    [
        source() | {"max_cycle_length": 8},
        source() | {"equal_gaps": True},
        source() | {"fixed_channels": True},
        source() | {"reserved": [cells(2, (0, 0))]},
        source() | {"keep": [cells(2, (0, 0), id="gps")]},
        source(tolerated_losses=1),
    ],
)
def test_options_that_shape_the_schedule_need_auto(document):
    assert parse_request(document).options.algorithm == "auto"
    with pytest.raises(InvalidRequest, match="needs the algorithm auto, not tga"):
        parse_request(document | {"algorithm": "tga", "max_channels": 3})


@pytest.mark.parametrize(
    "document",
    [
        source(max_age=10**9 + 1),
        source(max_age=10**5000),
        source(max_age=1e300),
        source(max_age="1e99 s") | {"slot": "1 s"},
        source(id="x" * 129),
        source(id="x" * 127, count=1),
        source(count=10**12),
        {"sources": [{"id": str(index), "max_age": 2, "count": 10**6} for index in range(1000)]},
        {"max_ages": range(1, 10**6 + 2)},
        source() | {"time_limit": 3601},
        source() | {"reserved": [cells(2, (0, 10**6))]},
        source() | {"keep": [cells(2, (0, 10**6), id="gps")]},
        source() | {"reserved": [cells(9, (0, 0), (1, 0))] * 2},
    ],
    ids=lambda _: "",
)
def test_limits(document):
    with pytest.raises(TooLarge):
        parse_request(document, Limits(max_transmissions=3))


def test_reading_stops_at_the_hundredth_bad_row():
    class Untouchable(dict):
        def get(self, *_):
            pytest.fail("a row after the hundredth fault was read")

    rows = [{"id": str(index), "max_age": 0} for index in range(100)] + [Untouchable()]
    with pytest.raises(InvalidRequest, match="And at least 90 more") as raised:
        parse_request({"sources": rows})
    assert len(raised.value.errors) == 100


def test_a_request_with_a_fault_is_refused_before_its_counts_are_spelt_out():
    rows = [{"id": "bad", "max_age": 0}, {"id": "many", "max_age": 9, "count": 999_999}]
    tracemalloc.start()
    try:
        with pytest.raises(InvalidRequest, match="'bad'"):
            parse_request({"sources": rows})
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


NAMES = st.sampled_from(
    ["id", "max_age", "count", "cycle_length", "transmissions", "slot", "channel"]
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 5) | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner),
    max_leaves=8,
)


@settings(derandomize=True, max_examples=400, deadline=None)
@given(st.sampled_from(list(RequestModel.model_fields)), VALUES)
def test_whatever_is_accepted_fits_the_published_model(field, value):
    document = ({} if field == "max_ages" else source()) | {field: value}
    try:
        problem = parse_request(document)
    except (InvalidRequest, TooLarge) as error:
        assert encode_json(error.to_problem())
    else:
        assert problem.sources
        RequestModel.model_validate(document)
