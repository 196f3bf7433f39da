"""An accepted job keeps its meaning, whichever release runs it."""

import json
import zlib

import pytest
from rq import SimpleWorker
from rq.serializers import JSONSerializer

from aoisched.formats.request.body import Body
from aoisched.limits import Limits
from aoisched_worker import keys
from aoisched_worker.accepted import KNOWN_NEEDS, StoredRequest
from aoisched_worker.records import compress
from tests.worker.test_store import LAST, let_time_run_out, start

SMALL = {"max_ages": [2, 4, 6]}
CSV = b"name;period (ms);qty;airtime\nlidar;20,5;1;2 ms\nwheel;80;2;13 ms\n"
DBC = b'VERSION ""\nBO_ 5 Speed: 8 Ecu\nBA_ "GenMsgCycleTime" BO_ 5 20;\n'
WHOLE_SLOT = {"cycle_length": 9, "transmissions": [{"slot": 0}]}
CELL = {"cycle_length": 9, "transmissions": [{"slot": 0, "channel": 0}]}


def accepted(data, **options):
    body = Body(data if isinstance(data, bytes) else json.dumps(data).encode(), options=options)
    problem = body.read()
    return StoredRequest.of(body, problem, Limits()), problem


def submit(store, request):
    return store.submit(request, most_open=9, keep_seconds=60)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (CSV, {"slot": "10 ms", "duration_column": "airtime", "max_channels": "3"}),
        (CSV, {"slot": "1 ms", "allowed_periods": "4,8,16", "reserved": json.dumps([CELL])}),
        (DBC, {"slot": "1 ms", "bit_rate": "125 kbit/s"}),
        (json.dumps(SMALL).encode("utf-16"), {"equal_gaps": "yes"}),
    ],
)
def test_a_worker_gets_what_the_api_read_and_never_the_list(store, data, options):
    request, problem = accepted(data, **options)
    stored = store.request_of(submit(store, request))
    assert isinstance(json.loads(zlib.decompress(stored.compressed_body)), dict)
    again = stored.problem()
    assert (again, again.as_given) == (problem, problem.as_given)
    assert again.reading == json.loads(json.dumps(problem.reading))


def test_a_list_that_an_earlier_release_stored_gains_no_column():
    def durations(**options):
        request = StoredRequest(compress(b"id,max_age,duration\na,9,2\n"), "text/csv", options)
        return [source.duration for source in request.problem().sources]

    assert (durations(), durations(duration_column="duration")) == ([1], [2])


@pytest.mark.parametrize(
    ("more", "needs"),
    [
        ({"label": "a", "reserved": [CELL], "equal_gaps": True}, []),
        ({"hopping_length": 4, "at_receiver": False}, ["at_receiver", "hopping_length"]),
        ({"reserved": [CELL, WHOLE_SLOT]}, ["reserved_slots"]),
        ({"keep": [{"id": "0"} | CELL]}, ["keep"]),
        ({"max_ages": None, "sources": [{"id": "a", "max_age": 9, "loss_rate": 0}]}, ["loss_rate"]),
    ],
)
def test_only_a_job_that_version_1_1_knows_is_offered_to_it(store, more, needs):
    """That version delivers what has the field `request`, and its `run_job` takes only the id."""
    job_id = submit(store, accepted(SMALL | more)[0])
    (delivery,) = store.queue.jobs
    assert list(delivery.args) == ([job_id, needs] if needs else [job_id])
    assert store.redis.hexists(keys.record(job_id), "request") == (not needs)
    assert set(needs) <= KNOWN_NEEDS


def test_a_job_with_a_later_rule_waits_for_a_later_worker(store, monkeypatch):
    monkeypatch.setattr(SimpleWorker, "subscribe", lambda _: None)  # leaving can take a minute
    request = StoredRequest(compress(b'{"max_ages": [2], "jitter": 1}'), needs=["jitter"])
    job_id = submit(store, request)
    SimpleWorker([store.queue], connection=store.redis, serializer=JSONSerializer).work(burst=True)
    assert (store.get(job_id).status, store.queue.count) == ("queued", 0)
    for _ in range(2):
        let_time_run_out(store, job_id)
        store.sweep()
    assert [list(delivery.args) for delivery in store.queue.jobs] == [[job_id, ["jitter"]]]


def test_a_result_has_its_reading_once_whichever_release_wrote_it(store):
    request, problem = accepted(CSV, slot="10 ms")
    ours, theirs = submit(store, request), submit(store, request)
    store.succeed(*start(store), compress(b'{"reading":1}'), LAST)
    assert b"".join(store.get(ours).result()) == b'{"reading":1}'
    store.redis.hset(keys.record(theirs), "result", compress(b'{"channel_count":1}'))
    result = json.loads(b"".join(store.get(theirs).result()))
    assert result == {"channel_count": 1, "reading": json.loads(json.dumps(problem.reading))}
