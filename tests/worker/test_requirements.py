"""A Redis that could not run jobs is refused at the start, and a later failure is logged once."""

import logging
import re
import shlex

import pytest

from aoisched.service_errors import QueueUnavailable
from aoisched_worker import trouble
from aoisched_worker.connection import check_server, connect
from aoisched_worker.errors import CannotStart
from aoisched_worker.requirements import RIGHTS
from aoisched_worker.store import JobStore
from tests.harness import until
from tests.redis_servers import RedisServer, relay
from tests.worker.test_store import LAST, RESULT, let_time_run_out, start, submit


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("redis")) as running:
        yield running


def user_url(server, rights):
    server.admin.execute_command("ACL", "SETUSER", "ann", "reset", "on", ">s3cret", *rights.split())
    return server.url.replace("//", "//ann:s3cret@")


def refusal(url):
    with pytest.raises(CannotStart) as raised:
        check_server(url)
    assert "s3cret" not in str(raised.value)
    return str(raised.value)


def test_a_sound_redis_is_accepted_and_left_as_it_was(server, caplog):
    changes = server.admin.info()["rdb_changes_since_last_save"]
    check_server(user_url(server, RIGHTS))
    assert (server.admin.info()["rdb_changes_since_last_save"], caplog.text) == (changes, "")


@pytest.mark.parametrize(
    ("rights", "cause"),
    [
        ("~aoisched:* +@all", "HGET on the key rq:queues"),
        ("~aoisched:* ~rq:queue* +@all", "on the key rq:workers"),
        ("~rq:* +@all", "on the key aoisched:"),
        (f"{RIGHTS} -@scripting", "EVALSHA"),
        (f"{RIGHTS} -blmove", "BLMOVE"),
        (f"{RIGHTS} -multi", "MULTI"),
        ("~* +@all -@write", "DEL"),
    ],
)
def test_a_user_who_lacks_a_right_is_refused_with_the_rights_needed(server, rights, cause):
    message = refusal(user_url(server, rights))
    assert (cause in message, message.endswith(RIGHTS)) == (True, True), message
    assert not server.admin.keys("*probe")


def test_an_old_version_is_refused(server):
    def as_old(data):
        return re.sub(rb"redis_version:\d\.\d\.\d", b"redis_version:6.0.9", data)

    with relay(server.port, as_old) as address:
        assert re.search(
            "version 6.0.9.*6.2 or later", refusal(f"redis://127.0.0.1:{address.port}")
        )


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (['rename-command BLMOVE ""', 'rename-command INFO ""'], "lacks the command BLMOVE"),
        (["replicaof 127.0.0.1 SERVER"], "read-only replica"),
    ],
)
def test_a_server_of_the_wrong_kind_is_refused(server, tmp_path, lines, cause):
    with RedisServer(tmp_path, *(line.replace("SERVER", str(server.port)) for line in lines)) as it:
        assert cause in refusal(it.url)
    until(lambda: server.has_replicas(0))


def test_the_script_touches_only_keys_that_it_declares(server):
    with connect(server.url) as redis, server.admin.monitor() as monitor:
        store = JobStore(redis)
        store.check_in("worker")
        for label in (None, "a"):
            for _ in range(2):
                job_id = submit(store, label=label, idempotency_key=f"key {label}")
            start(store)
            let_time_run_out(store, job_id)
            store.sweep()
            store.abandon(*start(store), on_purpose=True)
            held = start(store)
            store.renew(*held)
            store.report(*held, LAST)
            store.succeed(*held, RESULT, LAST)
            store.cancel(submit(store, label=label))
            store.lists.page(label=label, limit=5)
            store.forget(job_id)
        store.census()
        redis.echo("the end")
        declared, touched = [], set()
        while b"the end" not in (line := monitor.connection.read_response()):
            origin, _, command = line.decode().partition("] ")
            name, *words = shlex.split(command)
            if name == "EVALSHA":
                declared = words[2 : 2 + int(words[1])]
            elif origin.endswith("lua") and words:
                touched |= set(words if name == "DEL" else words[:1])
                assert set(words if name == "DEL" else words[:1]) <= set(declared), line
    assert len(touched) > 15


@pytest.mark.parametrize(
    ("spoil", "mend", "cause"),
    [
        ("CONFIG SET maxmemory 1", "CONFIG SET maxmemory 0", "out of memory"),
        ("REPLICAOF 127.0.0.1 PORT", "REPLICAOF NO ONE", "read-only replica"),
        (
            "CONFIG SET min-replicas-to-write 1",
            "CONFIG SET min-replicas-to-write 0",
            "to a replica",
        ),
        ("ACL SETUSER ann resetkeys ~aoisched:*", "ACL SETUSER ann ~rq:*", "denies this user"),
    ],
)
def test_a_redis_that_stops_storing_is_not_writable_and_is_logged_once(
    tmp_path, caplog, spoil, mend, cause
):
    trouble.report_end()
    caplog.set_level(logging.INFO, "aoisched_worker")
    caplog.clear()
    with RedisServer(tmp_path) as own, connect(user_url(own, RIGHTS)) as redis:
        store = JobStore(redis)
        for _ in range(2):
            own.admin.execute_command(*spoil.replace("PORT", str(own.port)).split())
            for action in (store.check_writable, lambda: submit(store), store.sweep) * 2:
                with pytest.raises(QueueUnavailable, match=cause):
                    action()
            own.admin.execute_command(*mend.split())
            store.sweep()
    assert [cause in line for line in caplog.messages] == [True, False] * 2
    assert caplog.messages[1] == "Redis is back"
