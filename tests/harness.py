"""Runs the real `aoisched` command for tests and benchmarks, and finds the processes it starts."""

import os
import random
import re
import select
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import httpx
import psutil

T = TypeVar("T")

AOISCHED = (sys.executable, "-m", "aoisched_app")
# Generous, since a busy machine may also have to compile the solver.
PATIENCE_SECONDS = 180
# Starting its processes is most of what a service costs a test.
FEW_PROCESSES = {"AOISCHED_POOL_SIZE": 1, "AOISCHED_LARGE_POOL_SIZE": 1}


def endless_request(seconds: float = 600) -> dict[str, Any]:
    """Keeps the search busy for all of its time: its optimum can be neither found nor proven."""
    return {"max_ages": list(range(1, 227)), "time_limit": seconds}


def random_request(count: int, high: int = 20, seed: int = 0, **options: object) -> dict[str, Any]:
    rng = random.Random(seed)
    return {"max_ages": [rng.randint(2, high) for _ in range(count)], **options}


def until(condition: Callable[[], T | None], seconds: float = PATIENCE_SECONDS) -> T:
    """The first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"the condition did not hold within {seconds} s")
        time.sleep(0.03)
    return value


def environment(settings: Mapping[str, object]) -> dict[str, str]:
    """Ours without its own settings, so that nothing here can reach a developer's real Redis."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("AOISCHED_", "REDIS_URL"))}
    return kept | {name: str(value) for name, value in settings.items()}


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def pipe(
    one: socket.socket, other: socket.socket, rewrite: Callable[[bytes], bytes] = bytes
) -> None:
    """Copies bytes in both directions until one side closes."""
    for end in (one, other):
        end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    while True:
        for ready in select.select([one, other], [], [])[0]:
            if not (data := ready.recv(2**16)):
                return
            (other if ready is one else one).sendall(rewrite(data))


def is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


def kill(*processes: psutil.Process) -> None:
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    until(lambda: not any(map(is_alive, processes)))


def _compiles(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return "aoisched_worker.compiling" in process.cmdline()
    return False


class Service:
    """`aoisched serve` on a free loopback port, with its data and its log in `folder`.

    Keyword arguments are environment variables. It keeps its port and data across restarts.
    """

    def __init__(
        self,
        folder: Path,
        workers: int = 1,
        command: tuple[str, ...] = AOISCHED,
        **settings: object,
    ) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.data_dir = folder / "data"
        self.env = environment({"AOISCHED_DATA_DIR": self.data_dir, **FEW_PROCESSES, **settings})
        self.worker_count = workers
        self.url = ""
        self.http = httpx.Client(timeout=PATIENCE_SECONDS, trust_env=False)
        self._command = command
        self._log = folder / "serve.log"

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self.http.close()

    @property
    def log(self) -> str:
        """Since the latest start."""
        return self._log.read_text()

    def start(self, *, wait_until_ready: bool = True) -> None:
        port = self.url.rpartition(":")[2] or "0"
        arguments = ["serve", "--port", port, "--workers", str(self.worker_count)]
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*self._command, *arguments], env=self.env, cwd=self.folder, stdout=log, stderr=log
            )
        found = self._until(lambda: re.search(r"Serving on (http://\S+)", self.log))
        self.url = self.http.base_url = found[1]
        if wait_until_ready:
            self._until(lambda: self.missing() == ([] if self.worker_count else ["worker"]))

    def stop(self, number: int = signal.SIGTERM) -> int:
        self.process.send_signal(number)
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()

    def missing(self) -> list[str]:
        """What `/readyz` misses."""
        return list(self.http.get("/readyz").json().get("missing", []))

    def submit(self, request: Mapping[str, Any], **more: Any) -> str:
        """Returns the job's path."""
        response = self.http.post("/v1/jobs", json=request, **more)
        assert response.status_code == 202, response.text
        return response.headers["Location"]

    def job_when(self, path: str, condition: Callable[[Any], object]) -> Any:
        """The job once it meets `condition`. It waits out a Redis that is away."""

        def look() -> Any:
            response = self.http.get(path)
            assert response.status_code in (200, 503), response.text
            return response.is_success and condition(job := response.json()) and job

        return self._until(look)

    def searching(self, path: str) -> Any:
        """The job in the middle of its search."""
        job = self.job_when(path, lambda job: job["progress"] or job["finished_at"])
        assert job["status"] == "running", f"the job is {job['status']} already"
        return job

    def ended(self, path: str) -> Any:
        return self.job_when(path, lambda job: job["finished_at"])

    def processes(self) -> list[psutil.Process]:
        """All that `serve` started, and all that those started."""
        return list(filter(is_alive, psutil.Process(self.process.pid).children(recursive=True)))

    def redis(self) -> list[psutil.Process]:
        return self._children(lambda words: re.search("(valkey|redis)-server", words[0]))

    def workers(self) -> list[psutil.Process]:
        return self._children(lambda words: "worker" in words)

    def job_processes(self) -> list[psutil.Process]:
        found = []
        for worker in self.workers():
            with suppress(psutil.NoSuchProcess):
                found += filter(is_alive, worker.children())
        return [child for child in found if not _compiles(child)]

    def pool(self, kind: str) -> list[psutil.Process]:
        return self._children(lambda words: kind in words)

    def _children(self, matches: Callable[[list[str]], bool]) -> list[psutil.Process]:
        found = []
        for child in psutil.Process(self.process.pid).children():
            with suppress(psutil.NoSuchProcess):
                if (words := child.cmdline()) and matches(words):
                    found.append(child)
        return found

    def _until(self, condition: Callable[[], T | None]) -> T:
        def while_serving() -> T | None:
            assert self.process.poll() is None, f"serve ended:\n{self.log}"
            return condition()

        try:
            return until(while_serving)
        except TimeoutError as error:
            raise TimeoutError(f"{error}:\n{self.log[-4000:]}") from None
