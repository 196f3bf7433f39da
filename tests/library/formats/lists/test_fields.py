"""The product's own field names as columns, and the notes on what is not used."""

import pytest

import aoisched
from aoisched.formats.lists.words import caveats
from aoisched.formats.posted.table_file import is_table_file, verify_table_file
from aoisched.limits import DEFAULT_LIMITS
from tests.library.formats.lists.reader import limits, notes, problem, refusal
from tests.library.formats.test_workbooks import workbook


def first(text, **options):
    return problem(text, **options).sources[0].to_dict()


def test_own_names_are_read_beside_max_age():
    header = "id,max_age,duration,min_gap,device,weight,sample_period,loss_rate,max_late_share"
    text = f"{header}\na,1 s,15 ms,3,x,2.5,95 ms,10%,0.001\nb,7,1,,,,,,\n"
    assert first(text) == {
        "id": "a",
        "max_age": 100,
        "duration": 2,
        "min_gap": 3,
        "device": "x",
        "weight": 2.5,
        "sample_period": 10,
        "loss_rate": 0.1,
        "max_late_share": 0.001,
    }
    assert "duration" not in first(text, duration_column="none")
    assert "Set column" not in notes(text)


@pytest.mark.parametrize("header", ["id,period,duration", "id,max_age,Duration"])
def test_other_names_stay_unused_and_qualify_the_result(header):
    request = aoisched.read(f"{header}\na,4,2\n".encode())
    result = aoisched.solve(request)
    assert result.sources[0].duration == 1
    assert result.notes == caveats(request.reading) and "duration_column" in result.notes[0]


def test_only_the_column_that_would_spoil_the_request_stays_unused():
    text = "id,max_age,duration,weight,device\na,4,2,3 kg,x\n"
    assert first(text) == {"id": "a", "max_age": 4, "duration": 2, "device": "x"}
    assert "'3 kg'" in notes(text) and "'weight' is not used" in notes(text)
    assert "weight" in refusal(text, at_receiver=True).detail
    assert "weight" not in refusal(text + "b,x,1,1,y\n").detail
    text = "id,max_age,duration,device,tolerated_losses\na,20,12,x,1\n"
    assert first(text) == {"id": "a", "max_age": 20, "tolerated_losses": 1, "device": "x"}
    assert "sample_period" in refusal("id,max_age,sample_period\na,4,9\n").detail


def test_shares_in_percent():
    assert first("id;max_age;loss_rate\na;4;2,5 %")["loss_rate"] == 0.025
    assert first("id,max_age,lost (%)\na,4,0.5", loss_rate_column="lost")["loss_rate"] == 0.005
    rows = [["id", "max_age", "loss_rate"], ["a", 4, 0.07]]
    for shown_as in ("0%", "0.00%", "General"):
        assert first(workbook([("C2", shown_as)], List=rows))["loss_rate"] == 0.07
    assert first(workbook([("C2", '0.00"%"')], List=rows))["loss_rate"] == 0.0007


def test_doubtful_cells_get_a_note():
    text = "name,period,airtime,radio\na,1 s,30 ms,Kite\nb,1 s,,kite\n"
    assert "one slot: 'b'" in notes(text, duration_column="airtime")
    assert "'Kite' and 'kite'" in notes(text, device_column="radio")
    assert "'K 1' and 'K-1'" in notes("id,max_age,device\na,4,K 1\nb,4,K-1")


def test_a_bit_rate_that_nothing_else_uses_puts_times_in_doubt():
    text, options = "a,1250,2000\n", {"slot": "10 us", "column": "3", "unit": "us"}
    assert first(text, duration_column="2", **options)["duration"] == 125
    options |= {"bit_rate": "100 Mbit/s"}
    assert "'column 2 (bytes)'" in refusal(text, duration_column="2", **options).detail
    assert first(text, duration_column="column 2 (bytes)", **options)["duration"] == 10


LIST = "id,max_age,duration,device,tolerated_losses\n=a,9,2,x,1\nb,12,1,x,\nc,5,1,,\n"


@pytest.fixture(scope="module")
def result():
    return aoisched.solve(aoisched.read(LIST.encode(), slot="1/3 ms", time_limit=0.2))


def test_the_sources_export_is_verified_against_a_list(result):
    def kinds(export, listed=LIST):
        assert is_table_file(export)
        report, _ = verify_table_file(export, problem(listed), DEFAULT_LIMITS)
        return {violation.kind for violation in report.violations}

    export = result.export("sources")
    assert kinds(export) == kinds(export.replace(b",", b";")) == set()
    assert kinds(export, LIST.replace("c,5", "c,1")) == {"age_exceeded"}
    assert kinds(export, LIST.replace("c,5", "d,5")) == {"never_scheduled", "unknown_source"}
    assert "table_mismatch" in kinds(export, LIST.replace("c,5,1", "c,5,4"))
    header, listed = b"id,device,cycle,first slot,duration,channel\n", "id,max_age\na,4\nb,4"
    assert kinds(header + b"a,,4,0,2,0\nb,,4,1,1,0", listed) == {"collision"}
    assert kinds(header + b"a,x,4,0,1,0\nb,x,4,4,1,1", listed) == {"device_conflict"}
    for rows, fault in ((b"a,,4,0,1,0\na,,8,2,1,0", "lines 2 and 3"), (b"a,,0,0,1,0", "2: cycle")):
        with pytest.raises(aoisched.InvalidRequest, match=fault):
            kinds(header + rows, listed)
    switch = header + b"a,,,7,1,0\na,,4,8,1,0\nb,,4,1,1,0"
    report, remarks = verify_table_file(switch, problem(listed), DEFAULT_LIMITS)
    assert report.valid and "switch is not checked" in remarks[0]


def test_a_loss_rate_is_never_offered_as_the_limit():
    assert "holds the limits" not in refusal("id,loss_rate\na,0.1").detail
    assert limits("id,loss_rate\na,0.1", default_max_age="50 ms") == {"a": 5}
