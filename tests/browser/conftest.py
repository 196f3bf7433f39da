"""A browser and a fresh tab. Every test fails on a console error or an outside request."""

from contextlib import contextmanager

import pytest

from tests.browser.planner import Planner, chromium


# Not for the session: Playwright keeps an event loop running, which other tests must not meet.
@pytest.fixture(scope="package")
def window(chromium_path):
    with chromium(chromium_path) as browser:
        context = browser.new_context(viewport={"width": 1280, "height": 900})
        context.new_page()  # keeps the window open: a new one costs far more than a new tab
        yield context


@pytest.fixture
def open_planner(window):
    @contextmanager
    def opened(service):
        window.set_offline(False)
        # The page stores nothing beyond its tab, so a new tab is a clean start.
        with window.new_page() as page:
            planner = Planner(page, service.url)
            yield planner
        # A test that fails must not leave an endless job to the only worker.
        for job in planner.jobs:
            service.http.delete(job)
        assert planner.faults == []

    return opened


@pytest.fixture
def planner(open_planner, service):
    with open_planner(service) as opened:
        yield opened
