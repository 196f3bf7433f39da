"""Spare capacity, and advice on the slot length and the bit rate."""

import math

from playwright.sync_api import expect

from tests.browser.planner import ROVER


def test_spare_capacity_is_reported_with_its_bound(planner):
    planner.solve(ROVER, max_channels="3", spare_capacity="margin", time_limit="60")
    expect(planner.headline).to_have_text("3 channels for 3 sources, all that are available.")
    objective = planner.page.locator("#objective")
    expect(objective).to_have_text(
        "No age exceeds 50% of its limit. No schedule on 3 channels can do better."
    )
    planner.solve(spare_capacity="mean_age", slot="10 ms")
    milliseconds = math.ceil(planner.result()["objective"]["value"] * 1000) / 100
    expect(objective).to_contain_text(f"The weighted mean age is {milliseconds:g} ms.")


def test_a_slot_that_fits_is_applied_in_one_click(planner):
    planner.expected_refusals = {"422"}
    planner.solve(
        "id,max_age,count\npump,20 ms,4\n", slot="10 ms", max_channels="1", time_limit="60"
    )
    expect(planner.problem).to_contain_text("With a slot length of 5 ms, every limit fits")
    planner.press("Use this slot length")
    expect(planner.headline).to_contain_text("1 channel for 4 sources")
    expect(planner.field("slot")).to_have_value("5 ms")

    planner.solve("id,max_age\npump,20 ms\n", slot="3 ms", max_cycle_length="3")
    expect(planner.page.locator("#room")).to_contain_text("up to 6.666 ms")  # never rounded up
    planner.press("Solve with this slot length")
    assert planner.result()["options"]["slot"] == "6.666 ms"


def test_a_bit_rate_that_fits_is_applied_in_one_click(planner):
    planner.expected_refusals = {"422"}
    planner.fill("id,max_age,size,count\ncamera,4 ms,300 bits,2\n", duration_column="size")
    planner.solve(slot="1 ms", bit_rate="100 kbit/s", max_channels="1", time_limit="60")
    planner.press("Use this bit rate")
    expect(planner.headline).to_contain_text("1 channel for 2 sources")
    expect(planner.field("bit_rate")).to_have_value("150 kbit/s")

    planner.solve(bit_rate="170 kbit/s")
    expect(planner.page.locator("#room")).to_contain_text("as low as 150 kbit/s")
