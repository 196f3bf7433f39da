"""Sends each task to the pool for its size, so that huge requests cannot starve small ones."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from dataclasses import replace
from typing import Any

from starlette.requests import Request

from aoisched.limits import Limits
from aoisched_app.bodies import unless_hung_up
from aoisched_app.pool.backstop import Allowance
from aoisched_app.pool.messages import Answer, ForTheQueue, NotQuick, Task, TaskName
from aoisched_app.pool.processes import Pool
from aoisched_app.settings import Settings
from aoisched_worker import logs
from aoisched_worker.compiling import compiling_in_background

_SMALL_BODY_BYTES = 2**19


class Dispatcher:
    def __init__(self, settings: Settings, limits: Limits) -> None:
        self._logs = (settings.log_format, settings.log_level)
        self._limits = limits
        most = Allowance(settings.pool_timeout_seconds, settings.pool_memory_bytes, "AOISCHED_POOL")
        self._small = Pool("small", settings.pool_size, settings.pool_backlog, most, self._logs)
        most = Allowance(
            settings.large_pool_timeout_seconds,
            settings.large_pool_memory_bytes,
            "AOISCHED_LARGE_POOL",
        )
        self._large = Pool(
            "large", settings.large_pool_size, settings.large_pool_backlog, most, self._logs
        )

    @property
    def warm(self) -> bool:
        return self._small.warm

    @property
    def compiling(self) -> bool:
        """Whether a request waits for the compiler."""
        return self._small.compiling or self._large.compiling

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        async with self._small.running():
            rest = asyncio.create_task(self._run_the_rest())
            try:
                yield
            finally:
                rest.cancel()
                await asyncio.wait([rest])

    async def _run_the_rest(self) -> None:
        """It starts later, so that the first small request has the processor to itself."""
        await self._small.has_started.wait()
        async with self._large.running():
            with compiling_in_background(self._logs) as is_compiled:
                while not is_compiled():
                    await asyncio.sleep(0.1)
            self._small.solver_is_compiled.set()
            await asyncio.Future()

    async def run(
        self,
        request: Request,
        name: TaskName,
        arguments: Mapping[str, Any],
        chunks: AsyncIterator[bytes],
    ) -> tuple[Answer | ForTheQueue, list[bytes]]:
        task = Task(name, arguments, self._limits, quick=True, request_id=logs.request_id.get())
        body: list[bytes] = []
        size = 0
        async for chunk in chunks:
            body.append(chunk)
            if (size := size + len(chunk)) > _SMALL_BODY_BYTES:
                break
        else:
            with self._small.place():
                reply, content = await unless_hung_up(request, self._small.run(task, body))
            if not isinstance(reply, NotQuick):
                return reply, content
        # The place is taken before the rest is read, which bounds the memory held by bodies.
        with self._large.place():
            body += [chunk async for chunk in chunks]
            task = replace(task, quick=False)
            reply, content = await unless_hung_up(request, self._large.run(task, body))
        assert not isinstance(reply, NotQuick)
        return reply, content
