"""Durations, devices and long cycles on the page."""

import json

import pytest
from playwright.sync_api import expect

RADIO = """\
id,max_age,size,node
video,20 ms,200 bytes,camera
status,50 ms,50 bytes,camera
gps,40 ms,75 bytes,mast
"""


def bars(planner, name):
    return planner.grid.get_by_role("gridcell", name=name, exact=True)


def on_frequency_0(source):
    return [cell for cell in source["transmissions"] if (cell["slot"] + cell["channel"]) % 4 == 0]


def test_a_long_transmission_is_one_bar_and_a_device_downloads_alone(planner):
    columns = {"duration_column": "size", "device_column": "node"}
    planner.fill(RADIO, slot="1 ms", bit_rate="200 kbit/s", overhead="1 ms", **columns)
    planner.solve(time_limit="60")
    result = planner.result()
    assert [source["duration"] for source in result["sources"]] == [9, 3, 4]
    expect(planner.sources.get_by_role("row", name="video")).to_contain_text("9 mscamera")

    while planner.button("Zoom in").is_enabled():
        planner.button("Zoom in").click()
    [table] = [channel["slots"] for channel in result["channels"]]
    start = table.index("video") + len(table) - 2
    planner.page.get_by_label("From slot", exact=True).fill(str(start))
    planner.page.keyboard.press("Enter")
    [row] = planner.grid_rows()
    assert row == [table[slot % len(table)] or "idle" for slot in range(start, start + len(row))]
    assert bars(planner, "video").count() <= 2 < row.count("video")

    planner.page.get_by_label("Only", exact=True).fill("camera")
    lines = planner.download("Sources CSV").read_text("utf-8-sig").splitlines()
    assert {line.split(",")[0] for line in lines[1:]} == {"video", "status"}


def test_a_cycle_of_millions_of_slots_is_seen_at_a_glance(planner):
    sources = [
        {"id": "tick", "max_age": 100},
        {"id": "block", "max_age": 2_000_000, "duration": 50},
        {"id": "rare", "max_age": 8_000_000},
    ]
    planner.solve(json.dumps({"sources": sources}), exact_periods=True, time_limit="60")
    planner.sources.get_by_role("rowheader", name="block").click()
    planner.button("Whole cycle").click()
    expect(planner.page.locator("#grid-range")).to_contain_text("Slots 0 to 7,999,999")
    assert planner.grid.get_by_role("gridcell").count() < 400

    [cell] = planner.result()["sources"][1]["transmissions"]
    lefts = [bar.bounding_box()["x"] for bar in bars(planner, "block").all()]
    box = planner.grid.bounding_box()
    pixels = (box["width"] - 62) / 8_000_000
    starts = range(cell["slot"], 8_000_000, 2_000_000)
    assert lefts == pytest.approx([box["x"] + 62 + slot * pixels for slot in starts], abs=2)


def test_the_tsch_example_shows_a_dead_frequency_and_downloads_for_contiki(planner):
    planner.press("TSCH")
    result = planner.result()
    assert result["options"]["reserved"] == [{"cycle_length": 101, "transmissions": [{"slot": 0}]}]
    assert planner.grid_rows()[0][0] == "reserved"
    planner.page.get_by_label("Show a run with frequency 0 dead").check()
    planner.button("Whole cycle").click()
    source = max(result["sources"], key=lambda source: len(on_frequency_0(source)))
    planner.sources.get_by_role("rowheader", name=source["id"]).click()
    expect(planner.page.locator("#age-chart .lost")).to_have_count(len(on_frequency_0(source)))
    assert b"aoisched_tsch_install_gateway" in planner.download("Contiki-NG").read_bytes()


def test_the_other_examples_use_what_they_are_named_for(planner):
    for title, column in {"Durations": "Duration", "Lossy links": "Target"}.items():
        planner.button("Examples").click()
        planner.press(title)
        expect(planner.sources.get_by_role("columnheader", name=column)).to_be_visible()
    expect(planner.caption).to_contain_text("and its target is 0.1%")
