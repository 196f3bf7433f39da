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
from collections.abc import AsyncIterator, Iterable, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager, suppress
from typing import Any

from aoisched.errors import AoischedError, TooLarge
from aoisched.limits import DEFAULT_LIMITS
from aoisched.service_errors import Busy
from aoisched_app.pool.backstop import Allowance, Backstop
from aoisched_app.pool.messages import OUT_OF_MEMORY, SIZES, Compiling, Reply, Task, frame
from aoisched_worker.tether import python_module

log = logging.getLogger(__name__)

_CHUNK_BYTES = 2**19
_SECONDS_TO_GIVE_UP = 0.5
_BROKEN = (asyncio.IncompleteReadError, ConnectionError)
_WARM_UP = Task("warm_up", {}, DEFAULT_LIMITS, quick=False, request_id=None)


class Pool:
    """`size` processes, and room for `backlog` more requests to wait for one.

    A process takes requests at once. When `solver_is_compiled` is set, it loads all of the solver.
    """

    def __init__(
        self, kind: str, size: int, backlog: int, allowance: Allowance, log_settings: Sequence[str]
    ) -> None:
        self._kind = kind
        self._allowance = allowance
        self._command = [*python_module("aoisched_app.pool.child"), str(os.getpid()), kind]
        self._command += log_settings
        self._size = size
        self._places = size + backlog
        self._admitted = 0
        self._idle: asyncio.Queue[Process] = asyncio.Queue()
        self._warm: set[Process] = set()
        self._busy: set[Backstop] = set()
        self.has_started = asyncio.Event()
        self.solver_is_compiled = asyncio.Event()

    @property
    def warm(self) -> bool:
        return bool(self._warm)

    @property
    def compiling(self) -> bool:
        return any(backstop.is_compiling for backstop in self._busy)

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
        """Holds a place in the pool or its backlog. During the start nobody is refused."""
        if self._admitted >= self._places and self.has_started.is_set():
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
        exchange = asyncio.create_task(self._exchange(process, task, body, self._allowance))
        try:
            reply = await asyncio.shield(exchange)
        except asyncio.CancelledError:
            _signal(process, signal.SIGUSR1)
            loop = asyncio.get_running_loop()
            killing = loop.call_later(_SECONDS_TO_GIVE_UP, _signal, process, signal.SIGKILL)
            exchange.add_done_callback(lambda _: killing.cancel())
            raise
        if isinstance(reply, AoischedError):
            raise reply
        return reply

    async def _exchange(
        self, process: Process, task: Task, body: Sequence[bytes], allowance: Allowance | None
    ) -> tuple[Reply, list[bytes]] | AoischedError:
        assert process.stdin is not None
        self._busy.add(backstop := Backstop(process.pid, allowance))
        try:
            with backstop:
                # In one write, a small request wakes the process only once.
                first = b"".join([frame(task, sum(map(len, body))), *body[:1]])
                for chunk in (first, *body[1:]):
                    process.stdin.write(chunk)
                    await process.stdin.drain()
                while isinstance((reply := await _receive(process))[0], Compiling):
                    backstop.is_compiling = reply[0].is_at_work
        except _BROKEN:
            _signal(process, signal.SIGKILL)
            is_full = await process.wait() == OUT_OF_MEMORY
            return _failure(task, "the memory that there is" if is_full else backstop.overrun)
        finally:
            self._busy.remove(backstop)
        if not backstop.overrun:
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
        warming = None
        try:
            await _receive(process)
            self.has_started.set()
            self._idle.put_nowait(process)
            warming = asyncio.create_task(self._warm_up(process))
            code = await process.wait()
            log.warning("A process for %s requests ended with code %d", self._kind, code)
        finally:
            if warming:
                warming.cancel()
            self._warm.discard(process)
            _signal(process, signal.SIGKILL)
            await process.wait()

    async def _warm_up(self, process: Process) -> None:
        await self.solver_is_compiled.wait()
        while process not in (idle := [self._idle.get_nowait() for _ in range(self._idle.qsize())]):
            self._rest(idle)
            await asyncio.sleep(0.01)
        self._rest(other for other in idle if other is not process)
        if isinstance(await self._exchange(process, _WARM_UP, (), None), tuple):
            self._warm.add(process)

    def _rest(self, processes: Iterable[Process]) -> None:
        for process in processes:
            self._idle.put_nowait(process)


def _failure(task: Task, overrun: str | None) -> AoischedError:
    if not overrun:
        return AoischedError(
            "The process that worked on this request died, perhaps for lack of memory. "
            "It is being replaced, and the request can be sent again."
        )
    log.warning("The request needed more than %s, so its process is replaced", overrun)
    advice = "Make the input smaller, or raise that limit."
    if task.name == "schedule" and not task.arguments["always_queue"]:
        advice += " A search that is sent to POST /v1/jobs has no such limit."
    return TooLarge(f"This request needed more than {overrun}, so it was ended. {advice}")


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
