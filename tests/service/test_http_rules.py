"""HEAD and gzip, as HTTP defines them."""

import asyncio
import gzip
import json
import random
from itertools import pairwise

import pytest

from aoisched_app.bodies import _unzipped
from tests.service.checks import problem

SMALL = {"max_ages": [2, 4, 6]}


def test_head_answers_as_get_does_on_every_route(service):
    job = service.ended(service.submit(SMALL))
    paths = service.http.get("/openapi.json").json()["paths"]
    documented = [path.format(id=job["id"]) for path, verbs in paths.items() if "get" in verbs]
    others = ["/", "/docs", "/openapi.json", "/planner/icon.svg", "/v1/jobs/unknown"]
    for path in documented + others:
        head, get = service.http.head(path), service.http.get(path)
        assert (head.status_code, head.content) == (get.status_code, b"")
        assert head.headers.keys() == get.headers.keys()
        assert head.headers["Content-Type"] == get.headers["Content-Type"]
    assert service.http.put("/v1/jobs").headers["Allow"] == "GET, HEAD, POST"
    assert service.http.head("/v1/schedules").status_code == 405
    assert 'method="HEAD",route="/v1/jobs/{id}"' in service.http.get("/metrics").text


@pytest.mark.parametrize(
    ("accepted", "is_zipped"),
    [
        *(
            (text, True)
            for text in ("gzip", "x-gzip", "GZip", "*", "br, gzip ; Q=0.5", "gzip;q=1.")
        ),
        *((text, False) for text in ("gzip;q=0", "gzip; q=0.000, *", "*;q=0", "", "notgzip")),
        ("gzip;q=0.2, identity;q=0.8", False),
        ("gzip;q=0.2, *;q=0", True),
    ],
)
def test_an_answer_is_zipped_only_if_the_client_prefers_that(service, accepted, is_zipped):
    response = service.http.get("/openapi.json", headers={"Accept-Encoding": accepted})
    assert response.headers.get("Content-Encoding") == ("gzip" if is_zipped else None)
    assert "Accept-Encoding" in response.headers["Vary"]
    assert "paths" in response.json()


@pytest.mark.parametrize(
    ("headers", "encoding"), [({}, None), ({"X-Forwarded-For": "192.0.2.7"}, "gzip")]
)
def test_a_schedule_is_zipped_only_for_another_machine(service, headers, encoding):
    response = service.http.post("/v1/schedules", json={"max_ages": [4] * 300}, headers=headers)
    assert response.headers.get("Content-Encoding") == encoding
    assert response.json()["channel_count"] == 75


@pytest.mark.parametrize("name", ["gzip", "x-gzip", "identity, GZIP"])
def test_a_body_may_have_several_gzip_members(service, name):
    def post(content):
        return service.http.post(
            "/v1/schedules", content=content, headers={"Content-Encoding": name}
        )

    text = json.dumps(SMALL).encode()
    members = b"".join(map(gzip.compress, (text[:5], b"", text[5:])))
    assert len(post(members).json()["sources"]) == 3
    problem(post(members + gzip.compress(b" ")[:-1]), 400, "malformed_body")


@pytest.mark.parametrize("seed", range(5))
def test_members_are_unzipped_wherever_the_chunks_end(seed):
    rng = random.Random(seed)
    parts = [rng.choice([bytes, rng.randbytes])(size) for size in (0, 1, 2**19, 9000, 2**20 + 1)]
    rng.shuffle(parts)
    zipped = b"".join(gzip.compress(part, 1) for part in parts)
    cuts = [0, *sorted(rng.sample(range(len(zipped)), 9)), len(zipped) - 1, len(zipped)]

    async def chunks():
        for start, end in pairwise(cuts):
            yield zipped[start:end]

    async def unzip():
        return b"".join([piece async for piece in _unzipped(chunks())])

    assert asyncio.run(unzip()) == b"".join(parts)
