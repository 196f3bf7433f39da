"""The job store while the primary changes."""

import signal

import pytest

from aoisched.service_errors import QueueUnavailable
from aoisched_worker.connection import check_server, connect
from aoisched_worker.errors import CannotStart
from aoisched_worker.store import JobStore
from tests.harness import until
from tests.redis_servers import RedisServer, Replicated
from tests.worker.test_store import submit


def test_a_job_is_accepted_only_once_a_replica_has_it(tmp_path, monkeypatch):
    with Replicated(tmp_path) as pair, connect(pair.primary.url) as redis:
        store, replica = JobStore(redis), pair.servers[1]
        assert replica.admin.exists(f"aoisched:job:{submit(store)}")
        monkeypatch.setattr("aoisched_worker.primary._COPY_MILLISECONDS", 10)
        replica.process.send_signal(signal.SIGSTOP)
        for action in (lambda: submit(store), store.check_writable):
            with pytest.raises(QueueUnavailable, match="copy jobs to a replica"):
                action()
        pair.primary.admin.execute_command("ACL", "SETUSER", "default", "-wait")
        assert store.get(submit(store)).status == "queued"


def test_a_former_primary_is_not_asked_about_jobs_that_it_never_got(tmp_path):
    with Replicated(tmp_path) as pair:
        url = f"redis://127.0.0.1:{pair.port}"
        with connect(url) as early, connect(url) as late:
            early.ping()
            old = pair.primary
            pair.fail_over()
            old.follow(old)  # cuts it off, and leaves it a replica
            until(lambda: pair.primary.has_replicas(0))
            job_id = submit(JobStore(late))
            assert JobStore(early).get(job_id).status == "queued"


def test_sentinels_lead_to_the_new_primary(tmp_path):
    with Replicated(tmp_path, "user ann on >s3cret/ ~* +@all") as pair:
        old, new = pair.servers
        watching = (
            f"sentinel monitor jobs 127.0.0.1 {old.port} 1",
            "sentinel failover-timeout jobs 3000",
            "user bob on >other +@all",
        )
        with RedisServer(tmp_path, *watching, sentinel=True) as sentinel:
            # The first address is that of no Sentinel, and is passed over.
            places = f"127.0.0.1:{new.port},127.0.0.1:{sentinel.port}"
            url = f"redis+sentinel://ann:s3cret%2F@{places}/jobs/3"
            url += "?sentinel_username=bob&sentinel_password=other"
            check_server(url)
            for wrong, cause in (
                (url.replace("/jobs", "/nobody"), "No Sentinel names a live primary for 'nobody'"),
                (url.replace("=other", "=s3cret"), "sentinel_password"),
                (url.replace("%2F", "x"), "refused the password"),
                (url.partition("/jobs")[0], "must look like"),
                (sentinel.url, "is a Sentinel"),
            ):
                with pytest.raises(CannotStart, match=cause) as refusal:
                    check_server(wrong)
                assert "s3cret" not in str(refusal.value)

            with connect(url) as redis:
                store = JobStore(redis)
                earlier = submit(store)
                until(lambda: sentinel.admin.sentinel_slaves("jobs"))
                old.kill()
                sentinel.admin.sentinel_set("jobs", "down-after-milliseconds", 500)
                until(lambda: sentinel.admin.sentinel_masters()["jobs"]["port"] == new.port)
                later = submit(store)
                assert [job.id for job in store.lists.page(limit=5).jobs] == [later, earlier]
                assert list(new.admin.info("keyspace")) == ["db3"]
