"""The bounds of the settings."""

from dataclasses import fields

import pytest

import aoisched
from aoisched.limits import Limits
from aoisched_app.settings import read_limits, read_settings


@pytest.mark.parametrize("name", [field.name.upper() for field in fields(Limits)])
def test_no_limit_can_exceed_what_is_exact(monkeypatch, name):
    monkeypatch.setenv(f"AOISCHED_{name}", str(2**53 + 1))
    with pytest.raises(aoisched.InvalidRequest, match=f"AOISCHED_{name} is wrong"):
        read_limits()


@pytest.mark.parametrize("algorithm", ["auto", "tga", "aion", "gd"])
@pytest.mark.parametrize("max_ages", [[2**32], [2**53], [2, 3, 2**31, 2**32 + 1, 2**53 - 1]])
def test_the_highest_settings_do_not_break_the_solver(monkeypatch, algorithm, max_ages):
    for field in fields(Limits):
        highest = 10**9 if field.name == "max_time_limit" else 2**53
        monkeypatch.setenv(f"AOISCHED_{field.name.upper()}", str(highest))
    request = {"max_ages": max_ages, "algorithm": algorithm, "time_limit": 0.1}
    assert aoisched.solve(request, limits=read_limits()).to_dict()["verification"]["valid"]


@pytest.mark.parametrize(
    ("given", "read"), [("/", ""), ("a", "/a"), ("/tools/aoi-1.x/", "/tools/aoi-1.x")]
)
def test_a_root_path_needs_no_exact_slashes(monkeypatch, given, read):
    monkeypatch.setenv("AOISCHED_ROOT_PATH", given)
    assert read_settings().root_path == read


@pytest.mark.parametrize(
    "given", ["//site", "http://site/a", "/a b", "/a/../b", "/a'", "/ü", "/a?"]
)
def test_a_root_path_must_be_a_plain_path(monkeypatch, given):
    monkeypatch.setenv("AOISCHED_ROOT_PATH", given)
    with pytest.raises(aoisched.InvalidRequest, match="AOISCHED_ROOT_PATH is wrong: it must be"):
        read_settings()
