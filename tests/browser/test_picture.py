"""The schedule's picture and the age chart."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.browser.planner import ROVER


def drag(planner, selector, first, last):
    """Across a chart, between two shares of its axis."""
    chart = planner.page.locator(selector)
    chart.scroll_into_view_if_needed()
    box = chart.bounding_box()
    left, right = (box["x"] + 62 + share * (box["width"] - 62) for share in (first, last))
    mouse = planner.page.mouse
    mouse.move(left, box["y"] + 30)
    mouse.down()
    mouse.move(right, box["y"] + 30, steps=2)
    mouse.up()


def slots_in_sight(planner):
    label = planner.page.locator("#age-chart > svg").get_attribute("aria-label")
    first, last = (int(slot) for slot in re.findall(r"\d+", label.replace(",", "")))
    return range(first, last + 1)


def age_curve(planner, limit):
    """The corners of the curve as (slot, age), read off the drawing."""
    chart, slots = planner.page.locator("#age-chart"), slots_in_sight(planner)
    axis = chart.locator("line.axis")
    left, right, zero = (float(axis.get_attribute(name)) for name in ("x1", "x2", "y1"))
    top = float(chart.locator("line.limit").get_attribute("y1"))
    points = (p.split(",") for p in chart.locator("polyline").get_attribute("points").split())
    return [
        (
            slots.start + round((float(x) - left) / (right - left) * len(slots)),
            round((zero - float(y)) / (zero - top) * limit),
        )
        for x, y in points
    ]


def test_rows_hold_devices_or_sources_and_every_bar_has_a_name_or_a_colour(planner):
    planner.solve("id,max_age,device\nlidar,2,mast\ncamera,4,mast\nwheel,4,\n", slot="10 ms")
    expect(planner.page.locator("#time-axis text")).to_contain_text(["0 ms", "20 ms", "40 ms"])
    [channel] = planner.grid_rows()
    for by, rows in {
        "device": {"mast": ["lidar", "camera"], "wheel": ["wheel"]},
        "source": {name: [name] for name in ("lidar", "camera", "wheel")},
    }.items():
        planner.page.get_by_label("Rows", exact=True).select_option(by)
        expect(planner.grid.get_by_role("rowheader")).to_have_text(list(rows))
        for row, own in zip(planner.grid_rows(), rows.values(), strict=True):
            assert row == [name if name in own else "idle" for name in channel]

    planner.page.get_by_label("Rows", exact=True).select_option("channel")
    key = planner.page.get_by_label("Colour key").get_by_role("listitem")
    expect(key).to_have_count(0)
    for _ in range(2):
        planner.button("Zoom out").click()
    expect(key).to_have_text(["lidar", "camera", "wheel"])
    bar = planner.grid.get_by_role("gridcell", name="wheel").first
    swatch = key.last.evaluate("entry => getComputedStyle(entry, '::before').backgroundColor")
    expect(bar).to_have_css("background-color", swatch)


def test_a_long_cycle_shows_its_load_and_zooms_from_there(planner):
    sources = [{"id": "tick", "max_age": 10, "duration": 3}, {"id": "rare", "max_age": 100_000}]
    closed = {"cycle_length": 10, "transmissions": [{"slot": 0, "channel": 0}]}
    planner.solve(json.dumps({"sources": sources, "reserved": [closed]}), exact_periods=True)
    expect(planner.page.locator("#overview-range")).to_contain_text("40% of the cells")
    drag(planner, "#overview-chart", 0.5, 0.75)
    shown = slots_in_sight(planner)
    assert (shown.start, shown.stop) == pytest.approx((50_000, 75_000), abs=300)
    expect(planner.grid.get_by_role("gridcell")).to_have_text(["40% busy"])
    for _ in range(3):
        planner.grid.get_by_role("gridcell").first.click()
    assert slots_in_sight(planner).start in shown
    expect(planner.grid.get_by_role("gridcell", name="tick").first).to_be_visible()


def test_the_age_at_the_receiver_counts_the_transmission_and_the_timer(planner):
    def gap_and_start():
        [source] = planner.result()["sources"]
        return source["cycle_length"], source["transmissions"][0]["slot"]

    planner.solve("id,max_age,duration,sample_period\ncamera,9,2,3\n", equal_gaps=True)
    gap, _ = gap_and_start()
    expect(planner.caption).to_contain_text(f"an age of {gap + 3} slots. Its limit is 9 slots.")
    planner.press("Limit the age at the receiver")
    gap, start = gap_and_start()
    expect(planner.caption).to_contain_text(f"an age of {gap + 5} slots at the receiver.")
    corners = {((slot - start - 2) % gap, age) for slot, age in age_curve(planner, 9)[1:-1]}
    assert corners == {(0, gap + 5), (0, 5)}


def test_a_run_with_losses_is_late_as_often_as_the_forecast_says(planner):
    planner.solve(ROVER, loss_rate="20%", equal_gaps=True)
    assert planner.result()["verification"]["sources"][0]["late_share"] == pytest.approx(0.2)
    expect(planner.sources.get_by_role("row", name="lidar")).to_contain_text(
        "20%late 12 min in an hour"
    )
    planner.page.get_by_label("Show a run with losses").check()
    planner.button("Next time it is late").click()
    assert max(age for _, age in age_curve(planner, 2)) > 2

    for _ in range(5):
        planner.button("Zoom out").click()
    chart = planner.page.locator("#age-chart")
    lost, sent = (chart.locator(kind).count() for kind in (".lost", ".sent"))
    assert lost / (lost + sent) == pytest.approx(0.2, abs=0.08)
    late = sum(max(0, age - 2) for _, age in age_curve(planner, 2)[1:])
    assert late == pytest.approx(2 * lost, abs=4)
