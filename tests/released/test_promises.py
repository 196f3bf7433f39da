"""What was released keeps working: its names, flags and routes, and the jobs that it stored."""

import json
from pathlib import Path

import redis

from aoisched.client import Client
from aoisched_worker.embedded import embedded_redis
from tests.harness import Service, until
from tests.released.surface import breaks, surface

HERE = Path(__file__).parent
RELEASED = (HERE / "surface.txt").read_text().splitlines()
YEAR_2100 = {"stored": "4102444800000", "shown": "2100-01-01T00:00:00"}


def test_the_released_surface_is_kept():
    assert breaks(RELEASED, surface()) == []


def test_a_lost_name_and_a_new_demand_are_breaks():
    now = [fact for fact in RELEASED if fact != "aoisched solve --slot"]
    now += ["aoisched.solve needs token", "aoisched.new", "aoisched.new needs file"]
    assert breaks(RELEASED, now) == [
        "lost: aoisched solve --slot",
        "new: aoisched.solve needs token",
    ]


def restore(server, keys):
    """Bytes are recorded as Latin-1. Records that have ended get a date that is still to come."""
    for key, (kind, value) in keys.items():
        if kind == "hash":
            value = value | ({"expires_at": YEAR_2100["stored"]} if "expires_at" in value else {})
            server.hset(key, mapping={name: v.encode("latin-1") for name, v in value.items()})
        elif kind == "zset":
            server.zadd(key, value)
        elif kind == "string":
            server.set(key, value.encode("latin-1"))
        else:
            {"list": server.rpush, "set": server.sadd}[kind](key, *value)


def test_jobs_that_version_1_0_0_stored_open_whole(tmp_path):
    """The file has the keys of that version's Redis, and what that version answered for them."""
    recorded = json.loads((HERE / "jobs-format-1.json").read_text())
    with embedded_redis(tmp_path, 2**28) as url, redis.from_url(url) as server:
        restore(server, recorded["keys"])
        with Service(tmp_path / "service", REDIS_URL=url) as service, Client(service.url) as client:
            for path, then in recorded["answers"].items():
                now = service.ended(path)
                if then["status"] == "queued":
                    limits = [(s["id"], s["max_age"]) for s in now["result"]["sources"]]
                    assert limits == [("lidar-0", 2), ("wheel-0", 8), ("wheel-1", 8)]
                    continue
                assert now.pop("expires_at").startswith(YEAR_2100["shown"])
                assert now == {name: then[name] for name in then if name != "expires_at"}
                if then["result"]:
                    assert client.job(then["id"]).result.to_dict() == then["result"]
                    assert service.http.get(f"{path}/export?format=sources").is_success
            ids = {job["id"] for job in recorded["answers"].values()}
            until(lambda: {job["id"] for job in service.http.get("/v1/jobs").json()["jobs"]} == ids)
