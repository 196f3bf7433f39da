"""The embedded Redis's data after a power failure."""

import psutil
import pytest

from aoisched_worker.connection import connect
from aoisched_worker.embedded import embedded_redis
from aoisched_worker.errors import CannotStart
from tests.harness import kill, until

MEMORY = 2**26


@pytest.fixture
def log_file(tmp_path):
    """The append-only file of a Redis that holds one key."""
    with embedded_redis(tmp_path, MEMORY, repair=True) as url, connect(url) as redis:
        redis.set("a", "1")
    (found,) = tmp_path.glob("appendonlydir/*.incr.aof")
    return found


@pytest.mark.parametrize(
    "tail",
    [bytes(4096), b"*1\r\n$5\r\nMULTI\r\n*3\r\n$3\r\nSET\r\n" + bytes(99)],
    ids=["zeros", "mid-job"],
)
def test_a_damaged_end_is_named_and_repaired_and_a_copy_is_kept(tmp_path, log_file, tail, caplog):
    damaged = log_file.read_bytes() + tail
    log_file.write_bytes(damaged)
    with pytest.raises(CannotStart, match="`aoisched serve --repair`"):
        embedded_redis(tmp_path, MEMORY).__enter__()
    with embedded_redis(tmp_path, MEMORY, repair=True) as url, connect(url) as redis:
        assert redis.get("a") == b"1"
    (copy,) = tmp_path.glob("appendonlydir.*")
    assert (copy / log_file.name).read_bytes() == damaged
    assert f"last {len(tail):,} bytes" in caplog.text
    assert str(copy) in caplog.text


def test_sound_data_is_not_copied_and_data_beyond_repair_is_named(tmp_path, log_file):
    with embedded_redis(tmp_path, MEMORY, repair=True):
        assert not list(tmp_path.glob("appendonlydir.*"))
    (base,) = tmp_path.glob("appendonlydir/*.base.*")
    base.write_bytes(bytes(99))
    with pytest.raises(CannotStart, match=r"cannot be repaired.*Restore a backup"):
        embedded_redis(tmp_path, MEMORY, repair=True).__enter__()


def test_a_redis_that_cannot_restart_says_why_once(tmp_path, log_file, caplog):
    def failed_starts():
        return (tmp_path / "redis.log").read_text().count("-check-aof")

    with embedded_redis(tmp_path, MEMORY) as url, connect(url) as redis:
        log_file.write_bytes(log_file.read_bytes() + bytes(99))
        kill(psutil.Process(redis.info()["process_id"]))
        until(lambda: failed_starts() >= 3)
    assert caplog.text.count("its data is damaged") == 1
