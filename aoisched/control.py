"""When a search stops, and how it reports on its way."""

import math
import threading
import time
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
