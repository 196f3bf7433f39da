import shutil
import stat
import subprocess

import psutil
import pytest

from aoisched_worker.connection import connect
from aoisched_worker.embedded import embedded_redis, is_answering
from aoisched_worker.errors import CannotStart
from aoisched_worker.programs import server_program
from tests.harness import until

MEMORY = 2**26


def test_it_listens_on_a_private_socket_only(tmp_path, store):
    server = psutil.Process(store.redis.info()["process_id"])
    assert server.net_connections("inet") == []
    assert stat.S_IMODE((tmp_path / "data").stat().st_mode) == 0o700
    assert store.redis.config_get("appendfsync") == {"appendfsync": "always"}


def test_data_lasts_in_a_folder_too_deep_for_a_socket(tmp_path):
    folder = tmp_path / ("a long name with spaces, ? and # " * 4)
    with embedded_redis(folder, MEMORY) as url, connect(url) as redis:
        redis.set("a", "1")
    with embedded_redis(folder, MEMORY) as url, connect(url) as redis:
        assert redis.get("a") == b"1"


def test_a_copy_of_the_stopped_folder_is_a_backup(tmp_path):
    with embedded_redis(tmp_path / "data", MEMORY) as url, connect(url) as redis:
        redis.set("a", "1")
    copy = shutil.copytree(tmp_path / "data", tmp_path / "copy")
    with embedded_redis(copy, MEMORY) as url, connect(url) as redis:
        assert redis.get("a") == b"1"


def test_a_server_left_over_in_the_folder_is_replaced(tmp_path_factory):
    folder = tmp_path_factory.mktemp("d")
    socket = folder / "redis.sock"
    command = [server_program().path, "--port", "0", "--unixsocket", socket, "--appendonly", "yes"]
    orphan = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    try:
        until(lambda: is_answering(f"unix://{socket}"))
        with connect(f"unix://{socket}") as redis:
            redis.set("a", "1")
        with embedded_redis(folder, MEMORY) as url, connect(url) as redis:
            assert redis.info()["process_id"] != orphan.pid
            assert redis.get("a") == b"1"
        assert orphan.poll() is not None
    finally:
        orphan.kill()


def test_damaged_data_is_reported_in_one_line(tmp_path):
    (tmp_path / "appendonlydir").mkdir()
    (tmp_path / "appendonlydir" / "appendonly.aof.manifest").write_text("nonsense\n")
    with pytest.raises(CannotStart, match=r"^The embedded Redis did not start: .*redis\.log\)$"):
        embedded_redis(tmp_path, MEMORY).__enter__()
