"""Fixtures that any test may use."""

import os
import shutil

import pytest

from tests.harness import Service


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A real `aoisched serve` with its worker and Redis, at `.url`. Tests must not break it."""
    with Service(tmp_path_factory.mktemp("service")) as running:
        yield running


@pytest.fixture(scope="session")
def chromium_path():
    """For browser tests, which skip without Chromium unless AOISCHED_REQUIRE_BROWSER=1."""
    for name in ("chromium", "chromium-browser"):
        if path := shutil.which(name):
            return path
    stop = pytest.fail if os.environ.get("AOISCHED_REQUIRE_BROWSER") == "1" else pytest.skip
    return stop("browser tests need Chromium on PATH")
