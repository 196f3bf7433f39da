"""Changing a running network on the page."""

import json
from itertools import pairwise

from playwright.sync_api import expect


def entry(name, limit, slot):
    cells = [{"slot": slot, "channel": 0}]
    return {"id": name, "max_age": limit, "cycle_length": limit, "transmissions": cells}


# Three slots in a row are taken, so a source with a limit of 2 finds no room.
SAVED = {
    "channel_count": 1,
    "options": {},
    "sources": [entry(name, 8, slot) for slot, name in enumerate(["gps", "wind", "rain", "old"])],
}
CHANGED = "id,max_age\ngps,8\nwind,8\nrain,8\nalarm,2\n"
# The new reservation moves gps three slots on, so it needs a one-off transmission in between.
SWITCH = {
    "sources": [{"id": name, "max_age": 4} for name in ("gps", "wind", "rain")],
    "keep": [entry("gps", 4, 0), entry("wind", 4, 1), entry("rain", 4, 2), entry("old", 4, 3)],
    "reserved": [{"cycle_length": 64, "transmissions": [{"slot": 0, "channel": 0}]}],
    "equal_gaps": True,
    "max_channels": 1,
    "switch_slot": 100,
}


def starts(source, slots):
    own = {cell["slot"] for cell in source["transmissions"]}
    return [slot for slot in slots if slot % source["cycle_length"] in own]


def starts_across(result, end):
    """Each source's slots before `end`, by the definition of a switch."""
    switch = result["switch"]
    listed = {s["id"]: [cell["slot"] for cell in s["transmissions"]] for s in switch["sources"]}
    found = {old["id"]: starts(old, range(switch["start"])) for old in SWITCH["keep"]}
    for source in result["sources"]:
        between = listed.get(source["id"], starts(source, range(switch["start"], switch["end"])))
        after = starts(source, range(switch["end"], end))
        found[source["id"]] = [*found.get(source["id"], []), *between, *after]
    return found


def test_a_saved_result_is_taken_as_running_and_repacked(planner, tmp_path):
    (path := tmp_path / "result.json").write_text(json.dumps(SAVED))
    planner.page.locator("#file").set_input_files(path)
    expect(planner.field("keep")).to_be_checked()
    assert json.loads(planner.list.input_value())["sources"][0] == {"id": "gps", "max_age": 8}

    planner.expected_refusals = {"422"}
    planner.solve(CHANGED, max_channels="1", time_limit="60")
    expect(planner.page.locator("#problem-title")).to_contain_text("if no kept source moves")
    planner.problem.get_by_role("button", name="repack", exact=True).click()
    expect(planner.field("repack")).to_be_focused()
    planner.solve(repack=True)
    moved = "".join(planner.result()["moved"])
    expect(planner.page.locator("#changed dd")).to_have_text([moved, "alarm", "old"])
    expect(planner.page.locator("#notes")).to_contain_text("switch_slot")


def test_the_grid_and_the_age_follow_a_switch(planner):
    planner.solve(json.dumps(SWITCH), time_limit="60")
    result = planner.result()
    switch, expected = result["switch"], starts_across(result, 200)
    assert switch["sources"]
    start = int(planner.page.get_by_label("From slot", exact=True).input_value())
    [row] = planner.grid_rows()
    assert start < switch["start"] < switch["end"] < start + len(row)
    owners = {slot: name for name, slots in expected.items() for slot in slots}
    assert row == [owners.get(slot, "idle") for slot in range(start, start + len(row))]

    gaps = [b - a for a, b in pairwise(expected["gps"]) if b >= 100 and a < switch["end"]]
    expect(planner.caption).to_contain_text(f"Across the switch, its age reaches {max(gaps)} slots")
    sent = [slot for slot in expected["gps"] if start <= slot < start + len(row)]
    expect(planner.page.locator("#age-chart circle")).to_have_count(len(sent))

    planner.expected_refusals = {"422"}
    planner.button("Use as the running schedule").click()
    planner.solve(switch_slot=str(switch["end"] - 1))
    expect(planner.problem).to_contain_text(f"lasts until slot {switch['end']}")


def test_the_running_schedule_changes_only_when_the_user_says_so(planner):
    planner.solve("id,max_age\ngps,8\n")
    planner.button("Use as the running schedule").click()
    added = planner.page.locator("#changed")
    planner.solve("id,max_age\ngps,8\nwind,8\n")
    expect(added).to_have_text("Added (1)wind")
    planner.page.reload()
    planner.wait()
    planner.solve("id,max_age\ngps,8\nwind,8\nrain,8\n")
    expect(added).to_have_text("Added (2)windrain")

    planner.button("Use as the running schedule").click()
    planner.solve(switch_slot="10")
    expect(planner.page.locator("#change")).to_contain_text("takes over directly in slot 10")
    planner.solve(keep=False)
    expect(planner.page.locator("#change")).to_be_hidden()
    assert "switch" not in planner.result()
