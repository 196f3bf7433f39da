"""Reading a result, and taking it away."""

import json
import os
import re
import shutil
import subprocess

import pytest
from playwright.sync_api import expect

from tests.browser.planner import ROVER

AWKWARD_IDS = [
    "<img src=x onerror=alert(1)>",
    "</div><script>alert(2)</script>",
    "it's $(echo run) `echo run` \\t 100%",
    "__proto__",
    "007",
]


def column(planner, index):
    return planner.sources.locator(f"[role=rowgroup] [role=row] > :nth-child({index})")


def margin(source):
    cycle, ahead = source["cycle_length"], source.get("tolerated_losses", 0) + 1
    cells = source["transmissions"]
    slots = sorted(cell["slot"] + turn * cycle for turn in range(ahead + 1) for cell in cells)
    return source["max_age"] - max(b - a for a, b in zip(slots, slots[ahead:], strict=False))


def run_in_shell(command, folder):
    environment = {"PATH": os.environ["PATH"]}  # no proxy, and no .curlrc
    done = subprocess.run(
        ["sh", "-c", command], cwd=folder, env=environment, capture_output=True, check=True
    )
    return json.loads(done.stdout)


def test_the_grid_shows_the_schedule_at_any_slot(planner):
    planner.solve("2 3 3 5 5 5 6 40")
    tables = [channel["slots"] for channel in planner.result()["channels"]]
    for start in (0, 10**12 + 7):
        planner.page.get_by_label("From slot", exact=True).fill(str(start))
        planner.page.keyboard.press("Enter")
        rows = planner.grid_rows()
        slots = range(start, start + len(rows[0]))
        assert rows == [[table[slot % len(table)] or "idle" for slot in slots] for table in tables]
    planner.button("Later slots").click()
    expect(planner.page.get_by_label("From slot", exact=True)).to_have_value(str(slots.stop))


def test_picking_a_source_marks_its_slots_and_draws_its_age(planner):
    planner.solve(ROVER, slot="10 ms")
    planner.grid.get_by_role("gridcell", name="gps").first.click()
    slots = [slot for slot, occupant in enumerate(planner.grid_rows()[0]) if occupant == "gps"]
    marked = planner.grid.get_by_role("gridcell", selected=True)
    expect(marked).to_have_text(["gps"] * len(slots))
    expect(marked.first).to_have_css("text-decoration-line", "underline")  # not by colour alone
    expect(planner.sources.get_by_role("row", selected=True)).to_contain_text("gps")
    expect(planner.caption).to_have_text("gps peaks at an age of 40 ms. Its limit is 60 ms.")

    chart = planner.page.locator("#age-chart")
    expect(chart.locator("circle")).to_have_count(len(slots))
    points = chart.locator("polyline").get_attribute("points").split()
    peak = min(float(point.split(",")[1]) for point in points)
    zero, limit = (float(chart.locator(f"line.{n}").get_attribute("y1")) for n in ("axis", "limit"))
    assert (zero - peak) / (zero - limit) == pytest.approx(40 / 60)


def test_sources_sort_by_their_margin_after_losses(planner):
    planner.solve("id,max_age,tolerated losses\nslow,7,\nfast,2,\nlossy,9,1\n")
    expect(column(planner, 1)).to_have_text(["slow", "fast", "lossy"])
    margins = {source["id"]: margin(source) for source in planner.result()["sources"]}
    assert len(set(margins.values())) > 1
    for falling in (False, True):
        planner.button("Margin").click()
        ids = sorted(margins, key=margins.get, reverse=falling)
        expect(column(planner, 1)).to_have_text(ids)
        expect(column(planner, 5)).to_contain_text([str(margins[name] or "none") for name in ids])


def test_four_algorithms_are_compared_in_one_click(planner):
    planner.fill("3 5 5 5 6 6 6 7 7 7", equal_gaps=True)
    planner.press("Compare algorithms")
    table = planner.page.locator("#comparison")
    expect(table.locator("tbody th")).to_have_text(["auto", "TGA", "Aion", "GD"])
    expect(table.locator("tbody strong")).to_have_text(["2", "2", "3", "4"])
    expect(table).to_contain_text("without equal_gaps")
    table.get_by_role("row", name="GD").get_by_role("button").click()
    expect(planner.headline).to_have_text("4 channels for 10 sources, not proven the fewest.")

    planner.expected_refusals = {"422"}
    planner.fill("id,max_age,tolerated losses\nlossy,9,1\n")
    planner.press("Compare algorithms")
    expect(table.get_by_role("row", name="Aion")).to_contain_text("needs the algorithm auto")


def test_every_format_downloads(planner, service):
    planner.solve(ROVER)
    result = planner.result()
    formats = {"CSV": "csv", "C header": "c", "SVG": "svg", "Text": "table", "JSON table": "json"}
    for title, name in formats.items():
        export = service.http.post("/v1/exports", params={"format": name}, json=result)
        assert planner.download(title).read_bytes() == export.raise_for_status().content

    planner.page.get_by_label("Start", exact=True).fill("5")
    planner.page.get_by_label("Slots", exact=True).fill("2")
    lines = planner.download("CSV").read_text().splitlines()
    assert [line.split(",")[0] for line in lines[1:]] == ["5", "6"]

    planner.expected_refusals = {"422"}
    planner.page.get_by_label("Slots", exact=True).fill("0")
    planner.button(re.compile("^CSV")).click()
    expect(planner.page.get_by_role("alert")).to_contain_text("schedule.csv was not made")


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_the_curl_line_gives_the_same_schedule(planner, tmp_path):
    for separator, padding in ((",", ""), ("\t", ""), (",", "\n# " + "long " * 1000)):
        rows = [f"{name}{separator}50 ms" for name in AWKWARD_IDS]
        planner.solve("\n".join([f"id{separator}max_age", *rows]) + padding, slot="1/100 s")
        if padding:
            shutil.copy(planner.download("Save"), tmp_path / "sources.csv")
        command = planner.page.locator("#curl").text_content()
        assert "\t" not in command
        sources = run_in_shell(command, tmp_path)["sources"]
        assert sources == planner.result()["sources"]
        assert [source["id"] for source in sources] == AWKWARD_IDS

    planner.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    planner.button("Copy").click()
    expect(planner.button("Copied")).to_be_visible()
    assert planner.page.evaluate("navigator.clipboard.readText()") == command


def test_ids_stay_text(planner):
    planner.expected_refusals = {"422"}
    markup = planner.page.locator("main img, main script")
    planner.solve("\n".join(["id,max_age", *(f"{name},0" for name in AWKWARD_IDS)]))
    expect(planner.problem.locator("li bdi")).to_have_text(AWKWARD_IDS)
    expect(markup).to_have_count(0)

    planner.solve("\n".join(["id,max_age", *(f"{i},2" for i in AWKWARD_IDS)]), max_channels="1")
    expect(planner.page.locator("#changes bdi")).to_have_text(AWKWARD_IDS)
    planner.press("Apply these limits")
    expect(column(planner, 1)).to_have_text(AWKWARD_IDS)
    expect(planner.caption).to_contain_text(AWKWARD_IDS[0])
    assert set(planner.grid_rows()[0]) == set(AWKWARD_IDS)
    expect(markup).to_have_count(0)


def test_the_keyboard_alone_gets_from_a_list_to_a_source(planner):
    keyboard = planner.page.keyboard

    def tab_to(target):
        for _ in range(20):
            keyboard.press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                break
        expect(target).to_be_focused()

    tab_to(planner.list)
    keyboard.type(ROVER)
    keyboard.press("Control+Enter")
    expect(planner.page.locator("#announcement")).to_contain_text("1 channel for 3 sources")

    tab_to(planner.grid)
    row = planner.grid_rows()[0]
    for _ in range(row.index("wheel")):
        keyboard.press("ArrowRight")
    cursor = planner.grid.get_attribute("aria-activedescendant")
    expect(planner.page.locator(f"#{cursor}")).to_have_text("wheel")
    keyboard.press("Enter")
    expect(planner.caption).to_contain_text("wheel")

    tab_to(planner.sources)
    keyboard.press("ArrowDown")
    expect(planner.caption).to_contain_text("gps")
    tab_to(planner.button("Margin"))
    keyboard.press("Enter")
    keyboard.press("Enter")
    expect(column(planner, 1).first).to_have_text("gps")


def test_a_narrow_screen_needs_no_sideways_scrolling(planner):
    def page_width():
        return planner.page.evaluate("document.documentElement.scrollWidth")

    planner.page.set_viewport_size({"width": 320, "height": 640})
    planner.expected_refusals = {"422"}
    assert page_width() == 320
    planner.solve(f"id,max_age\n{'w' * 128},1\nb,1\nc,1\n", max_channels="2", equal_gaps=True)
    expect(planner.button("Apply these limits")).to_be_visible()
    assert page_width() == 320
    planner.press("Compare algorithms")
    expect(planner.headline).to_be_in_viewport()
    assert len(planner.grid_rows()[0]) >= 2
    assert page_width() == 320


def test_ten_thousand_sources_put_only_the_rows_in_sight_on_the_page(planner):
    rows = (f"s{index},{10 + index % 90}\n" for index in range(10_000))
    planner.paste("id,max_age\n" + "".join(rows))
    planner.solve(time_limit="0.2")
    expect(planner.headline).to_contain_text("for 10,000 sources")

    planner.sources.press("End")
    expect(planner.sources.get_by_role("row", selected=True)).to_contain_text("s9999")
    expect(planner.grid.get_by_role("gridcell", selected=True).first).to_have_text("s9999")
    planner.sources.evaluate("table => table.scrollTo(0, table.scrollHeight / 2)")
    expect(planner.sources.get_by_role("rowheader", name="s5003")).to_be_visible()
    planner.page.get_by_label("Find a source").fill("S4242")
    expect(column(planner, 1)).to_have_text(["s4242"])
    assert planner.page.locator("*").count() < 2_500
    assert planner.download("CSV").read_text("utf-8-sig").startswith("slot")
