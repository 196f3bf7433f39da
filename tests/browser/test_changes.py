"""Changing a running network on the page."""

import json
from itertools import pairwise

from playwright.sync_api import expect

# Slots 0, 1, 3 and 4 of every 6 are taken, so a source with a limit of 2 finds no room.
RUNNING = {
    "channel_count": 1,
    "options": {"max_channels": 1},
    "sources": [
        {
            "id": name,
            "max_age": 8,
            "cycle_length": 8,
            "transmissions": [{"slot": slot, "channel": 0}],
        }
        for slot, name in enumerate(["gps", "wind", "rain", "old"])
    ],
}
CHANGED = "id,max_age\ngps,8\nwind,8\nrain,8\nalarm,2\n"


def starts(source, slots):
    own = {cell["slot"] for cell in source["transmissions"]}
    return [slot for slot in slots if slot % source["cycle_length"] in own]


def starts_across(result, end):
    """Each source's slots before `end`, by the definition of a switch."""
    switch = result["switch"]
    listed = {s["id"]: [cell["slot"] for cell in s["transmissions"]] for s in switch["sources"]}
    found = {old["id"]: starts(old, range(switch["start"])) for old in RUNNING["sources"]}
    for source in result["sources"]:
        between = listed.get(source["id"], starts(source, range(switch["start"], switch["end"])))
        after = starts(source, range(switch["end"], end))
        found[source["id"]] = [*found.get(source["id"], []), *between, *after]
    return found


def test_a_saved_result_is_repacked_and_the_grid_follows_the_switch(planner, tmp_path):
    (path := tmp_path / "result.json").write_text(json.dumps(RUNNING))
    planner.page.locator("#file").set_input_files(path)
    expect(planner.field("keep")).to_be_checked()
    assert json.loads(planner.list.input_value())["sources"][0] == {"id": "gps", "max_age": 8}

    planner.expected_refusals = {"422"}
    planner.solve(CHANGED, max_channels="1", time_limit="60")
    planner.problem.get_by_role("button", name="repack").first.click()
    planner.solve(repack=True, switch_slot="100")
    result = planner.result()
    expected = starts_across(result, 1000)
    groups = planner.page.locator("#changed dd")
    expect(groups).to_contain_text(["".join(result["moved"]), "alarm", "old"])

    while planner.button("Zoom in").is_enabled():
        planner.button("Zoom in").click()
    planner.page.get_by_label("From slot", exact=True).fill("94")
    planner.page.keyboard.press("Enter")
    [row] = planner.grid_rows()
    owners = {slot: name for name, slots in expected.items() for slot in slots}
    assert row == [owners.get(slot, "idle") for slot in range(94, 94 + len(row))]
    assert "old" in row

    moved = result["moved"][0]
    groups.get_by_role("button", name=moved).first.click()
    switch = result["switch"]
    gaps = [
        b - a for a, b in pairwise(expected[moved]) if b >= switch["start"] and a < switch["end"]
    ]
    expect(planner.caption).to_contain_text(f"Across the switch, its age reaches {max(gaps)} slot")
    expect(planner.page.locator("#age-chart rect.switch")).to_have_count(1)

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
