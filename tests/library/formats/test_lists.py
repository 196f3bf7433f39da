"""Lists as people save them: each gives the clean reading, or an error that names its cause."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aoisched.errors import AoischedError, InvalidRequest, MalformedBody, TooLarge
from aoisched.formats.request.body import problem_from_bytes as read_request
from aoisched.limits import Limits

CLEAN = "id,max_age\nRadar,30 ms\nTür,0.3 s\nPumpe,2 s\n"
READING = [("Radar", 3), ("Tür", 30), ("Pumpe", 200)]


def read(text, **options):
    data = text.encode() if isinstance(text, str) else text
    problem = read_request(data, content_type="text/csv", options={"slot": "10 ms"} | options)
    return [(source.id, source.max_age) for source in problem.sources]


def limits_under(heading, *cells, separator=";", **options):
    rows = [f"id{separator}{heading}", *(f"s{i}{separator}{c}" for i, c in enumerate(cells))]
    return [max_age for _, max_age in read("\n".join(rows), **options)]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_separators_and_line_ends(encoding, separator, newline):
    assert read(CLEAN.replace(",", separator).replace("\n", newline).encode(encoding)) == READING


@pytest.mark.parametrize(
    "text",
    [
        'Plant 7, line 2;;\n;;\nNAME;Cycle Time [ms];Remark\nRadar;30;\nTür;300,0;"a; b"\nPumpe;2.000,0;\n;;',  # noqa: E501
        "Period\nName,Halle 2\n\nname,period_s\nRadar,3.0E-02\n\nTür,.3\nPumpe,2.\n\x1a",
        '"Big" list\n message , rate_hz \n Radar , 100/3 \n "Tür" , "10/3" \n Pumpe , 0.5 ',
        "sep=;\nsource;deadline in ms\nRadar;30\nTür;300\nPumpe;2 000\n",
        "# exported\nid,max_age\n# front\nRadar,3\nTür,30\nid,max_age\nPumpe,200 slots\n",
        "No.,Sender,Name,Interval\n,,,[ms]\n1,ecu,Radar,30,\n2,ecu,Tür,300,\n3,ecu,Pumpe,2000,\n",
        "id,max_age,unit\nRadar,30,ms\nTür,0.3,s\nPumpe,0.5,Hz\n",
        "id;max_age;\nRadar;30;ms\nTür;0,3;s\nPumpe;2;s\n",
        "signal,period (ms),unit\nRadar,30,m\nTür,300,s\nPumpe,2000,bar\n",
        "id,period (ms),deadline (ms)\nRadar,30,\nTür,300,\nPumpe,2 s,\n",
        "id,period\uff08ms\uff09\nRadar,\uff13\uff10\nTür,300\nPumpe,0:00:02\n",
        'id,max_age,notes\nRadar,30ms,"two\nlines"\nTür,300000 µs,5" pipe\nPumpe,30/min\n',
    ],
)
def test_other_ways_to_save_the_list(text):
    assert read(text) == READING


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Max Age", "5"),
        ("MAX_AGE_MS", "50"),
        ("periodMs", "50"),
        ("GenMsgCycleTime [ms]", "50"),
        ("Period / s", "0,05"),
        ("Update rate (Hz)", "20"),
        ("Rate (ms)", "50"),
        ("rate/s", "20"),
        ("rate per minute", "1200"),
        ("Frequency, kHz", "0.02"),
        ("interval (min)", "1/1200"),
        ("Deadline (\u03bcs)", "50'000"),
        ("period (ticks)", "59.9 ms"),
    ],
)
def test_headings_and_their_units(heading, cell):
    assert limits_under(heading, cell) == [5]


@pytest.mark.parametrize(
    "heading", ["period", "rate", "max_age (ticks)", "period (10 ms)", "rate (min)", "period_min"]
)
def test_a_bare_number_needs_a_unit(heading):
    with pytest.raises(InvalidRequest, match="option unit"):
        limits_under(heading, "50")
    assert limits_under(heading, "50", unit="ms") == [5]


def test_without_a_slot_bare_periods_are_slots_but_rates_are_not():
    assert limits_under("period", "50", "4.0", slot=None) == [50, 4]
    with pytest.raises(InvalidRequest, match="option unit"):
        limits_under("frequency", "50", slot=None)
    with pytest.raises(InvalidRequest, match="option slot") as raised:
        limits_under("period (ms)", "50", "60", slot=None)
    assert len(raised.value.errors) == 1


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1,000"], {"decimal": "."}, [100_000]),
        (["1,000"], {"decimal": "comma"}, [100]),
        (["1.000"], {"decimal": ","}, [100_000]),
        (["1,500", "0,5"], {}, [150, 50]),
        (["1.500"], {"separator": ","}, [150]),
        (["1,000.5", "1.000,5", "1,000,000"], {}, [100_050, 100_050, 10**8]),
    ],
)
def test_decimal_marks(cells, options, expected):
    assert limits_under("period (s)", *cells, **options) == expected


@pytest.mark.parametrize("cells", [["1,000"], ["1.000"], ["1,000", "0.5"], ["1.000", "0,5"]])
def test_a_mark_that_may_be_either_is_never_guessed(cells):
    with pytest.raises(InvalidRequest, match="option decimal"):
        limits_under("period (s)", *cells)


@pytest.mark.parametrize(
    "cell", ["1,2,3", "10³", "1 1/2", "10-20", "<20", "2 0", "5%", "1/0", "1.2.26"]
)
def test_what_is_no_number_is_refused(cell):
    with pytest.raises(InvalidRequest, match="line 2"):
        limits_under("period (s)", cell)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,period (ms),Deadline [ms]\na,20,10", {}, r"'period \(ms\)' and 'Deadline.*column"),
        ("id,period (ms),hard deadline (ms)\na,20,10", {}, "option column"),
        ("id,period jitter (ms)\na,20", {}, "option column"),
        ("id,period,period\na,2,3", {"column": "period"}, "name of its own"),
        ("id,max_age,count,qty\na,2,3,4", {}, "'count' and 'qty'"),
        ("id,max_age,unit\na,2,ms\nb,3,bar", {}, "option unit"),
        ("id,max_age,unit\na,20,ms\nb,3,", {}, "'b'.*option unit"),
        ("id,period (ms),unit\na,20,s", {}, "option unit"),
        ("id,period (ms)\na,20", {"unit": "s"}, "says otherwise"),
        ("id,period (ms)\na,20,5", {}, "more cells"),
        ("id,period (ms),notes\na,20,500,", {}, "more cells"),
        ("id,max_age\na,2\nTotal,2", {}, "looks like a total"),
        ("max_age\n2\n#REF!", {}, "line 3"),
        ("id,max_age\na,2.5", {}, "needs a unit"),
        ("id,max_age,count\na,2,x", {}, "count must be a whole number"),
        ("id,max_age\na,2\nb,3\na,4", {}, r"'a' \(line 4\).*line 2"),
        ("id,max_age\nGyro,300 Hz", {}, r"Gyro.*slot of 3\.33333 ms or less"),
        ("pgn,max_age\na,2", {}, "no column of ids"),
        ("a,2\nb,3", {}, "no header"),
        ("id,max_age\n", {}, "no sources"),
        (CLEAN, {"column": "latency"}, "no such column"),
        (CLEAN, {"encoding": "zlib"}, "not known"),
        (CLEAN, {"unit": "mhz"}, "unit must be"),
        (CLEAN, {"decimal": ";"}, "decimal must be"),
    ],
)
def test_what_is_unclear_names_its_cause(text, options, message):
    with pytest.raises(InvalidRequest, match=message):
        read(text, **options)


def test_column_picks_the_limits():
    text = "id,period (ms),Deadline (ms),Zykluszeit [s]\na,20,10,1"
    for column, expected in [("deadline", 1), ("period (ms)", 2), ("zykluszeit", 100)]:
        assert read(text, column=column) == [("a", expected)]


def test_counts_losses_and_a_list_without_ids():
    problem = read_request(b"name,max age,Qty,tolerated losses\na,4,2,1\nb,6,,\n")
    assert problem.sources == [("a-0", 4, 1), ("a-1", 4, 1), ("b", 6, 0)]
    assert read("period (s)\n0,3\n1\n") == [("0", 30), ("1", 100)]


def test_all_bad_rows_are_reported_by_line_and_id():
    with pytest.raises(InvalidRequest) as raised:
        read('Title\n\nid,max_age,notes\nok,2,"two\nlines"\nHorn,0 ms\n\nDoor,-1\n,5\nFan,\n')
    assert [(e["line"], e["id"], e["pointer"]) for e in raised.value.errors] == [
        (6, "Horn", "/sources/1/max_age"),
        (8, "Door", "/sources/2/max_age"),
        (9, None, "/sources/3/id"),
        (10, "Fan", "/sources/4/max_age"),
    ]
    assert all(name in raised.value.detail for name in ("'Horn' (line 6)", "'Door' (line 8)"))


@pytest.mark.parametrize("row", ["s{0},x{0},1", "s{0},2,x{0}"])
def test_the_first_hundred_of_many_bad_rows_are_reported(row):
    with pytest.raises(InvalidRequest) as raised:
        read("\n".join(["id,max_age,count", *map(row.format, range(500))]))
    assert [error["line"] for error in raised.value.errors] == list(range(2, 102))
    assert "'x99'" in raised.value.errors[-1]["detail"]


def test_a_quote_that_is_never_closed_swallows_no_rows():
    with pytest.raises(MalformedBody, match="Line 2"):
        read('id,max_age,notes\na,2,"5 inch\nb,3,\n')


def test_code_pages_are_taken_from_the_option_or_the_content_type():
    data = "id,max_age\nЩит,2".encode("cp1251")
    assert read(data, encoding="windows-1251") == [("Щит", 2)]
    assert read_request(data, content_type="text/csv; charset=cp1251").sources[0].id == "Щит"
    with pytest.raises(MalformedBody, match=r"Line 5.*option encoding"):
        read(CLEAN.encode() + b"\xff,2")


@pytest.mark.parametrize("rows", ["a,2\n" * 11, "a,2" + "," * 20_000, "a" * 2**21], ids=len)
def test_a_list_past_the_limits_is_refused(rows):
    with pytest.raises(TooLarge):
        read_request(f"id,max_age\n{rows}".encode(), limits=Limits(max_sources=10))


IDS = st.text(st.characters(codec="utf-8", exclude_characters="\0"), min_size=1, max_size=12)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.lists(IDS | st.text(' ",;\t\r\n#=07', min_size=1), min_size=1, max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_ids_come_back_as_they_were_written(ids, separator, quoting):
    ids = [source_id for source_id in dict.fromkeys(map(str.strip, ids)) if source_id] or ["007"]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting)
    writer.writerows([("id", "max_age"), *((source_id, 2) for source_id in ids)])
    assert read(text.getvalue()) == [(source_id, 2) for source_id in ids]


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.binary(max_size=20), st.text('0123,.;"\n e/-:sHz\xa0', max_size=30))
def test_no_file_crashes_the_reader(noise, cells):
    for data in (noise, b"id;period (s);count\na;" + cells.encode(), CLEAN.encode() + noise):
        try:
            assert all(max_age >= 1 for _, max_age in read(data))
        except AoischedError as error:
            assert error.status in (400, 422)
