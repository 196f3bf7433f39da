"""Which rows become sources: none is dropped unasked, and two real ones never become one."""

import pytest

from tests.library.formats.lists.reader import limits, notes, problem, refusal, settled

AB = {"a": 2, "b": 50}


@pytest.mark.parametrize(
    "cell",
    [
        *("", "0", "0.0", "0 ms", "0 Hz", "-", "--", "\u2014", "N/A", "n.a.", "None", "event"),
        *("Event-driven", "on request", "OnChange", "aperiodic", "0 (event)", "On fault only"),
    ],
)
def test_a_row_with_no_period_is_left_out_only_when_asked(cell):
    text = f"name,period (ms)\nhorn,{cell}\na,20\nb,500"
    assert settled(text, "skip_aperiodic") == AB
    left_out = problem(text, skip_aperiodic="true").reading["left_out"]
    assert left_out == [{"line": 2, "id": "horn", "reason": "no period"}]


@pytest.mark.parametrize(
    "cell",
    [
        *("2O", "lO", "0.O5", "-5", "20 mss", "fast", "periodic", "#REF!", "?", "TBD", "ms"),
        *("same as above", "as fast as possible", "twice a day", "every 10", "20-10 ms"),
    ],
)
def test_a_mistyped_or_unknown_period_stays_an_error(cell):
    error = refusal(f"name,period (ms)\nhorn,{cell}\na,20", skip_aperiodic=True)
    assert [place["line"] for place in error.errors] == [2]


def test_only_the_first_thousand_rows_left_out_are_listed():
    text = "id,max_age\na,2\n" + "".join(f"e{i},0\n" for i in range(1_200))
    reading = problem(text, skip_aperiodic=True).reading
    assert len(reading["left_out"]) == 1_000 and "1,200 rows" in reading["notes"][0]
    assert "no sources that have a period" in refusal("id,rate\na,0\n", skip_aperiodic=True).detail


@pytest.mark.parametrize(
    ("cell", "slots"),
    [
        ("Every 10 seconds", 1_000),
        ("every second", 100),
        ("once per minute", 6_000),
        ("each 0,5 s", 50),
        ("4 times per second", 25),
        ("hourly", 360_000),
        ("100 ms or on change", 10),
        ("Periodic, ~100 ms", 10),
        ("100 ms (configurable)", 10),
        ("10-20 Hz", 5),
        ("100 to 200 ms", 10),
        ("at least 10 Hz", 10),
    ],
)
def test_periods_in_words(cell, slots):
    assert limits(f"id;rate\na;{cell}") == {"a": slots}
    assert cell.lower().startswith("every") or "is taken as" in notes(f"id;rate\na;{cell}")


@pytest.mark.parametrize("cell", ["at least 100 ms", "at most 10 Hz", "every 10 Hz", "10+ s"])
def test_a_bound_on_the_wrong_side_is_no_limit(cell):
    assert refusal(f"id;rate\na;{cell}").errors[0]["line"] == 2


@pytest.mark.parametrize(
    "line", ["#", "#note", "# first, then 2", "// note", "; note", "-- note", "---,---", "#old,"]
)
def test_comment_lines(line):
    assert limits(f"name,period (ms)\n{line}\na,20\n{line}\nb,500") == AB


def test_a_row_that_looks_commented_out_is_read_with_a_note():
    for text in ("name,period (ms)\n#old,20", "no,name,period (ms)\n//3,#old,20"):
        assert limits(text) == {"#old": 2} and "commented out" in notes(text)
    assert notes("name,period (ms)\n%MW10,20\n#1,20") == ""
    assert refusal("name,period (ms)\n#old,2O\na,20").errors[0]["line"] == 2


def test_where_keeps_the_rows_with_one_value():
    text = "name,bus,period (ms)\na,Body,20\na,Drive,?\nb,body,500"
    assert limits(text, where="bus=Body") == limits(text, where="2 = body") == AB
    assert problem(text, where="bus=Body").reading["left_out"][0]["line"] == 3
    assert settled(text.replace("?", "9"), "where", where="bus=Rear") == AB
    for wrong in ("bus", "=Body", "wire=Body", "none=Body"):
        assert "where" in refusal(text, where=wrong).detail


@pytest.mark.parametrize(
    "text",
    [
        "Message Name,Signal Name,Period (ms)\na,x,20\na,y,20\nb,x,500",
        "Message Name,Signal Name,Period (ms)\na,x,20\nb,x,500\na,y,20",
        "Message,Signal,Period (ms)\na,x,20\n,y,\nb,z,500\n,w,",
        "Message,Signal,Period (ms)\na,x,20\na,y,\nb,z,500",
        "Msg Name,Msg ID,Period (ms),Signal Name\na,1,20,\n,,,x\n,,,y\nb,2,500,\n,,,z",
        "Message,Signal Name,Start Bit,Period (ms)\na,x,0,20\na,y,8,20\nb,z,0,500",
        "Name,Start Bit,Period (ms)\na,0,20\na,8,20\nb,0,500",
        "Name,DLC,Signal,Period (ms)\na,8,x,20\na,8,y,20\nb,1,z,500",
        "PGN,SPN,Period (ms)\na,190,20\na,512,20\nb,84,500",
        "PGN,PG Label,SP Label,Unit,Period (ms)\n1,a,x,s,20\n1,a,y,,20\n2,b,z,h,500",
        "Name,Signal,Period (ms)\na,x,20\n,y,\nb,z,500",
    ],
)
def test_a_row_for_each_signal(text):
    assert limits(text) == AB and "merged into 2 messages" in notes(text)


@pytest.mark.parametrize(
    "text",
    [
        "Message Name,Period (ms)\na,20\na,20",
        "Message Name,Signal,Period (ms)\na,x,20\na,x,20",
        "Message Name,Signal,Period (ms)\na,x,20\na,y,50",
        "Message Name,Signal,Bus,Period (ms)\na,x,1,20\na,y,2,20",
        "Message Name,Signal,Sender,Period (ms)\na,x,left,20\na,y,right,20",
        "Message Name,Signal,Period (ms)\na,x,20\n,y,50",
        "Message Name,Signal,Period (ms)\n,x,20\na,y,20",
    ],
)
def test_rows_that_may_be_two_sources_are_never_merged(text):
    assert refusal(text).option == "id_column"


def test_rows_that_are_two_sources_stay_two():
    assert len(limits("Message Name,CAN ID,Signal,Period (ms)\na,1,x,20\na,2,y,20")) == 2
    assert list(limits("name,signal,period (ms)\nimu,accel,20\nimu,gyro,20")) == ["accel", "gyro"]
    text = "Message,Signal Name,Period (ms)\na,x,20\na,y,20"
    assert list(limits(text)) == ["x", "y"] and "id_column" in notes(text)
    assert limits(text, id_column="Message") == {"a": 2}
    with_bits = "Message Name,Signal,Start Bit,Period (ms)\na,x,0,20\na,y,8,20"
    assert list(limits(with_bits, id_column="Signal")) == ["x", "y"]


def test_a_hexadecimal_id_beside_signals_is_that_of_a_frame():
    assert limits("ID,Signal,Period (ms)\n0x10,x,20\n0x10,y,20") == {"0x10": 2}


def test_a_matrix_with_where_and_rows_with_no_period():
    text = "Message,Net,Period (ms),Signal\na,1,20,x\n,,,y\nc,2,20,x\n,,,y\ne,1,,x\n,,,y\nb,1,500,x"
    found = problem(text, where="Net=1", skip_aperiodic=True)
    assert [source.id for source in found.sources] == ["a", "b"]
    assert [row["line"] for row in found.reading["left_out"]] == [4, 5, 6]


@pytest.mark.parametrize(
    "text",
    [
        "Frame,Period (ms),Signal,Start Bit,Value\na,20,x,0,0\na,20,x,0,1\nb,500,y,0,0",
        "Frame,Period (ms),Signal,Value Description\na,20,x,on\n,,,off\nb,500,y,up\n,,,down",
        "Frame,Period (ms),Signal,Code,Code Name\na,20,x,0,on\na,20,x,1,off\nb,500,y,0,up",
        "ID,Frame Name,Period (ms),Signal,Value,Name / Range\n"
        "1h,a,20,x,,0..9\n1h,a,20,y,0,on\n1h,a,20,y,1,off\n2h,b,500,z,0,up",
    ],
)
def test_a_row_for_each_value_of_a_signal(text):
    assert limits(text) == AB


def test_a_repeated_id_points_at_both_rows_and_keeps_the_ids():
    error = refusal("name,place,period (ms)\na,x,20\nb,x,20\na,x,50")
    assert (error.errors[0]["first_line"], error.errors[0]["line"]) == (2, 4)
    assert "choices" not in error.errors[0] and "'20' on line 2 and '50' on line 4" in error.detail
    text = "name,place,period (ms)\na,x,20\na,y,20"
    assert refusal(text).errors[0]["choices"] == ["place"]
    running = [{"id": "a", "cycle_length": 2, "transmissions": [{"slot": 0, "channel": 0}]}]
    assert "choices" not in refusal(text, keep=running).errors[0]


def test_no_advice_makes_a_source_of_each_signal():
    error = refusal("Msg Name,Period (ms),Signal,Start Bit\na,100,x,0\na,100,y,8\na,20,z,16")
    assert "choices" not in error.errors[0] and "id_column" not in error.detail
    assert "'100' on line 2 and '20' on line 4" in error.detail
    assert "choices" not in refusal("Message,Period (ms),Field\na,20,x\na,20,y").errors[0]


def test_rows_without_a_limit_take_the_default():
    text = "name,period (ms)\na,20\nb,\nc,\nd,\nhorn,event"
    error = refusal(text)
    assert error.option == "default_max_age" and "skip_aperiodic" in error.detail
    assert list(limits(text, default_max_age="2 Hz").values()) == [2, 50, 50, 50, 50]
    assert "4 rows of 5" in notes(text, default_max_age="2 Hz")
    assert "horn" not in limits(text, default_max_age="0.5 s", skip_aperiodic=True)
    assert refusal(text.replace("20", "2O"), default_max_age="2 Hz").errors[0]["line"] == 2
    for wrong in ("500", "0 ms", "soon"):
        assert "default_max_age" in refusal(text, default_max_age=wrong).detail
    bare = refusal("id,period (s)\na,2\nb,", default_max_age=5)
    assert bare.errors[0]["choices"] == ["5 s", "5 slots"]
    assert "No column is known" in notes("name,often\na,20 ms", default_max_age="1 s")
    assert limits("id,max_age\na,2\nb,", default_max_age=50) == AB
    assert limits("name,place\na,x\nb,y", default_max_age="70 ms") == {"a": 7, "b": 7}
