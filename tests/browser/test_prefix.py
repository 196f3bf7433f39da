"""The page under a path prefix, behind a real nginx."""

from types import SimpleNamespace

from playwright.sync_api import expect

from tests.browser.planner import ROVER
from tests.service.test_proxy import free_port, nginx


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
