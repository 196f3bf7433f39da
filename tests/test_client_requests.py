"""The client takes whatever the library takes."""

import secrets

import numpy as np
import pytest

import aoisched
from aoisched.client import Client

SMALL = {"max_ages": [2, 4, 6]}
LIST = b"name,period (ms),node\nlidar,20,a\nhorn,event,a\ngps,60,b\n"
OF_LIST = {"slot": "10 ms", "skip_aperiodic": True, "device_column": 3}


@pytest.fixture
def client(service):
    with Client(service.url) as connected:
        yield connected


def test_a_request_keeps_a_result(client):
    first = client.solve(aoisched.Request(max_ages=np.array([4, 4])))
    sources = [aoisched.Source("new", 4), *first.sources]
    for request, options in (
        (aoisched.Request(sources, keep=first), None),
        ({"sources": sources}, {"keep": first}),
    ):
        result = client.solve(request, options=options)
        assert (result.moved, result.placements[1:]) == ([], first.placements)


def test_a_list_is_read_here_or_there_with_the_same_outcome(client):
    request = client.read(LIST, options=OF_LIST)
    assert request.to_dict() == aoisched.read(LIST, **OF_LIST).to_dict()
    assert [row["id"] for row in request.reading["left_out"]] == ["horn"]
    direct, in_steps = client.solve(LIST, options=OF_LIST), client.solve(request)
    assert (direct.sources, direct.reading) == (in_steps.sources, in_steps.reading)
    assert [source.device for source in direct.sources] == ["a", "b"]
    assert b"gps" not in client.export(direct, "sources", only="a")


def test_a_list_keeps_a_result_that_is_too_long_for_a_url(client):
    rows = b"id,max age (slots)\n" + b"".join(b"sensor %d,1000\n" % n for n in range(900))
    first = client.solve(rows)
    result = client.solve(rows + b"new,1000\n", options={"keep": first})
    assert (result.moved, result.placements[:900]) == ([], first.placements)


def test_an_idempotency_key_may_be_any_text(client):
    key = f"Brücke 橋 {secrets.token_hex(4)}"
    job = client.submit(SMALL, idempotency_key=key)
    assert client.submit(SMALL, idempotency_key=key).id == job.id
    assert client.submit(SMALL, idempotency_key=key.replace("ü", "u")).id != job.id
    assert repr(job).startswith(f"<Job {job.id}: ")


@pytest.mark.parametrize(
    "arguments",
    [
        *({"idempotency_key": key} for key in ("a\nb", " a", "\udcfc", 7, "ü" * 200)),
        {"content_type": "text/csv\r\n"},
        {"options": {"sheet": "\udcfc"}},
    ],
)
def test_what_http_cannot_carry_is_a_clear_error(client, arguments):
    with pytest.raises(aoisched.InvalidRequest):
        client.submit(b'{"max_ages": [2]}', **arguments)


def test_every_rule_travels_in_a_body_and_in_a_query(client):
    rules = {
        "slot": "10 ms",
        "exact_cycle_length": "450 ms",
        "allowed_periods": (3, "50 ms", 9, 15),
        "hopping_length": 4,
        "one_channel_per_device": True,
        "at_receiver": True,
        "loss_rate": "10%",
        "max_late_share": 0.05,
        "reserved": [{"cycle_length": 15, "transmissions": [{"slot": 0}]}],
    }
    sources = [aoisched.Source("a", 20, sample_period=2), aoisched.Source("b", 40)]
    local = aoisched.solve(aoisched.Request(sources, **rules))
    listed = b"id,max_age,sample_period\na,20 slots,2 slots\nb,40 slots,\n"
    for result in (
        client.solve(aoisched.Request(sources, **rules)),
        client.wait(client.submit(listed, options=rules)),
    ):
        assert (result.options, result.cycle_length) == (local.options, 45)
        assert 0 < result.verification.sources[0].late_share <= 0.05
        assert client.verify(result).sources[0].late_share <= 0.05
    assert b"aoisched_tsch_install(" in client.export(result, "contiki", only="a")
