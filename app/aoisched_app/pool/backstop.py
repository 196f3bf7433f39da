"""The most that one request may cost a pool process, whatever the cause."""

import asyncio
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

_POLL_SECONDS = 0.05
# The limit is on processor time, so that a busy machine ends no sound request. This is for a hang.
_LONGEST_WAIT = 6


@dataclass(frozen=True)
class Allowance:
    """`settings` is how the names of the two settings begin."""

    seconds: float
    memory_bytes: int
    settings: str


class Backstop:
    """Kills the process if it overruns during a `with` block, and then has the `overrun`.

    Most requests end before its first look, and so cost it nothing.
    """

    def __init__(self, pid: int, allowance: Allowance | None) -> None:
        self._pid, self._allowance = pid, allowance
        self._since: tuple[float, float] | None = None
        self._timer: asyncio.TimerHandle | None = None
        self.is_compiling = False
        self.overrun: str | None = None

    def __enter__(self) -> None:
        self._look_soon()

    def __exit__(self, *_: object) -> None:
        if self._timer:
            self._timer.cancel()

    def _look_soon(self) -> None:
        if self._allowance:
            loop = asyncio.get_running_loop()
            self._timer = loop.call_later(_POLL_SECONDS, self._look, self._allowance)

    def _look(self, most: Allowance) -> None:
        with suppress(psutil.Error):
            process = psutil.Process(self._pid)
            used, now = sum(process.cpu_times()[:2]), time.monotonic()
            if self._since is None or self.is_compiling:
                self._since = used, now
            if process.memory_info().rss > most.memory_bytes:
                limit = f"{most.memory_bytes:,} bytes of memory ({most.settings}_MEMORY_BYTES)"
                self.overrun = limit
            elif max(used - self._since[0], (now - self._since[1]) / _LONGEST_WAIT) > most.seconds:
                self.overrun = f"{most.seconds:g} s ({most.settings}_TIMEOUT_SECONDS)"
            if self.overrun:
                process.kill()
            else:
                self._look_soon()
