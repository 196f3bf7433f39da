"""A service that cannot start says why in one line."""

import os
import socket
import subprocess

import pytest

from aoisched_app.server import exposure_warning
from aoisched_app.settings import Settings, misspelling_warnings
from tests.harness import AOISCHED, PATIENCE_SECONDS, environment


def refusal(*arguments, code=3, **settings):
    done = subprocess.run(
        [*AOISCHED, *arguments],
        env=environment(settings),
        capture_output=True,
        text=True,
        timeout=PATIENCE_SECONDS,
    )
    assert (done.returncode, done.stdout) == (code, ""), done.stderr
    (line,) = done.stderr.splitlines()
    return line


def test_the_port_is_taken(service, tmp_path):
    port = str(service.http.base_url.port)
    line = refusal("serve", "--port", port, AOISCHED_DATA_DIR=tmp_path)
    assert f"{port}: Address already in use" in line


def test_the_data_folder_is_in_use(service):
    assert "is in use" in refusal("serve", "--port", "0", AOISCHED_DATA_DIR=service.data_dir)
    assert service.missing() == []


def test_the_data_folder_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    line = refusal("serve", "--port", "0", AOISCHED_DATA_DIR=tmp_path / "file" / "data")
    assert "Cannot write to the data folder" in line


@pytest.mark.parametrize("command", [("serve", "--port", "0"), ("worker",)])
def test_redis_does_not_answer(command):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        place = f"127.0.0.1:{deaf.getsockname()[1]}"
        line = refusal(*command, REDIS_URL=f"redis://:s3cret@{place}/0")
    assert (f"Cannot reach Redis at {place}" in line, "s3cret" in line) == (True, False)


def test_a_worker_with_no_service_to_join(tmp_path):
    assert "No `aoisched serve` runs" in refusal("worker", AOISCHED_DATA_DIR=tmp_path)


@pytest.mark.parametrize(
    ("names", "meant"),
    [
        (["AOISCHED_API_KEY"], ["AOISCHED_API_KEYS"]),
        (["AOISCHED_REDIS_URL", "AOISCHED_POOLSIZE"], ["AOISCHED_POOL_SIZE", "REDIS_URL"]),
        (["AOISCHED_API_KEY", "AOISCHED_API_KEYS", "AOISCHED_SERVICE_HOST"], []),
    ],
)
def test_a_misspelt_setting_draws_a_warning(monkeypatch, names, meant):
    monkeypatch.setattr(os, "environ", dict.fromkeys(names, "s3cret"))
    assert [warning.split()[-1].rstrip("?") for warning in misspelling_warnings()] == meant


@pytest.mark.parametrize(
    ("name", "value"),
    [("AOISCHED_MAX_SOURCES", "many"), ("AOISCHED_POOL_SIZE", "0"), ("AOISCHED_API_KEYS", ",")],
)
def test_a_wrong_setting_is_named(tmp_path, name, value):
    settings = {name: value, "AOISCHED_DATA_DIR": tmp_path}
    assert name in refusal("serve", "--port", "0", code=2, **settings)


def test_listening_beyond_loopback_without_keys_draws_a_warning():
    assert "AOISCHED_API_KEYS" in exposure_warning("0.0.0.0", Settings(api_keys=()))
    assert exposure_warning("0.0.0.0", Settings(api_keys=("key",))) is None
    assert exposure_warning("127.0.0.1", Settings(api_keys=())) is None
    assert exposure_warning("::1", Settings(api_keys=())) is None
