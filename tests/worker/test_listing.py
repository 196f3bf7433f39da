"""The lists of jobs, on a real Redis."""

import json
import random
import time
import zlib

import pytest

from aoisched.errors import DoesNotFit
from aoisched.service_errors import read_problem
from aoisched_worker import keys
from aoisched_worker.records import STATUSES
from tests.harness import until
from tests.worker.test_store import LAST, RESULT, start, submit


def listed(store, owner="", limit=3, **filters):
    ids, cursor = [], None
    while True:
        page = store.lists.page(owner, limit=limit, cursor=cursor, **filters)
        ids += [job.id for job in page.jobs]
        if (cursor := page.next_cursor) is None:
            return ids
        assert len(page.jobs) == limit


def add_all_unlisted(store):
    position = 0
    while position := store.lists.add_unlisted(position):
        pass


def store_as_released(redis, number, status="succeeded", **more):
    """A record as version 1.0.0 writes it."""
    job_id, now = f"{number:032x}", round(time.time() * 1000)
    fields = {
        "format": 1,
        "owner": "",
        "status": status,
        "created_at": now - 10**6 + number,
        "keep_ms": 60_000,
        "repeat_key": "",
        "fingerprint": "f",
        "deliveries": 1,
        "delivery": f"{job_id}-1",
        "request": '{"content_type":null,"options":{},"limits":{"max_time_limit":3600.0}}',
    }
    if status == "queued":
        fields["body"] = zlib.compress(b'{"max_ages": [2]}')
    else:
        fields |= {"finished_at": now, "expires_at": now + 600_000, "result": RESULT}
    redis.hset(keys.record(job_id), mapping=fields | more)
    return job_id


def test_every_filter_agrees_with_the_records_through_random_lives(store):
    rng, jobs = random.Random(0), {}
    for _ in range(150):
        action = rng.choice(
            ["submit"] * 4 + ["start", "succeed", "fail", "abandon", "cancel", "forget"]
        )
        if action == "submit" or not store.queue.count:
            owner, label = rng.choice(["", "ann"]), rng.choice([None, "a", "ann"])
            jobs[submit(store, owner=owner, label=label)] = owner
        elif action in ("cancel", "forget"):
            job_id = rng.choice(list(jobs))
            getattr(store, action)(job_id, jobs.pop(job_id) if action == "forget" else jobs[job_id])
        elif (held := start(store)) and action == "succeed":
            store.succeed(*held, RESULT, LAST)
        elif action == "fail":
            store.fail(*held, {})
        elif action == "abandon":
            store.abandon(*held, on_purpose=True)
    records = [(store.get(job_id, owner), owner) for job_id, owner in reversed(jobs.items())]
    assert {job.status for job, _ in records} == set(STATUSES)
    for owner in ("", "ann", "bob"):
        for label in (None, "a", "ann"):
            for status in (None, *STATUSES):
                assert listed(store, owner, status=status, label=label) == [
                    job.id
                    for job, own in records
                    if own == owner and label in (None, job.label) and status in (None, job.status)
                ]


def test_pages_neither_skip_nor_repeat_while_jobs_come_change_and_go(store):
    ids = [submit(store) for _ in range(6)][::-1]
    first = store.lists.page(limit=2)
    submit(store)
    store.forget(ids[1])
    store.cancel(ids[0])
    store.cancel(ids[3])
    rest = store.lists.page(limit=9, cursor=first.next_cursor)
    assert [job.id for job in first.jobs + rest.jobs] == ids


def test_expired_jobs_leave_the_lists(store):
    lasting = submit(store, label="a", keep_seconds=600)
    brief = submit(store, label="a", keep_seconds=0.001)
    for job_id in (lasting, brief):
        store.cancel(job_id)
    lists = [keys.lists("", label)["cancelled"] for label in (None, "a")]
    until(lambda: store.sweep() or list(map(store.redis.zcard, lists)) == [1, 1])
    assert (listed(store), store.redis.zcard(keys.EXPIRING)) == ([lasting], 2)
    assert all(store.redis.ttl(key) > 60 for key in lists)


def test_a_record_that_was_deleted_behind_our_back_is_skipped_and_frees_its_key(store):
    ids = [submit(store, idempotency_key=str(number)) for number in range(9)]
    store.redis.delete(*map(keys.record, ids[2:]))
    assert listed(store, limit=1) == [ids[1], ids[0]]
    assert store.redis.zcard(keys.lists("")["queued"]) == 2
    assert submit(store, idempotency_key="5") not in ids


def test_jobs_of_the_released_version_are_listed_and_go_on(store):
    ended, queued = store_as_released(store.redis, 1), store_as_released(store.redis, 2, "queued")
    others = store_as_released(store.redis, 3, owner="ann")
    store_as_released(store.redis, 4, format=2)
    new = submit(store)
    add_all_unlisted(store)
    assert (listed(store), listed(store, "ann")) == ([new, queued, ended], [others])
    assert store.redis.ttl(keys.lists("")["succeeded"]) > 0

    assert store.claim(queued, f"{queued}-1")
    assert listed(store, status="running") == [queued]
    # An API or a worker of that version changes a record and knows nothing of the lists.
    store.redis.hset(keys.record(new), "status", "cancelled")
    add_all_unlisted(store)
    assert (listed(store, status="cancelled"), listed(store, status="queued")) == ([new], [])


@pytest.mark.parametrize("filters", [{}, {"status": "queued"}, {"label": "a"}])
def test_a_page_takes_the_same_commands_however_many_jobs_are_stored(store, filters):
    def commands_for_a_page(numbers):
        with store.redis.pipeline(transaction=False) as pipeline:
            for number in numbers:
                store_as_released(pipeline, number)
            pipeline.execute()
        add_all_unlisted(store)
        store.redis.config_resetstat()
        assert len(store.lists.page(limit=5, **filters).jobs) == 5
        calls = {name: s["calls"] for name, s in store.redis.info("commandstats").items()}
        return calls, store.redis.info("stats")["total_net_input_bytes"]

    for _ in range(6):
        submit(store, label="a")
    assert commands_for_a_page(range(10)) == commands_for_a_page(range(10, 1000))


def test_a_job_that_an_older_worker_runs_is_listed_by_its_status_at_once(store):
    job_id = submit(store, label="a")
    for status in ("running", "queued", "running", "succeeded"):
        store.redis.hset(keys.record(job_id), "status", status)
        assert listed(store, status=status, label="a") == [job_id]
        assert [s for s in STATUSES if listed(store, status=s)] == [status]


@pytest.mark.parametrize("by_this_release", [True, False])
@pytest.mark.parametrize("detail", ["It does not fit.", "\0" * 9_000], ids=["short", "long"])
def test_a_listed_error_is_short_and_still_reads_as_its_kind(store, by_this_release, detail):
    def fail(count):
        problem = DoesNotFit(detail, lower_bound=3, suggestion=[7] * count).to_problem()
        if not by_this_release:
            return store_as_released(store.redis, count, "failed", error=json.dumps(problem))
        submit(store)
        store.fail(*(held := start(store)), problem)
        return held[0]

    ids = [fail(5), fail(50_000)][::-1]
    add_all_unlisted(store)
    for _ in range(2):
        long, short = store.lists.page(limit=9).jobs
        assert max(len(long.error), len(short.error)) <= 4096
        assert json.loads(long.error)["shortened"]
        assert read_problem(json.loads(long.error)).lower_bound == 3
        assert (short.error == store.get(ids[1]).error) == (len(detail) < 99)
    assert len(json.loads(store.get(ids[0]).error)["suggestion"]["max_ages"]) == 50_000
