"""What generated clients and the page on /docs need. `make check-clients` runs the generators."""

from itertools import pairwise

from tests.browser.planner import chromium
from tests.harness import PATIENCE_SECONDS


def test_no_field_has_a_default_that_would_make_a_generator_demand_it(service):
    schemas = service.http.get("/openapi.json").json()["components"]["schemas"]
    members = [member for s in schemas.values() for member in s.get("properties", {}).values()]
    assert [member for member in members if "default" in member] == []
    assert (
        'The default is `"auto"`.' in schemas["Request"]["properties"]["algorithm"]["description"]
    )


def test_an_export_is_described_as_text_first(service):
    paths = service.http.get("/openapi.json").json()["paths"]
    for route in (paths["/v1/exports"]["post"], paths["/v1/jobs/{id}/export"]["get"]):
        assert next(iter(route["responses"]["200"]["content"])) == "text/plain"


def test_the_body_and_execute_come_before_the_parameters_and_work(service, chromium_path):
    with chromium(chromium_path) as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        page.set_default_timeout(PATIENCE_SECONDS * 1000)
        page.goto(f"{service.url}/docs")
        route = page.locator("#operations-Schedules-create_schedule")
        route.locator(".opblock-summary-control").click()
        execute = route.get_by_role("button", name="Execute")
        execute.wait_for()
        assert execute.bounding_box()["y"] - route.bounding_box()["y"] < 800
        execute.click()
        assert '"channel_count": 1' in route.locator(".live-responses-table").inner_text()
        parts = (".examples-select", ".body-param", ".execute", ".live-responses-table")
        boxes = [route.locator(part).first.bounding_box() for part in (*parts, ".parameters")]
        for upper, lower in pairwise(boxes):
            assert upper["y"] + upper["height"] <= lower["y"] + 1
