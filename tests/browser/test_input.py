"""Getting a list and its options in, and being told what is wrong with them."""

import json
import re

import openpyxl
from playwright.sync_api import expect

from tests.browser.planner import ROVER


def selected_text(planner):
    return planner.list.evaluate("area => area.value.slice(area.selectionStart, area.selectionEnd)")


def limits(planner):
    return {source["id"]: source["max_age"] for source in planner.result()["sources"]}


def test_cells_pasted_from_a_spreadsheet_are_solved(planner):
    planner.paste("Name\tPeriod (ms)\r\nlidar\t20\r\nwheel\t45\r\ngps\t60\r\n")
    planner.solve(slot="10 ms")
    expect(planner.headline).to_have_text("1 channel for 3 sources, proven the fewest.")
    assert limits(planner) == {"lidar": 2, "wheel": 4, "gps": 6}

    planner.fill(slot="5 ms")
    expect(planner.page.get_by_text("The request has changed")).to_be_visible()


def test_bare_limits_are_solved_but_two_columns_are_not_guessed_at(planner):
    planner.solve("2, 3, 100")
    expect(planner.headline).to_have_text("2 channels for 3 sources, proven the fewest.")
    assert limits(planner) == {"0": 2, "1": 3, "2": 100}

    planner.expected_refusals = {"422"}
    planner.solve("1 10\n2 20")
    expect(planner.problem).to_contain_text("no header")
    planner.solve(" ")
    expect(planner.problem).to_contain_text("no sources yet")


def test_bad_rows_are_marked_and_linked(planner):
    planner.expected_refusals = {"422"}
    planner.solve("id,max_age\nlidar,2\nhorn,0\nwheel,4\nlidar,9\n")
    faults = planner.problem.get_by_role("listitem")
    expect(faults).to_contain_text(["horn: max_age must be", "lidar: id is already used on line 2"])
    expect(planner.page.locator("#line-numbers .faulty")).to_have_text(["3", "5"])
    planner.button("Line 3").click()
    expect(planner.list).to_be_focused()
    assert selected_text(planner) == "horn,0"

    planner.solve(ROVER)
    expect(planner.problem).to_be_hidden()
    expect(planner.page.locator("#line-numbers .faulty")).to_have_count(0)


def test_a_bad_entry_in_json_is_linked_to_its_line(planner):
    planner.expected_refusals = {"422"}
    planner.solve('{"sources": [\n{"id": "a,]", "max_age": 2},\n{"id": "b", "max_age": -1}\n]}')
    planner.button("Line 3").click()
    assert selected_text(planner) == '{"id": "b", "max_age": -1}'


def test_a_bad_option_is_linked_to_its_field(planner):
    planner.expected_refusals = {"422"}
    planner.solve(ROVER, time_limit="soon")
    planner.button("Time limit, in seconds").click()
    expect(planner.field("time_limit")).to_be_focused()
    expect(planner.field("time_limit")).to_have_attribute("aria-invalid", "true")


def test_every_option_reaches_the_service(planner):
    planner.fill(ROVER, slot="1 ms", max_channels="3", max_cycle_length="20", equal_gaps=True)
    planner.button("Reserve a cell").click()
    planner.page.get_by_label("Every … slots").fill("4")
    planner.solve(fixed_channels=True, time_limit="0.5", seed="7")
    expected = {
        "slot": "1 ms",
        "max_channels": 3,
        "max_cycle_length": 20,
        "equal_gaps": True,
        "fixed_channels": True,
        "time_limit": 0.5,
        "seed": 7,
        "reserved": [{"cycle_length": 4, "transmissions": [{"slot": 0, "channel": 0}]}],
    }
    assert expected.items() <= planner.result()["options"].items()
    assert planner.grid_rows()[0][:5:4] == ["reserved", "reserved"]

    planner.button("Remove this reserved cell").click()
    planner.fill(max_cycle_length="", equal_gaps=False, fixed_channels=False)
    planner.solve(algorithm="tga", gamma="0.25")
    result = planner.result()
    assert (result["algorithm"], result["options"]["gamma"]) == ("tga", 0.25)


def test_the_previous_schedule_is_kept(planner):
    planner.solve("id,max_age,count\nnode,40,900\n")  # too much for a query string
    before = planner.result()["sources"]
    planner.solve("id,max_age,count\nalarm,2,\nnode,40,900\n", keep=True)
    expect(planner.page.locator("#verdict")).to_contain_text("No kept source moved.")
    assert planner.result()["sources"][1:] == before


def test_a_dropped_file_can_be_edited_and_undone(planner):
    planner.fill("2 4")
    transfer = planner.page.evaluate_handle(
        """text => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], "rover.csv"));
            return transfer;
        }""",
        ROVER,
    )
    planner.list.dispatch_event("drop", {"dataTransfer": transfer})
    expect(planner.headline).to_contain_text("3 sources")
    expect(planner.list).to_have_value(ROVER)
    planner.button("Undo").click()
    expect(planner.list).to_have_value("2 4")


def test_a_workbook_is_asked_for_its_column_and_survives_a_reload(planner, tmp_path):
    book = openpyxl.Workbook()
    for row in (["name", "period", "deadline"], ["pump", 8, 4], ["fan", 6, 3]):
        book.active.append(row)
    book.save(path := tmp_path / "plant.xlsx")
    planner.expected_refusals = {"422"}
    planner.open_file(path)
    expect(planner.field("column")).to_be_visible()
    expect(planner.field("column")).to_have_attribute("aria-invalid", "true")

    planner.page.reload()
    expect(planner.page.locator("#attachment")).to_contain_text("plant.xlsx")
    planner.solve(column="deadline")
    assert limits(planner) == {"pump": 4, "fan": 3}


def test_a_file_is_read_with_its_encoding_unit_and_decimal_mark(planner, tmp_path):
    (path := tmp_path / "list.csv").write_bytes("id;period\nшлюз;1,500\n".encode("cp1251"))
    planner.expected_refusals = {"400", "422"}
    planner.open_file(path)
    planner.solve(slot="0.5 s", encoding="cp1251", unit="s", decimal=",")
    assert limits(planner) == {"шлюз": 3}


def test_suggested_limits_are_applied_in_one_click(planner):
    planner.expected_refusals = {"422"}
    listed = 'id,max_age,count,tolerated losses\n"a,""b",0.2 s,3,\nc,0.9 s,,1\n'
    planner.solve(listed, slot="0.1 s", max_channels="1")
    expect(planner.problem).to_contain_text("does not fit: it needs at least 2 channels")
    with planner.page.expect_response(lambda response: response.status == 422) as refusal:
        planner.page.reload()
    planner.wait()

    planner.press("Apply these limits")
    expect(planner.headline).to_contain_text("1 channel for 4 sources")
    sources = planner.result()["sources"]
    assert [source["id"] for source in sources] == ['a,"b-0', 'a,"b-1', 'a,"b-2', "c"]
    assert [s["max_age"] for s in sources] == refusal.value.json()["suggestion"]["max_ages"]
    assert sources[3]["tolerated_losses"] == 1
    planner.button("Undo").click()
    expect(planner.list).to_have_value(listed)


def test_suggested_limits_keep_the_options_of_a_json_request(planner):
    planner.expected_refusals = {"422"}
    planner.solve(json.dumps({"max_ages": [2, 2, 2], "max_channels": 1, "slot": "1/60 s"}))
    planner.press("Apply these limits")
    expect(planner.headline).to_contain_text("1 channel for 3 sources")
    applied = json.loads(planner.list.input_value())
    assert applied["max_channels"] == 1
    assert all(re.fullmatch(r"\d/60 s", source["max_age"]) for source in applied["sources"])


def test_the_examples_do_what_they_say(planner):
    planner.expected_refusals = {"422"}
    planner.press(re.compile("Delivery robot"))
    expect(planner.headline).to_have_text("3 channels for 11 sources, proven the fewest.")
    planner.button("Examples").click()
    planner.press(re.compile("Greenhouse"))
    planner.press("Apply these limits")
    expect(planner.headline).to_contain_text("3 channels for 28 sources")
    planner.button("Examples").click()
    planner.press(re.compile("A whole plant"))
    expect(planner.headline).to_contain_text("10,000 sources")
