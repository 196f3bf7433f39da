"""Real Redis servers on loopback, for what the embedded one never meets.

They run the embedded server's program, unless AOISCHED_TEST_REDIS names another.
"""

import os
import socket
import socketserver
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress

from redis import Redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from aoisched_worker.embedded import is_answering
from aoisched_worker.programs import server_program
from aoisched_worker.tether import tethered
from tests.harness import free_port, pipe, until

PROGRAM = os.environ.get("AOISCHED_TEST_REDIS") or server_program().path
# A tethered process ends with the thread that started it, so that thread must last.
_STARTER = ThreadPoolExecutor(1)


class RedisServer:
    """`lines` are those of its configuration file. `admin` is a client with every right."""

    def __init__(self, folder, *lines, sentinel=False):
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.admin = Redis("127.0.0.1", self.port, protocol=2, retry=Retry(NoBackoff(), 1))
        self._folder = folder / str(self.port)
        self._folder.mkdir()
        usual = () if sentinel else ('save ""', "appendonly yes", "repl-diskless-sync-delay 0")
        lines = ("bind 127.0.0.1", f"port {self.port}", "logfile log", *usual, *lines)
        (self._folder / "conf").write_text("\n".join(lines) + "\n")
        self._flags = ["--sentinel"] * sentinel

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
        self.admin.close()

    def start(self, *flags):
        command = tethered(PROGRAM, str(self._folder / "conf"), *self._flags, *map(str, flags))
        self.process = _STARTER.submit(subprocess.Popen, command, cwd=self._folder).result()
        until(lambda: self.process.poll() is not None or is_answering(self.url))
        assert self.process.poll() is None, (self._folder / "log").read_text()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def follow(self, primary):
        self.admin.replicaof("127.0.0.1", primary.port)

    def has_replicas(self, count):
        replicas = [v for v in self.admin.info("replication").values() if isinstance(v, dict)]
        return sum(r["state"] == "online" and r["offset"] > 0 for r in replicas) == count


@contextmanager
def relay(port, rewrite=bytes):
    """An address that leads to the server at its `.target`, as a DNS name or a balancer does.

    Open connections stay with their server when the target changes.
    """

    class Pipe(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError), socket.create_connection(("127.0.0.1", server.target)) as inner:
                pipe(self.request, inner, rewrite)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Pipe) as server:
        server.daemon_threads, server.target = True, port
        server.port = server.server_address[1]
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


class Replicated:
    """A primary and its replicas behind one address, at `.port`."""

    def __init__(self, folder, *lines, replicas=1):
        self.servers = [RedisServer(folder, *lines) for _ in range(1 + replicas)]
        self._stack = ExitStack()

    def __enter__(self):
        with ExitStack() as stack:
            for server in self.servers:
                stack.enter_context(server)
            self._address = stack.enter_context(relay(self.primary.port))
            self.port = self._address.port
            self._lead()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    @property
    def primary(self):
        return self.servers[0]

    def fail_over(self, *, crash=False):
        """Promote the replica that has the most, as Sentinel does. The old primary follows it."""
        old, *replicas = self.servers
        if crash:
            old.kill()
        else:
            old.admin.replicaof("127.0.0.1", replicas[0].port)
        new = max(replicas, key=lambda r: r.admin.info("replication")["slave_repl_offset"])
        new.admin.replicaof("NO", "ONE")
        self.servers.sort(key=lambda server: server is not new)
        self._address.target = new.port
        if crash:
            old.start("--replicaof", "127.0.0.1", new.port)
        self._lead()

    def _lead(self):
        for replica in self.servers[1:]:
            replica.follow(self.primary)

        def all_follow():
            self.primary.admin.publish("tick", "")  # moves the offset, which replicas confirm
            return self.primary.has_replicas(len(self.servers) - 1)

        until(all_follow)
