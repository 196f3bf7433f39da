"""Several sheets, tables or code fences in one file."""

import pytest

from tests.library.formats.lists.reader import limits, notes, problem, refusal, settled
from tests.library.formats.test_workbooks import workbook

AB = {"a": 2, "b": 50}


def page(*tables):
    rows = (table.replace(",", "|").replace("\n", "|\n|-|-|\n|", 1) for table in tables)
    return "".join(f"|{table}|\n\n" for table in rows)


@pytest.mark.parametrize(
    "second",
    ["Topic,Nominal rate\nb,2 Hz", "rate (Hz),name\n2,b", "name,x,period (s)\nb,1,0.5"],
)
def test_joined_tables_keep_their_own_columns_and_units(second):
    text = page("name,period (ms)\na,20", second)
    assert limits(text, sheet="1+2") == limits(text, sheet="2 1") == AB


def test_a_joined_table_borrows_no_unit_and_loses_no_row():
    assert refusal(page("name,period (ms)\na,20", "name,period\nb,5"), sheet="1+2").option == "unit"
    assert refusal(page("name,period (ms)\na,20", "name,x\nb,5"), sheet="1+2").option == "column"
    assert refusal(page("name,period (ms)\na,20"), sheet="1+2").option == "sheet"


def test_an_option_names_its_column_in_each_joined_table():
    text = page("name,rate,air (ms),radio\na,1 Hz,20,x", "name,period,air (s),node\nb,1 s,0.05,x")
    found = problem(text, sheet="1+2", duration_column="air", device_column="4").sources
    assert [(source.duration, source.device) for source in found] == [(2, "x"), (5, "x")]


def test_the_way_to_read_all_tables_is_named():
    assert "'1+2'" in notes(page("name,rate\na,50 Hz", "name,nominal rate\nb,2 Hz"))
    error = refusal(page("name,rate\na,50 Hz", "name,period\nb,0.5 s"))
    assert error.errors[0]["choices"] == ["1", "2", "1+2"]


def test_joined_sheets():
    sheets = {
        "Fast": [["name", "period (ms)"], ["a", 20]],
        "Slow": [["Plant 7"], ["rate (Hz)", "name", "count"], [2, "b", 1]],
        "A+B": [["name", "period (ms)"], ["a", 70]],
    }
    data = workbook(**sheets)
    assert limits(data, sheet="fast + slow") == {"a": 2, "b-0": 50}
    assert limits(data, sheet="1+2") == {"a": 2, "b-0": 50}
    assert limits(data, sheet="A+B") == limits(data, sheet=3) == {"a": 7}
    assert limits(workbook(**{"2": sheets["Fast"], "1": sheets["A+B"]}), sheet="1") == {"a": 7}
    error = refusal(workbook(X=sheets["Fast"], Y=sheets["A+B"]), sheet="X+Y")
    assert error.errors[0]["line"] == 1002 and "line 1002 is row 2 of 'Y'" in error.detail


@pytest.mark.parametrize("cells", [("WakeupCycleTime", 800), ("Update rate", "yearly")])
def test_a_cover_sheet_is_not_taken_for_the_list(cells):
    cover = list(zip(("Name", "Bus"), cells, strict=True))
    frames = [["Msg Name\n报文名称", "Cycle Time (ms)\n周期"], ["a", 20], ["b", 500]]
    assert settled(workbook(Cover=cover, Frames=frames), "sheet") == AB


@pytest.mark.parametrize("fence", ["```", "~~~~"])
def test_a_list_in_a_code_fence(fence):
    block = f"{fence}csv\nname,period (ms)\na,20\nb,500\n{fence}\n"
    text = f'Run it:\n{fence}sh\n"make\n{fence}\n{block}That is all, 2 rows.\n'
    assert limits(block) == limits(text.replace("\n", "\r\n")) == AB
    assert refusal(text.replace("500", "x")).errors[0]["line"] == 8
    assert len(limits(block + block.replace("a,", "c,").replace("b,", "d,"), sheet="1+2")) == 4


def test_ruled_lines_are_no_code_fence():
    assert limits("~~~~~\nname,period (ms)\na,20\n~~~~~\nb,500\n") == AB
    assert limits('``` csv title="x"\nname,period (ms)\na,20\nb,500\n```\n') == AB


def test_a_joined_table_keeps_its_unnamed_column_of_units():
    text = page("name,period,x\na,20,1", "name,period, ,y\nb,0.5,s,1")
    assert limits(text, sheet="1+2", unit="ms") == AB
