"""Verifying documents: the sources' cells, the channels' tables, and each against the other."""

import random
from math import lcm

import pytest

import aoisched
from aoisched.errors import InvalidRequest, TooLarge
from aoisched.formats.posted.model import VerificationModel
from aoisched.formats.result.document import report_document
from aoisched.model.options import Options
from aoisched.model.schedule import Placement
from aoisched.model.source import Source
from aoisched.verification import verify
from tests.library.formats.samples import awkward_result, placed
from tests.simulation import simulate


def kinds(document):
    return {violation.kind for violation in verify(document).violations}


def tabled(max_ages, *tables, **more):
    sources = [{"id": source_id, "max_age": max_age} for source_id, max_age in max_ages.items()]
    return {"sources": sources, "channels": [{"slots": table} for table in tables], **more}


@pytest.mark.parametrize("long_cycle", [16, 16 * 10**6])
def test_a_result_as_it_was_returned_gets_its_own_report(long_cycle):
    result = awkward_result(long_cycle)
    document = result.to_dict()
    VerificationModel.model_validate(document)
    assert report_document(aoisched.verify(document)) == document["verification"]
    assert aoisched.verify(result) == result.verification


def test_tables_alone_agree_with_the_simulation():
    rng = random.Random(1)
    seen = set()
    for _ in range(600):
        max_ages = {name: rng.randint(2, 12) for name in "abc"}
        tables = [
            rng.choices(["a", "b", "c", None], k=rng.randint(1, 6)) * rng.randint(1, 3)
            for _ in range(rng.randint(1, 2))
        ]
        cycle = lcm(*map(len, tables))
        grid = [
            (t, c, table[t % len(table)]) for t in range(cycle) for c, table in enumerate(tables)
        ]
        placements = [
            Placement(cycle, tuple((t, c) for t, c, carried in grid if carried == name))
            for name in max_ages
        ]
        options = {"equal_gaps": rng.random() < 0.3, "fixed_channels": rng.random() < 0.3}
        found = kinds(tabled(max_ages, *tables, options=options))
        sources = [Source(*pair) for pair in max_ages.items()]
        assert found == simulate(sources, placements, Options(**options))
        seen |= found or {"valid"}
    assert len(seen) == 6


def test_any_change_to_a_table_is_a_mismatch_at_that_cell():
    document = awkward_result().to_dict()
    for channel in document["channels"]:
        for slot, carried in enumerate(channel["slots"]):
            channel["slots"][slot] = None if carried else "hopper"
            places = {
                (violation.channel, violation.slot)
                for violation in verify(document).violations
                if violation.kind == "table_mismatch"
            }
            assert places == {(channel["channel"], slot)}
            channel["slots"][slot] = carried


def test_both_forms_are_checked():
    document = {"sources": [placed("a", 2, (0, 0))], "channels": [{"slots": ["a", None] * 3}]}
    assert kinds(document) == set()
    assert kinds(document | {"channels": [{"slots": ["a", None, "x"]}]}) == {
        "table_mismatch",
        "age_exceeded",
        "unknown_source",
    }
    assert kinds(document | {"channels": []}) == {"table_mismatch", "never_scheduled"}


@pytest.mark.parametrize(
    ("options", "kind"),
    [
        ({"equal_gaps": True}, "unequal_gaps"),
        ({"fixed_channels": True}, "channel_changed"),
        ({"max_cycle_length": 4}, "cycle_too_long"),
        ({"max_channels": 1}, "too_many_channels"),
        (
            {"reserved": [{"cycle_length": 7, "transmissions": [{"slot": 1, "channel": 1}]}]},
            "reserved_cell",
        ),
    ],
)
def test_options_are_checked(options, kind):
    document = {"sources": [placed("a", 5, (0, 0), (2, 1))]}
    assert kinds(document) == set()
    assert kinds(document | {"options": options}) == {kind}


def test_a_violation_says_who_where_and_why():
    document = {"sources": [placed("a", 4, (1, 2)), placed("b", 6, (3, 2))]}
    assert report_document(verify(document))["violations"] == [
        {
            "kind": "collision",
            "sources": ["a", "b"],
            "slot": 9,
            "channel": 2,
            "detail": "Sources 'a' and 'b' both use channel 2 in slot 9.",
        }
    ]


def test_tables_whose_cycles_multiply_out_are_refused_before_they_are_expanded():
    tables = [["a"] + [None] * (prime - 1) for prime in (101, 103, 107, 109, 113, 127)]
    with pytest.raises(TooLarge, match="Source 'a'"):
        verify(tabled({"a": 200}, *tables))


@pytest.mark.parametrize(
    ("document", "pointer"),
    [
        ([], ""),
        ({"channels": []}, "/sources"),
        ({"sources": [], "channels": []}, "/sources"),
        ({"sources": [{"id": "a", "max_age": 2}]}, "/sources"),
        ({"sources": [placed("a", 2, (2, 0))]}, "/sources/0/transmissions/0/slot"),
        ({"sources": [placed("a", 2, (0, -1))]}, "/sources/0/transmissions/0/channel"),
        ({"sources": [placed("a", 2, (0, 0), cycle_length=None)]}, "/sources/0/cycle_length"),
        ({"sources": [placed("a", 2, (0, 0))] * 2}, "/sources/1/id"),
        (tabled({"a": 2}, ["a"], option={}), "/option"),
        (tabled({"a": 2}, ["a"], options={"equal_gap": True}), "/options/equal_gap"),
        (tabled({"a": 2}, ["a", 0]), "/channels/0/slots/1"),
        (tabled({"a": 2}, []), "/channels/0/slots"),
        (tabled({"a": 2}, None), "/channels/0/slots"),
        (
            tabled({"a": 2}, channels=[{"slots": ["a"], "cycle_length": 2}]),
            "/channels/0/cycle_length",
        ),
        (tabled({"a": 2}, channels=[{"slots": ["a"], "channel": 0}] * 2), "/channels/1/channel"),
    ],
)
def test_what_is_no_schedule_is_an_error(document, pointer):
    with pytest.raises(InvalidRequest) as raised:
        verify(document)
    assert [error["pointer"] for error in raised.value.errors] == [pointer]
