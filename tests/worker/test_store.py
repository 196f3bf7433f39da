"""The job store on a real Redis. These tests play the worker themselves."""

import json
import zlib
from concurrent.futures import ThreadPoolExecutor

import pytest

from aoisched.control import Progress
from aoisched.errors import AoischedError, InvalidRequest
from aoisched.service_errors import Busy, NotFound, QueueUnavailable
from aoisched_worker.accepted import StoredRequest
from aoisched_worker.records import compress, expand

REQUEST = StoredRequest(compress(b'{"max_ages": [2, 4, 6]}'))
RESULT = compress(b'{"channel_count": 3}')
LAST = Progress(3, 2, 0.5)


def submit(store, **options):
    return store.submit(REQUEST, **{"most_open": 100, "keep_seconds": 60} | options)


def start(store):
    """Take the next delivery, as a worker does."""
    delivery = store.queue.fetch_job(store.queue.pop_job_id())
    assert store.claim(delivery.args[0], delivery.id)
    return delivery.args[0], delivery.id


def let_time_run_out(store, job_id):
    store.sweep()
    store.redis.zadd("aoisched:open", {job_id: 0})


def lasting_keys(store):
    return {key.decode() for key in store.redis.scan_iter() if store.redis.ttl(key) == -1}


def test_a_job_goes_from_queued_to_succeeded(store):
    job_id = submit(store)
    assert store.get(job_id).status == "queued"
    _, delivery = start(store)
    assert store.request_of(job_id) == REQUEST
    assert store.report(job_id, delivery, Progress(4, 2, 0.1))
    assert store.get(job_id).progress["channel_count"] == 4
    assert store.succeed(job_id, delivery, RESULT, LAST) == "succeeded"

    job = store.get(job_id)
    assert job.created_at <= job.started_at <= job.finished_at
    assert (job.expires_at - job.finished_at).total_seconds() == 60
    assert job.compressed_result == RESULT
    census = store.census()
    assert (census.outcomes, census.results_by_excess) == ({"succeeded": 1}, {1: 1})


def test_concurrent_repeats_make_one_job(store):
    with ThreadPoolExecutor(16) as threads:
        ids = set(threads.map(lambda _: submit(store, idempotency_key="k"), range(64)))
    assert len(ids) == store.queue.count == 1


def test_a_key_belongs_to_one_request_and_one_owner(store):
    first = submit(store, idempotency_key="k", fingerprint="a")
    with pytest.raises(InvalidRequest):
        submit(store, idempotency_key="k", fingerprint="b")
    assert submit(store, idempotency_key="k", fingerprint="b", owner="other") != first
    store.forget(first)
    assert submit(store, idempotency_key="k", fingerprint="b") != first


def test_a_full_queue_refuses_new_jobs_but_not_repeats(store):
    first = submit(store, most_open=1, idempotency_key="k")
    with pytest.raises(Busy):
        submit(store, most_open=1)
    assert submit(store, most_open=1, idempotency_key="k") == first
    store.cancel(first)
    assert submit(store, most_open=1) != first


@pytest.mark.parametrize("action", ["get", "cancel", "forget"])
def test_another_owner_cannot_touch_a_job(store, action):
    job_id = submit(store, owner="a")
    with pytest.raises(NotFound):
        getattr(store, action)(job_id, "b")
    assert store.get(job_id, "a").status == "queued"


def test_a_cancelled_queued_job_never_starts_and_all_its_keys_expire(store):
    job_id = submit(store, idempotency_key="k")
    (delivery,) = store.queue.job_ids
    store.cancel(job_id)
    assert not store.claim(job_id, delivery)
    assert store.get(job_id).status == "cancelled"
    assert lasting_keys(store) == {"aoisched:totals", "rq:queues"}


def test_a_cancel_that_races_the_end_leaves_one_outcome_and_the_result(store):
    with ThreadPoolExecutor(2) as threads:
        for _ in range(40):
            submit(store)
            job_id, delivery = start(store)
            cancelling = threads.submit(store.cancel, job_id)
            status = threads.submit(store.succeed, job_id, delivery, RESULT, LAST).result()
            cancelling.result()
            job = store.get(job_id)
            assert (job.status, job.compressed_result) == (status, RESULT)
    assert sum(store.census().outcomes.values()) == 40


def test_a_forgotten_job_is_not_brought_back_by_its_worker(store):
    submit(store, idempotency_key="k")
    job_id, delivery = start(store)
    store.forget(job_id)
    assert not store.report(job_id, delivery, LAST)
    store.renew(job_id, delivery)
    assert store.succeed(job_id, delivery, RESULT, LAST) is None
    assert not store.redis.keys("aoisched:*")


def test_only_the_latest_holder_can_end_a_job(store):
    submit(store)
    job_id, first = start(store)
    let_time_run_out(store, job_id)
    store.sweep()
    _, second = start(store)
    assert not store.claim(job_id, first)
    assert store.succeed(job_id, first, compress(b"1"), LAST) is None
    assert store.succeed(job_id, second, RESULT, LAST) == "succeeded"
    assert store.fail(job_id, second, {}) is None
    assert store.get(job_id).compressed_result == RESULT


def test_a_job_dequeued_but_never_started_is_delivered_again(store):
    job_id = submit(store)
    let_time_run_out(store, job_id)
    store.sweep()
    assert store.queue.job_ids == [f"{job_id}-1"]
    store.queue.pop_job_id()
    store.sweep()
    assert store.queue.job_ids == [], "a worker that has just taken it gets time to claim it"
    let_time_run_out(store, job_id)
    store.sweep()
    assert start(store) == (job_id, f"{job_id}-2")


def test_a_job_whose_process_is_slow_to_start_stays_with_its_worker(store):
    job_id = submit(store)
    delivery = store.queue.pop_job_id()
    for _ in range(2):
        let_time_run_out(store, job_id)
        store.renew(job_id, delivery)
        store.sweep()
    assert store.queue.job_ids == []
    assert store.claim(job_id, delivery)


def test_a_lease_that_ran_out_while_redis_was_away_is_no_loss(store):
    submit(store)
    job_id, _ = start(store)
    let_time_run_out(store, job_id)
    store.redis.set("aoisched:swept_at", 0)
    store.sweep()
    store.sweep()
    assert store.get(job_id).status == "running"


def test_the_third_loss_fails_a_job_and_hand_overs_do_not_count(store):
    job_id = submit(store)
    for on_purpose in (True, False, True, True, False):
        store.abandon(*start(store), on_purpose=on_purpose)
        assert store.get(job_id).status == "queued"
    store.abandon(*start(store), on_purpose=False)
    job = store.get(job_id)
    assert (job.status, json.loads(job.error)["code"]) == ("failed", "worker_lost")


def test_a_cancelled_job_whose_worker_dies_does_not_run_again(store):
    submit(store)
    job_id, delivery = start(store)
    store.cancel(job_id)
    store.abandon(job_id, delivery, on_purpose=False)
    assert (store.get(job_id).status, store.queue.count) == ("cancelled", 0)


def test_a_full_redis_refuses_new_jobs_but_takes_results_and_deletions(store):
    submit(store)
    job_id, delivery = start(store)
    store.redis.config_set("maxmemory", 1)
    with pytest.raises(QueueUnavailable, match="out of memory"):
        submit(store)
    assert store.succeed(job_id, delivery, RESULT, LAST) == "succeeded"
    store.forget(job_id)
    assert not store.redis.keys("aoisched:job:*")


def test_a_nearly_full_redis_refuses_new_jobs_and_runs_those_it_has(store):
    job_id = submit(store)
    store.redis.setrange("ballast", 2**24, "0")  # unlike a long value, this swells no buffer
    store.redis.config_set("maxmemory", store.redis.info()["used_memory"] + 2**21)
    with pytest.raises(QueueUnavailable, match="out of memory"):
        submit(store)
    assert start(store)[0] == job_id


def test_a_version_1_record_is_read(store):
    store.redis.hset(
        "aoisched:job:old",
        mapping={
            "format": "1",
            "owner": "",
            "status": "succeeded",
            "created_at": "1767607200000",
            "started_at": "1767607201000",
            "finished_at": "1767607202500",
            "expires_at": "1767693602500",
            "progress": '{"channel_count":1,"lower_bound":1,"elapsed_seconds":1.5}',
            "request": '{"content_type":"text/csv","options":{"slot":"1 ms"},'
            '"limits":{"max_sources":7,"a_later_limit":1}}',
            "body": zlib.compress(b"id,period\na,2 ms\n"),
            "result": b"x\x9c\xab\xae\x05\x00\x01u\x00\xf9",
        },
    )
    job, request = store.get("old"), store.request_of("old")
    assert job.finished_at.isoformat() == "2026-01-05T10:00:02.500000+00:00"
    assert (job.status, job.progress["elapsed_seconds"]) == ("succeeded", 1.5)
    assert b"".join(expand(job.compressed_result)) == b"{}"
    assert request.problem().sources == [("a", 2, 0)]
    assert (request.options, request.limits.max_sources) == ({"slot": "1 ms"}, 7)


def test_a_later_format_is_refused_clearly(store):
    job_id = submit(store)
    store.redis.hset(f"aoisched:job:{job_id}", "format", 2)
    with pytest.raises(AoischedError, match="format 2"):
        store.get(job_id)


def test_a_large_result_is_expanded_in_small_pieces():
    data = b'{"slot":0,"channel":0},' * 500_000
    pieces = list(expand(compress(data)))
    assert b"".join(pieces) == data
    assert max(map(len, pieces)) <= 2**19
