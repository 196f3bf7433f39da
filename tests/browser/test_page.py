"""The page follows the declarations, and works under a path prefix."""

import json
from types import SimpleNamespace

from playwright.sync_api import expect

from aoisched.formats.request.query import QUERY_FIELDS
from tests.browser.planner import ROVER
from tests.harness import free_port
from tests.service.test_proxy import nginx


def test_every_option_has_a_control_and_the_first_view_has_two(planner):
    controls = planner.page.locator("#form [name]")
    names = controls.evaluate_all("controls => controls.map(control => control.name)")
    assert sorted([*names, "reserved"]) == sorted(QUERY_FIELDS)
    expect(controls.filter(visible=True)).to_have_count(2)


def test_a_newly_declared_field_needs_no_change_in_the_page(planner, service):
    module = service.http.get("/planner/js/declared.js").text
    declared = json.loads(module[module.index("{") : module.rindex(";")])
    declared["columnOptions"]["colour"] = "colour_column"
    declared["options"] |= {
        "colour_column": declared["options"]["device_column"],
        "quiet_hours": declared["options"]["equal_gaps"],
    }
    declared["proofs"]["load"] = "their load of {load} says so"
    body = f"export default {json.dumps(declared)}"
    planner.page.route(
        "**/declared.js", lambda route: route.fulfill(body=body, content_type="text/javascript")
    )
    planner.page.reload()
    planner.solve("id,max_age\na,1\nb,2\n")
    expect(planner.page.locator("#verdict")).to_contain_text("since their load of 1.5 says so.")
    expect(planner.field("colour_column")).to_have_count(1)
    expect(planner.field("quiet_hours")).to_have_attribute("type", "checkbox")
    expect(planner.page.locator("#preview option[value=colour]")).to_have_count(2)


def test_the_page_asks_for_nothing_outside_its_prefix(open_planner, service, nginx_path, tmp_path):
    port = free_port()
    location = f"location /tools/plan/ {{ proxy_pass {service.url}/; }}"
    site = SimpleNamespace(url=f"http://127.0.0.1:{port}/tools/plan", http=service.http)
    with (
        nginx(nginx_path, tmp_path, f"server {{ listen 127.0.0.1:{port}; {location} }}", port),
        open_planner(site) as planner,
    ):
        planner.solve(ROVER, time_limit="60")  # a job
        assert b"lidar" in planner.download("CSV").read_bytes()
        expect(planner.page.locator("#curl")).to_contain_text(f"{site.url}/v1/schedules")
