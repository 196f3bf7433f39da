"""The embedded Redis: a Valkey or Redis server on a private socket, which syncs every write."""

import hashlib
import logging
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from urllib.parse import quote

import psutil
from filelock import FileLock, Timeout
from redis import RedisError

from aoisched_worker.connection import connect
from aoisched_worker.errors import CannotStart
from aoisched_worker.programs import server_program
from aoisched_worker.repair import beyond_repair, repair_data
from aoisched_worker.supervisor import Supervisor
from aoisched_worker.tether import tethered

log = logging.getLogger(__name__)

_LONGEST_SOCKET_PATH = 100


def embedded_url(folder: Path) -> str:
    """Where the embedded Redis of this data folder listens."""
    return "unix://" + quote(str(_socket_path(folder)))


@contextmanager
def embedded_redis(folder: Path, max_memory_bytes: int, *, repair: bool = False) -> Iterator[str]:
    """Run Redis on `folder`, restart it if it dies, and give its URL."""
    folder = folder.resolve()
    url = embedded_url(folder)
    with _locked(folder), _socket_folder(folder):
        _stop_orphan(url)
        program = server_program(folder)
        log.debug("The embedded Redis is %s, version %s", program.path, program.version)
        if repair:
            repair_data(folder, program)
        last_words = partial(_last_words, folder, is_repaired=False)
        command = _command(program.path, folder, max_memory_bytes)
        with Supervisor("Redis", command, 1, last_words) as supervisor:
            while not is_answering(url):
                if supervisor.exits:
                    cause = _last_words(folder, repair)
                    raise CannotStart(f"The embedded Redis did not start: {cause}")
                time.sleep(0.02)
            yield url


def _command(program: str, folder: Path, max_memory_bytes: int) -> list[str]:
    return tethered(
        *(program, "--port", "0", "--unixsocket", str(_socket_path(folder))),
        *("--unixsocketperm", "700", "--dir", str(folder), "--save", ""),
        *("--appendonly", "yes", "--appendfsync", "always"),
        # Stored as plain commands, the data opens in whichever server the next start finds.
        *("--aof-use-rdb-preamble", "no"),
        *("--maxmemory", str(max_memory_bytes), "--maxmemory-policy", "noeviction"),
        *("--logfile", str(folder / "redis.log"), "--loglevel", "warning"),
    )


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    lock = FileLock(folder / "lock")
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise CannotStart(
            f"The data folder {folder} is in use by another `aoisched serve`. "
            "Stop that one, or set AOISCHED_DATA_DIR to another folder."
        ) from None
    except OSError as error:
        raise CannotStart(
            f"Cannot write to the data folder {folder}: {error.strerror}. "
            "Set AOISCHED_DATA_DIR to a folder that you can write to."
        ) from None
    try:
        yield
    finally:
        lock.release()


def _socket_path(folder: Path) -> Path:
    path = folder.resolve() / "redis.sock"
    if len(bytes(path)) <= _LONGEST_SOCKET_PATH:
        return path
    name = f"aoisched-{os.getuid()}-{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
    return Path(tempfile.gettempdir(), name, "redis.sock")


@contextmanager
def _socket_folder(folder: Path) -> Iterator[None]:
    """A private folder for the socket, where the data folder's own path is too long for one."""
    place = _socket_path(folder).parent
    if place == folder:
        yield
        return
    place.mkdir(mode=0o700, exist_ok=True)
    if place.lstat().st_uid != os.getuid():
        raise CannotStart(f"Cannot put the Redis socket in {place}: another user owns it.")
    try:
        yield
    finally:
        with suppress(OSError):
            place.rmdir()


def _stop_orphan(url: str) -> None:
    """We hold the folder's lock, so a server on its socket has outlived a killed `serve`."""
    with suppress(RedisError, psutil.Error), connect(url) as redis:
        orphan = psutil.Process(redis.info("server")["process_id"])
        redis.shutdown()
        orphan.wait(timeout=5)


def is_answering(url: str) -> bool:
    with suppress(RedisError), connect(url) as redis:
        return bool(redis.ping())
    return False


def _last_words(folder: Path, is_repaired: bool) -> str:
    path = folder / "redis.log"
    with suppress(OSError, IndexError):
        line = path.read_text(errors="replace").splitlines()[-1]
        words = line.partition(" # ")[2] or line
        if "-check-aof" in words and is_repaired:
            words = beyond_repair(folder)
        elif "-check-aof" in words:
            words = (
                "its data is damaged, as can happen in a power failure. Run `aoisched serve "
                "--repair`, which keeps a copy and then removes the damaged end"
            )
        return f"{words} (see {path})"
    return f"it cannot write {path}."
