"""When a search stops, and how it reports on its way."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass


class Stop:
    """Ends a search after `seconds`, or when `cancel` is called, from any thread.

    Every method asks `stop()` between short slices of work.
    """

    def __init__(self, seconds: float = math.inf) -> None:
        self._deadline = time.monotonic() + seconds
        self._cancelled = threading.Event()

    def __call__(self) -> bool:
        return self._cancelled.is_set() or time.monotonic() >= self._deadline

    def cancel(self) -> None:
        """End the search now. It still returns its best schedule."""
        self._cancelled.set()

    def expire(self) -> None:
        """End the search now, as if its time were up."""
        self._deadline = -math.inf

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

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
        self._started = time.monotonic()
        self._last = Progress(0, 0, 0.0)

    @property
    def elapsed_seconds(self) -> float:
        return time.monotonic() - self._started

    def __call__(self, channel_count: int, lower_bound: int) -> None:
        if self._listener:
            last, elapsed = self._last, self.elapsed_seconds
            changed = (channel_count, lower_bound) != (last.channel_count, last.lower_bound)
            if changed or elapsed >= last.elapsed_seconds + 0.1:
                self._last = Progress(channel_count, lower_bound, elapsed)
                self._listener(self._last)
