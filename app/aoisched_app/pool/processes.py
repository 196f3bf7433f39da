"""A pool of processes for asyncio.

The standard library's pool breaks as a whole when one process dies, cannot stop a running task,
and copies each body while it holds the GIL.
"""

import asyncio
import logging
import os
import pickle
import signal
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager, suppress
from typing import Any

from aoisched.errors import AoischedError
from aoisched.service_errors import Busy
from aoisched_app.pool.messages import SIZES, Reply, Task, frame
from aoisched_worker.tether import python_module

log = logging.getLogger(__name__)

_CHUNK_BYTES = 2**19
_SECONDS_TO_GIVE_UP = 0.5
_BROKEN = (asyncio.IncompleteReadError, ConnectionError)


class Pool:
    """`size` processes, and room for `backlog` more requests to wait for one."""

    def __init__(self, kind: str, size: int, backlog: int, log_settings: Sequence[str]) -> None:
        self._kind = kind
        self._command = [*python_module("aoisched_app.pool.child"), str(os.getpid()), kind]
        self._command += log_settings
        self._size = size
        self._places = size + backlog
        self._admitted = 0
        self._idle: asyncio.Queue[Process] = asyncio.Queue()
        self._warm_count = 0
        self._has_been_warm = False

    @property
    def warm(self) -> bool:
        return self._warm_count > 0

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        keepers = [asyncio.create_task(self._keep_one()) for _ in range(self._size)]
        try:
            yield
        finally:
            for keeper in keepers:
                keeper.cancel()
            await asyncio.gather(*keepers, return_exceptions=True)

    @contextmanager
    def place(self) -> Iterator[None]:
        """Holds a place in the pool or its backlog. During warm-up nobody is refused."""
        if self._admitted >= self._places and self._has_been_warm:
            raise Busy(f"Too many {self._kind} requests are in progress. Try again shortly.")
        self._admitted += 1
        try:
            yield
        finally:
            self._admitted -= 1

    async def run(self, task: Task, body: Sequence[bytes]) -> tuple[Reply, list[bytes]]:
        """Cancelling this call frees the process: it stops its search, or is replaced."""
        while (process := await self._idle.get()).returncode is not None:
            pass
        exchange = asyncio.create_task(self._exchange(process, task, body))
        try:
            reply = await asyncio.shield(exchange)
        except asyncio.CancelledError:
            _signal(process, signal.SIGUSR1)
            loop = asyncio.get_running_loop()
            killing = loop.call_later(_SECONDS_TO_GIVE_UP, _signal, process, signal.SIGKILL)
            exchange.add_done_callback(lambda _: killing.cancel())
            raise
        if reply is None:
            raise AoischedError(
                "The process that worked on this request died, perhaps for lack of memory. "
                "It is being replaced, and the request can be sent again."
            )
        return reply

    async def _exchange(
        self, process: Process, task: Task, body: Sequence[bytes]
    ) -> tuple[Reply, list[bytes]] | None:
        assert process.stdin is not None
        try:
            for chunk in (frame(task, sum(map(len, body))), *body):
                process.stdin.write(chunk)
                await process.stdin.drain()
            reply = await _receive(process)
        except _BROKEN:
            _signal(process, signal.SIGKILL)
            return None
        self._idle.put_nowait(process)
        return reply

    async def _keep_one(self) -> None:
        while True:
            try:
                await self._run_one()
            except (OSError, *_BROKEN) as error:
                log.error("A process for %s requests did not start: %r", self._kind, error)
                await asyncio.sleep(1)

    async def _run_one(self) -> None:
        process = await asyncio.create_subprocess_exec(
            *self._command, stdin=PIPE, stdout=PIPE, limit=_CHUNK_BYTES, start_new_session=True
        )
        try:
            await _receive(process)
            self._has_been_warm = True
            self._idle.put_nowait(process)
            self._warm_count += 1
            try:
                code = await process.wait()
            finally:
                self._warm_count -= 1
            log.warning("A process for %s requests ended with code %d", self._kind, code)
        finally:
            _signal(process, signal.SIGKILL)
            await process.wait()


async def _receive(process: Process) -> tuple[Any, list[bytes]]:
    assert process.stdout is not None
    read = process.stdout.readexactly
    head_size, size = SIZES.unpack(await read(SIZES.size))
    head = pickle.loads(await read(head_size))
    return head, [await read(min(_CHUNK_BYTES, size - at)) for at in range(0, size, _CHUNK_BYTES)]


def _signal(process: Process, number: signal.Signals) -> None:
    # Not `send_signal`: it may reap the child behind asyncio's back.
    if process.returncode is None:
        with suppress(ProcessLookupError):
            os.kill(process.pid, number)
