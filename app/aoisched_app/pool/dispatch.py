"""Sends each task to the pool for its size, so that huge requests cannot starve small ones."""

from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from dataclasses import replace
from typing import Any

from starlette.requests import Request

from aoisched.limits import Limits
from aoisched_app.bodies import unless_hung_up
from aoisched_app.pool.messages import Answer, ForTheQueue, NotQuick, Task, TaskName
from aoisched_app.pool.processes import Pool
from aoisched_app.settings import Settings
from aoisched_worker import logs

_SMALL_BODY_BYTES = 2**19


class Dispatcher:
    def __init__(self, settings: Settings, limits: Limits) -> None:
        log_settings = (settings.log_format, settings.log_level)
        self._limits = limits
        self._small = Pool("small", settings.pool_size, settings.pool_backlog, log_settings)
        self._large = Pool(
            "large", settings.large_pool_size, settings.large_pool_backlog, log_settings
        )

    @property
    def warm(self) -> bool:
        return self._small.warm

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        async with self._small.running(), self._large.running():
            yield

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
