"""The service under a path prefix, behind a real nginx with the manual's configuration."""

import json
import random
import re
import socket
import subprocess
from contextlib import contextmanager, suppress

import httpx
import pytest

import aoisched
from aoisched.client import Client, Unreachable
from aoisched.limits import Limits
from tests.harness import PATIENCE_SECONDS, Service, free_port, until
from tests.manual.pages import blocks
from tests.service.checks import problem

SMALL = {"max_ages": [2, 4, 6]}
KEY = {"Authorization": "Bearer anns-key"}
(MANUAL,) = [block.text for block in blocks("docs/deployment.md") if block.language == "nginx"]
# Other ways in which people set nginx up, each as an edit of the manual's.
VARIANTS = {
    "manual": ("", ""),
    "prefix removed": (":8000;", ":8000/;"),
    "port dropped": ("$http_host", "$host"),
    "host forwarded": ("Host $http_host", "X-Forwarded-Host $http_host"),
    "small bodies": ("client_max_body_size 256m;", ""),
    "no service": (":8000;", ":CLOSED;"),
}
WORKING = list(VARIANTS)[:4]


@pytest.fixture(scope="module")
def prefixed(tmp_path_factory):
    settings = {"AOISCHED_ROOT_PATH": "/scheduler/", "AOISCHED_API_KEYS": "anns-key"}
    with Service(tmp_path_factory.mktemp("prefixed"), workers=0, **settings) as service:
        yield service


@pytest.fixture(scope="module")
def sites(nginx_path, prefixed, tmp_path_factory):
    """The address of a site for each variant."""
    folder, ports, servers = tmp_path_factory.mktemp("nginx"), {}, ""
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for name, (old, new) in VARIANTS.items():
            assert old in MANUAL
            text = MANUAL.replace(old, new).replace("http://127.0.0.1:8000", prefixed.url)
            while (port := free_port()) in ports.values():
                pass
            ports[name] = port
            text = text.replace("CLOSED", str(deaf.getsockname()[1]))
            servers += f"server {{ listen 127.0.0.1:{port}; {text} }}\n"
        with nginx(nginx_path, folder, servers, port):
            yield {name: f"http://127.0.0.1:{port}" for name, port in ports.items()}


@contextmanager
def nginx(program, folder, servers, port):
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    (folder / "conf").write_text(
        "daemon off; master_process off; pid pid; error_log log; events {} http { access_log off; "
        + "".join(f"{kind}_temp_path {kind}; " for kind in kinds)
        + f"{servers} }}"
    )

    def listens():
        assert process.poll() is None, (folder / "log").read_text()
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True
        return False

    with subprocess.Popen([program, "-p", folder, "-c", "conf", "-e", "log"]) as process:
        try:
            until(listens)
            yield
        finally:
            process.kill()


@pytest.fixture
def http(sites, variant):
    with httpx.Client(base_url=sites[variant], timeout=PATIENCE_SECONDS, trust_env=False) as made:
        yield made


@pytest.mark.parametrize("variant", WORKING)
def test_every_address_that_the_service_gives_leads_somewhere(http):
    for page in ("/scheduler", "/scheduler/docs"):
        response = http.get(page, follow_redirects=True).raise_for_status()
        addresses = re.findall(r"""(?:src=|href=|url: )["']([^"'#]+)""", response.text)
        assert len(addresses) >= 4
        for address in addresses:
            http.head(response.url.join(address)).raise_for_status()
    assert http.get("/scheduler/openapi.json").json()["servers"] == [{"url": "/scheduler"}]
    accepted = http.post("/scheduler/v1/jobs", json=SMALL, headers=KEY)
    assert http.get(accepted.headers["Location"], headers=KEY).json() == accepted.json()


@pytest.mark.parametrize("variant", WORKING)
def test_keys_are_still_needed_and_only_our_own_page_may_post(http, sites, variant):
    def post(**headers):
        return http.post("/scheduler/v1/schedules", json=SMALL, headers=headers)

    problem(post(), 401, "unauthorized")
    assert post(**KEY, Origin=sites[variant]).status_code == 200
    problem(post(**KEY, Origin=sites[variant].replace("0.1:", "0.2:")), 403, "forbidden")
    if variant != "port dropped":
        problem(post(**KEY, Origin=sites["no service"]), 403, "forbidden")


def test_the_service_also_answers_directly(prefixed):
    for root in ("", "/scheduler"):
        assert prefixed.http.get(f"{root}/healthz").status_code == 200
        problem(prefixed.http.get(f"{root}/v1/jobs"), 401, "unauthorized")
    assert prefixed.http.get("/scheduler").headers["Location"] == "/scheduler/"
    assert "/scheduler/docs" in problem(prefixed.http.get("/nothing"), 404, "not_found")["detail"]


@pytest.mark.parametrize("variant", ["manual"])
def test_the_largest_body_is_the_services_to_judge(http):
    padded = json.dumps(SMALL) + " " * 2**21
    assert http.post("/scheduler/v1/schedules", content=padded, headers=KEY).status_code == 200
    assert f"client_max_body_size {Limits().max_schedule_body_bytes >> 20}m;" in MANUAL


def test_the_client_works_under_the_prefix_and_blames_the_proxy_for_its_refusals(sites):
    def client(variant):
        return Client(f"{sites[variant]}/scheduler", "anns-key", retry_seconds=0)

    with client("manual") as working:
        assert working.solve(SMALL).channel_count == 1
        assert working.cancel(working.submit(SMALL)).status == "cancelled"
        with pytest.raises(aoisched.TooLarge, match=r"A proxy .* long URL"):
            working.solve(b"id,max_age\na,2", options={"where": "a=" + "x" * 20_000})
    with client("small bodies") as it, pytest.raises(aoisched.TooLarge, match=r"A proxy .* body"):
        it.solve(random.Random(0).randbytes(2**21))
    with client("no service") as it, pytest.raises(Unreachable, match=r"A proxy .* no answer"):
        it.solve(SMALL)
