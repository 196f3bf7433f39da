"""Fixtures that any test may use."""

import os
import shutil

import pytest

from tests.harness import Service


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A real `aoisched serve` with its worker and Redis, at `.url`. Tests must not break it."""
    with Service(tmp_path_factory.mktemp("service"), AOISCHED_POOL_SIZE=2) as running:
        yield running


@pytest.fixture(scope="session")
def chromium_path():
    return required_program("chromium", "chromium-browser")


@pytest.fixture(scope="session")
def nginx_path():
    return required_program("nginx", "/usr/sbin/nginx")


@pytest.fixture(scope="session")
def redis_path():
    return required_program("redis-server")


def required_program(*names):
    """A test skips without its program, unless AOISCHED_REQUIRE_PROGRAMS=1, as in CI."""
    for name in names:
        if path := shutil.which(name):
            return path
    switches = ("AOISCHED_REQUIRE_PROGRAMS", "AOISCHED_REQUIRE_BROWSER")
    stop = pytest.fail if "1" in map(os.environ.get, switches) else pytest.skip
    return stop(f"this test needs {names[0]} on PATH")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """Many tests wait for a lease, a restart or a time limit, and another can run meanwhile."""
    return (os.cpu_count() or 1) + 1


def pytest_collection_modifyitems(items):
    """Tests with a time-out of their own are long, so no core may be left waiting for one."""
    items.sort(key=lambda item: item.get_closest_marker("timeout") is None)
