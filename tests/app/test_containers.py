"""What the Dockerfile and the compose file run, as far as that needs no Docker engine."""

import json
import re
import subprocess
import sys

import yaml

from aoisched_app.cli import aoisched
from aoisched_app.settings import setting_names
from aoisched_worker.connection import connect
from aoisched_worker.embedded import embedded_redis, embedded_url
from aoisched_worker.store import JobStore
from tests.harness import AOISCHED, environment
from tests.manual.pages import text_of

SERVICES = yaml.safe_load(text_of("docker-compose.yml"))["services"]


def test_the_commands_and_settings_exist_and_no_health_check_is_disabled():
    for name in ("api", "worker"):
        command, *arguments = SERVICES[name]["command"]
        aoisched.commands[command].make_context(command, arguments)
        assert SERVICES[name]["environment"].keys() <= set(setting_names())
    # `docker compose up --wait` fails on a container whose check is disabled.
    assert not any(service.get("healthcheck", {}).get("disable") for service in SERVICES.values())


def test_the_images_health_check_passes(service):
    _, *arguments = json.loads(re.search(r"HEALTHCHECK[^[]*(\[.*\])", text_of("Dockerfile"))[1])
    here = [argument.replace("http://127.0.0.1:8000", service.url) for argument in arguments]
    assert here != arguments
    subprocess.run([sys.executable, *here], check=True)


def test_the_workers_health_check_needs_a_live_worker_of_this_host(service, tmp_path):
    def check(url):
        _, _, *arguments = SERVICES["worker"]["healthcheck"]["test"]
        return subprocess.run([*AOISCHED, *arguments], env=environment({"REDIS_URL": url}))

    assert check(embedded_url(service.data_dir)).returncode == 0
    with embedded_redis(tmp_path, 2**26) as url, connect(url) as redis:
        JobStore(redis).check_in("another-host.1")
        assert check(url).returncode == 1
