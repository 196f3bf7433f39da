"""When a search stops, and how it reports on its way."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


class Clock:
    """The seconds of one thread. It stands still while the thread waits for code to load."""

    def __init__(self) -> None:
        self._pauses = 0
        self._paused_at = self._lost = 0.0

    def now(self) -> float:
        return (self._paused_at if self._pauses else time.monotonic()) - self._lost

    def pause(self) -> None:
        """Pauses may be nested."""
        if not self._pauses:
            self._paused_at = time.monotonic()
        self._pauses += 1

    def resume(self) -> None:
        if self._pauses == 1:
            self._lost += time.monotonic() - self._paused_at
        self._pauses = max(0, self._pauses - 1)


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.clock = Clock()


this_thread = _PerThread()


@contextmanager
def off_the_clock() -> Iterator[None]:
    """The time inside counts against no time limit."""
    this_thread.clock.pause()
    try:
        yield
    finally:
        this_thread.clock.resume()


class Stop:
    """Ends a search after `seconds`, or when `cancel` is called, from any thread.

    Every method asks `stop()` between short slices of work. Time spent on compiling does not count.
    """

    def __init__(self, seconds: float = math.inf) -> None:
        self._now = this_thread.clock.now
        self._deadline = self._now() + seconds
        self._cancelled = [False]  # shared with the stops that `within` makes

    def __call__(self) -> bool:
        return self._cancelled[0] or self._now() >= self._deadline

    def cancel(self) -> None:
        """End the search now. It still returns its best schedule."""
        self._cancelled[0] = True

    def expire(self) -> None:
        """End the search now, as if its time were up."""
        self._deadline = -math.inf

    @property
    def cancelled(self) -> bool:
        return self._cancelled[0]

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - self._now())

    def within(self, seconds: float) -> "Stop":
        """A stop that ends after `seconds` at the latest, and is cancelled with this one."""
        sooner = Stop(min(seconds, self.seconds_left))
        sooner._cancelled = self._cancelled
        return sooner


@dataclass(frozen=True)
class Progress:
    """Where a running search stands: its best schedule so far, and its best proof."""

    channel_count: int
    lower_bound: int
    elapsed_seconds: float


class Reporter:
    """Passes on each change in a search's standing, and ten reports a second in between."""

    def __init__(self, listener: Callable[[Progress], None] | None = None) -> None:
        self._listener = listener
        self._now = this_thread.clock.now
        self._started = self._now()
        self._last = Progress(0, 0, 0.0)

    @property
    def elapsed_seconds(self) -> float:
        return self._now() - self._started

    def __call__(self, channel_count: int, lower_bound: int) -> None:
        if self._listener:
            last, elapsed = self._last, self.elapsed_seconds
            changed = (channel_count, lower_bound) != (last.channel_count, last.lower_bound)
            if changed or elapsed >= last.elapsed_seconds + 0.1:
                self._last = Progress(channel_count, lower_bound, elapsed)
                self._listener(self._last)
