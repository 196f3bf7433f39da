"""Which column holds what: never a guess without a note, and an option for every question."""

import pytest

from tests.library.formats.lists.reader import limits, notes, problem, refusal, settled

AB = {"a": 2, "b": 50}


def test_the_reading_names_what_was_used_and_what_was_not():
    text = "Msg Name,DLC,Cycle Time (ms),Remark\na,8,20,\nhorn,1,event,\nb,8,500,x\n"
    assert problem(text, skip_aperiodic=True).reading == {
        "columns": {"id": "Msg Name", "max_age": "Cycle Time (ms)"},
        "unused_columns": ["DLC", "Remark"],
        "left_out": [{"line": 3, "id": "horn", "reason": "no period"}],
        "notes": [
            "The column 'DLC' is not used, so every transmission takes one slot. "
            "Set duration_column to use it."
        ],
    }
    assert notes("id,max_age\na,2\n") == ""


@pytest.mark.parametrize(
    "text",
    [
        "name,register,count,period (ms)\na,7,8,20\nb,9,16,500",
        "name,Start Addr,Quantity,period (ms)\na,7,8,20\nb,9,16,500",
        "name,Address Offset,count,period (ms)\na,%MW7,8,20\nb,4x09,16,500",
        "name,function code,qty,period (ms)\na,3,8,20\nb,4,16,500",
        "name,dropped,count,period (ms)\na,0,800,20\nb,1,16,500",
        "topic,type,count,period (ms)\na,Imu,700,20\nb,Gps,60,500",
        "name,count,rate (Hz)\na,1502,50\nb,59,2",
        "message,count,period (ms)\na,500,20\nb,20,500",
    ],
)
def test_a_count_of_something_else_is_refused(text):
    assert settled(text, "count_column") == AB
    assert len(limits(text, count_column=refusal(text).errors[0]["choices"][1])) >= 24


@pytest.mark.parametrize(
    "text",
    ["name,count,topic,rate\na,60,x,1 Hz\nb,4,y,1 Hz", "name,qty,rate\na,16,1 Hz\nb,48,3 Hz"],
)
def test_a_large_count_alone_is_no_reason_to_refuse(text):
    assert len(limits(text)) == 64


@pytest.mark.parametrize(
    "header", ["name,period,count", "message,period,count", "topic,period,number of sensors"]
)
def test_a_count_of_sources_is_spelt_out_with_a_note(header):
    text = f"{header}\na,20 ms,2\nb,500 ms,\n"
    assert limits(text) == {"a-0": 2, "a-1": 2, "b": 50}
    assert "3 sources of 2 rows" in notes(text) and "count_column" in notes(text)


@pytest.mark.parametrize(
    "text",
    [
        "name,unit,period\na,Hz,20\nb,,500",
        "name,period,unit\na,20,Hz\nb,500,",
        "name,unit,period\na,s,20\nb,h,500",
        "name,period,unit,scale\na,20,s,1\nb,500,,1",
    ],
)
def test_the_unit_of_a_measured_value_does_not_set_the_period_s(text):
    assert settled(text, "unit_column", unit="ms") == AB


def test_a_unit_column_that_may_be_either_is_noted_or_passed_over():
    assert limits("name,unit,period\na,ms,20\nb,s,0.5") == AB
    assert "unit_column" in notes("name,unit,period\na,ms,20\nb,s,0.5")
    assert limits("name,unit,period\na,ms,20\nb,s,0.5", unit="ms") == AB
    assert limits("name,unit,period (ms)\na,Hz,20\nb,,500") == AB
    assert limits("name,unit,period\na,Hz,20 ms\nb,V,500 ms") == AB
    assert limits("name,in,period\na,ms,20\nb,s,0.5", unit_column="in") == AB


@pytest.mark.parametrize(
    "heading", ["task_name", "Tag Name", "variable name", "VL_ID", "frameId", "Parameter", "名称"]
)
def test_further_names_of_ids(heading):
    assert limits(f"valid,{heading},period (ms)\n1,a,20\n0,b,500") == AB


def test_of_several_id_columns_one_whose_values_differ_is_taken():
    text = "label,tag name,period (ms)\nx,a,20\nx,b,500"
    assert limits(text) == AB and "id_column" in notes(text)
    assert limits("label,tag name,period (ms)\na,x,20\nb,y,500") == AB
    assert settled("label,what,period (ms)\nx,a,20\nx,b,500", "id_column") == AB
    assert settled("no,what,period (ms)\n1,a,20\n2,b,500", "id_column") == AB


def test_every_column_is_chosen_by_name_or_position():
    text = "Plant,7\nwho,n,lost,name,often\na,2,1,x,20 ms\n"
    by_name = {"id_column": "WHO", "count_column": "n", "tolerated_losses_column": "lost"}
    by_position = {"id_column": "1", "count_column": 2, "tolerated_losses_column": "3"}
    for options in (by_name | {"column": "often"}, by_position | {"column": 5}):
        assert problem(text, **options).sources == [("a-0", 2, 1), ("a-1", 2, 1)]
    assert limits(text, column="often", id_column="none") == {"0": 2}
    for wanted in ("whom", "6", "0"):
        error = refusal(text, column="often", id_column=wanted)
        assert (error.option, error.columns[0]) == ("id_column", "who")


@pytest.mark.parametrize("separator", ",;\t")
def test_a_position_settles_a_list_with_no_header(separator):
    text = "x,a,20\nx,horn,event\nx,b,500\n".replace(",", separator)
    options = {"unit": "ms", "skip_aperiodic": True}
    assert settled(text, "column", **options) == AB
    assert "no header" in notes(text, column="3", **options)
    assert limits("sensor,2\nb,50", column="2", slot=None) == {"sensor": 2, "b": 50}
    assert refusal("a,2O\nb,50", column="2", slot=None).errors[0]["line"] == 1
    assert limits("id,3,2\na,9,2\nb,9,50", column="2", unit="slots") == AB
    assert limits("id,3,2\na,9,2\nb,9,50", column="2", slot=None) == AB
    assert limits("place,1,2\na,9,2\nb,9,50", column="2", id_column="place", unit="slots") == AB


@pytest.mark.parametrize(
    "header",
    [
        '"Msg Name\n报文名称","Msg Cycle Time (ms)\n报文周期时间"',
        '"报文名称\nMsg Name","周期(ms)\nCycle Time(ms)"',
        "名称 Name,周期 Period (ms)",
        "Name / Bezeichnung,Zykluszeit / Cycle time [ms]",
        '"Name\nNimi","Period (ms)\nJakso"',
        '"Message\nName","Cycle\nTime\n(ms)"',
        "Name,Period (ms)\n名称,周期",
        "Name,Period\nBezeichnung,Zykluszeit (ms)",
        "Message,Cycle\nName,Time (ms)",
        "Name,Timing\n,Period (ms)",
        "# name, period\n# in ms\nname,period (ms)",
    ],
)
def test_headers_of_two_lines_or_two_languages(header):
    assert limits(f"{header}\na,20\nb,500\n") == AB


def test_a_second_line_that_changes_the_meaning_is_asked_about():
    assert settled('name,"Period (ms)\njitter"\na,20\nb,500', "column") == AB
    text = 'name,"Cycle Time (ms)\n周期","Cycle Time Fast (ms)\n快速周期"\na,20,5\nb,500,5'
    assert limits(text, column="Cycle Time (ms)") == settled(text, "column") == AB


@pytest.mark.parametrize(
    "text",
    [
        "id,period (ms),deadline (s)\na,20,0.02\nb,500,0.5",
        "id,period (ms),rate (Hz)\na,20,50\nb,500,2",
        "id,period (ms),deadline\na,20,20\nb,500,500",
    ],
)
def test_limit_columns_that_agree(text):
    assert limits(text) == AB and "same limits" in notes(text)


@pytest.mark.parametrize("second", ["deadline (s)\na,20,20", "rate\na,20,20", "deadline\na,20,"])
def test_limit_columns_that_only_look_alike(second):
    assert refusal(f"id,period (ms),{second}\nb,500,500").option == "column"


def test_a_usual_name_wins_over_a_further_one_with_a_note():
    text = "id,period (ms),baud rate,scan time\na,20,9600,1\nb,500,9600,1"
    assert limits(text) == AB and "'scan time'" in notes(text) and "baud" not in notes(text)


@pytest.mark.parametrize(
    ("heading", "cell", "options", "slots"),
    [
        ("wcet", "3", {"slot": None, "unit": "slots"}, 3),
        ("wcet", "21", {"unit": "ms"}, 3),
        ("wcet", "21 ms", {}, 3),
        ("wcet_us", "20001", {}, 3),
        ("airtime (ms)", "11", {"overhead": "9.5 ms"}, 3),
        ("slots", "3", {}, 3),
        ("DLC", "8", {"bit_rate": "3200 bit/s"}, 2),
        ("DLC", "0", {"bit_rate": "3200 bit/s", "overhead": "47 bits"}, 2),
        ("Size (bytes)", "8", {"bit_rate": "3200 bit/s", "overhead": "1 bit"}, 3),
        ("length_bits", "65", {"bit_rate": "3200 bit/s"}, 3),
        ("size", "", {}, 1),
    ],
)
def test_durations_from_a_column(heading, cell, options, slots):
    text = f"id,period,{heading}\na,{100 if 'unit' in options else '1 s'},{cell}\n"
    assert problem(text, duration_column=heading, **options).sources[0].duration == slots
    assert problem(text, unit="ms").sources[0].duration == 1
    assert "duration_column" in notes(text, unit="ms")


def test_a_duration_with_no_clear_unit_is_asked_about():
    text = "id,period (ms),wcet,DLC\na,500,25,15\n"
    assert "'wcet (ms)'" in refusal(text, duration_column="wcet").detail
    assert problem(text, duration_column="wcet (ms)").sources[0].duration == 3
    assert refusal(text, duration_column="DLC", bit_rate="1 kbit/s").option == "duration_column"
    assert refusal(text, duration_column="DLC (bytes)").option == "bit_rate"


def test_gaps_devices_and_weights_are_read_only_when_named():
    text = "id,period (ms),min interval (ms),device,weight\na,500,101,007,2.5\nb,500,,,\n"
    named = {"min_gap_column": "min interval", "device_column": "device", "weight_column": "5"}
    assert [source.to_dict() for source in problem(text, **named).sources] == [
        {"id": "a", "max_age": 50, "min_gap": 11, "device": "007", "weight": 2.5},
        {"id": "b", "max_age": 50},
    ]
    assert not problem(text, column="period").source_fields
    assert all(option in notes(text, column="period") for option in named)


def test_guesses_about_the_text_are_noted():
    assert "encoding" in notes("id,max_age\nTür,2".encode("cp1252"))
    assert "decimal" in notes("id,period (s)\na,1.500")
    assert "Line 1 looks like a row" in notes("x,4\nid,max_age\na,2")


@pytest.mark.parametrize(
    "mark", [" 1", "²", "*", " [2]", " (1)", "<sup>a</sup>", " a", " 1) 2)", "[^b]", " (a)"]
)
def test_a_footnote_mark_hides_no_unit(mark):
    assert limits(f"name,Max Interval (ms){mark}\na,20\nb,500") == AB


@pytest.mark.parametrize("factor", [" x10", " 10", "-1", "⁻¹"])
def test_a_factor_is_no_footnote_mark(factor):
    assert refusal(f"name,Period (ms){factor}\na,20", column="2").option == "unit"


def test_the_advice_on_units_warns_of_a_factor_in_the_header():
    assert "No factor is taken from '10 ms'" in refusal("name,Period (10 ms)\na,20").detail
    error = refusal("id,max_age,size (kB)\na,20,2", duration_column="3", bit_rate="1 Mbit/s")
    assert "No factor is taken from 'kB'" in error.detail


def test_a_column_called_like_a_unit_is_no_duration():
    assert notes("name,period (ms),min,max,slot\na,20,0,9,1") == ""


def test_an_error_quotes_a_long_header_whole():
    heading = "period " + "of the sensor " * 12 + "(ms)"
    assert repr(heading) in refusal(f"name,{heading},deadline\na,20,3").detail
