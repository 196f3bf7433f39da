"""What the page says about an answer, and what it offers to do about a fault."""

import re

from playwright.sync_api import expect

from tests.browser.planner import ROVER


def test_messages_name_controls_and_leave_the_users_text_alone(planner):
    expected = {
        "max_cycle_length is 4, so set slot.": "Longest cycle is 4, so set Slot length.",
        "slot must be a time in slot 3": "Slot length must be a time in slot 3",
        "Source 'bit_rate' needs bit_rate.": "Source 'bit_rate' needs Bit rate.",
        """It's "it's time_limit" or 'a\\' max_age'""": None,
        "can.bit_rate, bit_rate-2 and größebit_rate take a unit": None,
        "A source's max_age in keep is a list's": (
            "A source's limit in the running schedule is a list's"
        ),
    }
    shown = planner.page.evaluate(
        """async texts => {
            const { note } = await import("./planner/js/output/message.js");
            return texts.map(text => document.body.appendChild(note(text)).innerText);
        }""",
        list(expected),
    )
    assert shown == [words or text for text, words in expected.items()]


def test_a_repeated_id_leads_to_its_two_rows_and_nothing_is_dropped_unseen(planner):
    planner.expected_refusals = {"422"}
    planner.solve("id,max_age\nlidar,20 ms\n")
    expect(planner.page.locator("#problem-title")).to_have_text("The list needs a slot length")
    planner.solve(ROVER)
    planner.button("Use as the running schedule").click()
    planner.solve("id,max_age,place\nlidar,2,a\nwheel,4,b\nlidar,8,c\n")
    expect(planner.page.locator("#remedies button")).to_have_count(0)
    expect(planner.page.locator("#line-numbers [class]")).to_have_text(["2", "4"])
    expect(planner.page.locator("#preview .faulty th")).to_have_text(["2", "4"])

    planner.solve("id,max_age,size\nlidar,2,8\n")
    expect(planner.page.locator("#caveats p")).to_contain_text(
        ["The column 'size' is not used", "drops 2 running sources"]
    )
    expect(planner.page.locator("#answer")).not_to_have_class(re.compile("proven"))
    assert "The column 'size' is not used" in planner.download("C header").read_text()

    planner.solve("id,name,max_age\nlidar,Lidar,2\nwheel,Left,4\nwheel,Right,4\n")
    expect(planner.headline).to_contain_text("but most running sources are dropped.")
    expect(planner.page.locator("#reading")).to_contain_text("'wheel' is on line 3 and line 4")
    planner.button("Examples").click()
    planner.press("Devices")
    expect(planner.field("keep")).not_to_be_checked()
    planner.button("Undo").click()
    expect(planner.field("keep")).to_be_checked()


def test_settings_from_the_last_list_are_shown_with_the_next_file(planner, tmp_path):
    (path := tmp_path / "rover.csv").write_text(ROVER)
    planner.press(re.compile("Delivery robot"))
    planner.fill(fixed_channels=True)
    planner.open_file(path)
    expect(planner.field("slot")).to_have_value("")  # it was the example's
    expect(planner.page.locator("#settings .carried")).to_contain_text(["Fixed channels"])
    planner.press("Clear them")
    assert "fixed_channels" not in planner.result()["options"]
    expect(planner.page.locator("#settings")).to_be_hidden()


def test_the_verdict_says_that_its_proof_rests_on_the_kept_sources(planner):
    planner.solve("id,max_age\na,4\nb,4\n", max_channels="2", spare_capacity="margin")
    planner.button("Use as the running schedule").click()
    planner.solve("id,max_age\na,4\nb,4\nc,4\n", max_channels="", spare_capacity="")
    expect(planner.headline).to_have_text(
        "3 channels for 3 sources, proven the fewest if no kept source moves."
    )


def test_a_comparison_does_not_pass_for_an_answer_under_the_rules_that_it_ignores(planner):
    planner.fill(ROVER, at_receiver=True, seed="3")
    planner.press("Compare algorithms")
    expect(planner.page.locator("#caveats")).to_contain_text("Age at the receiver")
    expect(planner.page.locator("#answer")).not_to_have_class(re.compile("proven"))
    expect(planner.page.locator("#settings li")).to_have_text([re.compile("^Seed")])


def test_a_narrow_screen_shows_the_late_share_beside_its_target(planner):
    planner.page.set_viewport_size({"width": 360, "height": 800})
    planner.solve("id,max_age\na,2\nb,2\n", loss_rate="10%", max_late_share="20%")
    cells = planner.sources.get_by_role("row").last.get_by_role("gridcell")
    expect(cells).to_have_text(["2 slots", "10%", "20%"])
