"""A real `aoisched worker`, with no API."""

import json
import subprocess
import sys

import pytest

from aoisched.limits import Limits
from aoisched_worker.accepted import StoredRequest
from aoisched_worker.records import compress, expand
from tests.harness import AOISCHED, environment, until

SPAWNING = (
    "import os; from aoisched_worker import worker as w; w.ForkingWorker = w.SpawningWorker; "
    "w.run_worker(os.environ['REDIS_URL'])"
)


@pytest.mark.parametrize(
    "command", [(*AOISCHED, "worker"), (sys.executable, "-c", SPAWNING)], ids=["fork", "spawn"]
)
def test_a_worker_ends_jobs_and_leaves_only_keys_that_expire(store, redis_url, command):
    def submit(limits):
        request = StoredRequest(compress(b'{"max_ages": [2, 4, 6]}'), limits=limits)
        return store.submit(request, idempotency_key=str(limits), most_open=9, keep_seconds=600)

    good, bad = submit(Limits()), submit(Limits(max_sources=2))
    # The worker's own limits have no say in a job that the API accepted.
    env = environment({"REDIS_URL": redis_url, "AOISCHED_MAX_SOURCES": 1})
    with subprocess.Popen(command, env=env) as worker:
        try:
            until(lambda: not store.still_open([good, bad]) and not store.redis.keys("rq:job:*"))
            assert store.census().live_workers == 1
        finally:
            worker.terminate()

    assert (worker.returncode, store.census().live_workers) == (0, 0)
    result = json.loads(b"".join(expand(store.get(good).compressed_result)))
    assert result["channel_count"] == 1
    assert (store.get(bad).status, json.loads(store.get(bad).error)["code"]) == (
        "failed",
        "too_large",
    )
    lasting = {key for key in store.redis.scan_iter() if store.redis.ttl(key) == -1}
    assert lasting <= {b"aoisched:totals", b"aoisched:swept_at", b"rq:queues"}
