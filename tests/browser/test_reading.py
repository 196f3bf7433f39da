"""Seeing how a list was read, and changing that."""

import re

import openpyxl
from playwright.sync_api import expect

MESSAGES = """\
name,send type,DLC,cycle time (ms),<img src=x onerror=alert(1)>
Winch,cyclic,3,50,<b>bold</b>
Horn,event,1,,
Cabin,cyclic,2,500,
"""
DBC = """\
VERSION ""

BS_:

BU_: Crane

BO_ 256 Hook: 8 Crane

BO_ 257 Jib: 2 Crane

BO_ 258 Fault: 1 Crane

BA_DEF_ BO_ "GenMsgCycleTime" INT 0 65535;
BA_DEF_DEF_ "GenMsgCycleTime" 0;
BA_ "GenMsgCycleTime" BO_ 256 20;
BA_ "GenMsgCycleTime" BO_ 257 100;
"""


def saved(folder, name, text):
    (path := folder / name).write_text(text)
    return path


def first_rows(planner):
    return planner.page.locator("#preview tbody tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )


def picker(planner, header):
    return planner.page.get_by_label(f"Use of column {header}")


def field_of_sources(planner, name):
    return [source.get(name) for source in planner.result()["sources"]]


def test_errors_lead_to_a_reading_whose_columns_can_be_chosen(planner, tmp_path):
    planner.expected_refusals = {"422"}
    planner.fill(slot="4 ms")
    planner.open_file(saved(tmp_path, "messages.csv", MESSAGES))
    expect(picker(planner, "cycle time")).to_have_value("max_age")
    planner.press("Skip rows with no period")

    expect(planner.headline).to_contain_text("2 sources")
    winch, horn, _ = first_rows(planner)
    assert winch[:4] == ["2", "50 ms", "12 slots = 48 ms", "Winch"]
    assert winch[-1] == "<b>bold</b>"
    assert horn[:2] == ["3", "left out: no period"]
    expect(planner.page.locator("main img, main b")).to_have_count(0)
    planner.page.get_by_text("1 row left out").click()
    expect(planner.page.locator("#left-out-rows td")).to_have_text(["3", "Horn", "no period"])

    planner.page.locator("#reading-notes").get_by_role("button", name="duration_column").click()
    expect(planner.field("duration_column")).to_be_focused()
    picker(planner, "send type").select_option("device")
    planner.wait()
    assert field_of_sources(planner, "device") == ["cyclic", "cyclic"]
    expect(planner.field("device_column")).to_have_value("send type")
    picker(planner, "send type").select_option("Not used")
    planner.wait()
    assert field_of_sources(planner, "device") == [None, None]


def test_an_error_offers_the_values_that_settle_it(planner):
    planner.expected_refusals = {"422"}
    planner.solve("name,period,deadline\npump,80,40\nfan,60,30\n", slot="10 ms")
    planner.press("Limit column: deadline")
    planner.press("Unit of bare numbers: ms")
    assert field_of_sources(planner, "max_age") == [4, 3]

    planner.solve("pump,80\nfan,60\n", column="")
    picker(planner, "80").select_option("max_age")
    planner.wait()
    assert field_of_sources(planner, "id") == ["pump", "fan"]


def test_a_dbc_file_gives_frames_their_lengths_and_a_markdown_table_is_read(planner, tmp_path):
    planner.fill(slot="0.1 ms", bit_rate="250 kbit/s")
    planner.open_file(saved(tmp_path, "crane.dbc", DBC))
    expect(planner.page.locator("#left-out")).to_contain_text("Fault")
    picker(planner, "size").select_option("duration")
    planner.wait()
    assert field_of_sources(planner, "duration") == [6, 3]  # 135 and 75 bits

    table = "# Boat\n\n| Name | Period (ms) |\n|---|---|\n| **keel** | 20 |\n"
    planner.open_file(saved(tmp_path, "boat.md", table))
    assert first_rows(planner)[0][:3] == ["5", "20 ms", "200 slots = 20 ms"]
    assert field_of_sources(planner, "id") == ["keel"]


def test_suggested_limits_change_only_their_own_cells(planner):
    planner.expected_refusals = {"422"}
    listed = "# hall 2\nName;Room;Period (s)\nvent;2;0,2\nfan;north;0,2\ndoor;south;0,2\n"
    planner.solve(listed, slot="0.1 s", max_channels="1", time_limit="60")
    expect(planner.page.locator("#changes td")).to_contain_text(["vent", "0.2 s", "0.3 s"])
    planner.press("Apply these limits")
    expect(planner.headline).to_contain_text("1 channel for 3 sources")
    expect(planner.list).to_have_value(listed.replace("0,2", "0,3"))


def test_suggested_limits_keep_the_columns_of_a_workbook(planner, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["name", "rate (Hz)", "remark"])
    for name in "abc":
        book.active.append([name, 50, f"near {name}, left"])
    book.save(path := tmp_path / "plant.xlsx")
    planner.expected_refusals = {"422"}
    planner.fill(slot="10 ms", max_channels="1", time_limit="60")
    planner.open_file(path)
    planner.press("Apply these limits")
    assert field_of_sources(planner, "max_age") == [3, 3, 3]
    header, *rows = planner.list.input_value().splitlines()
    assert header == "name,rate (Hz),remark"
    assert re.fullmatch(r'a,33[.\d]*,"near a, left"', rows[0])
