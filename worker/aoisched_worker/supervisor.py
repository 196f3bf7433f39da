"""Keeps child processes running."""

import logging
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from types import TracebackType
from typing import Self

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_STARTS = 1.0
_SECONDS_TO_STOP = 2.0


class Supervisor:
    """Runs `copies` of a command for the length of a `with` block, and replaces any that ends.

    `last_words` says why a child has ended with an error, if the child cannot log that itself.
    """

    def __init__(
        self,
        name: str,
        command: Sequence[str],
        copies: int = 1,
        last_words: Callable[[], str] = str,
    ) -> None:
        self._name = name
        self._command = command
        self._stopping = threading.Event()
        self._threads = [
            threading.Thread(target=self._keep_one, daemon=True) for _ in range(copies)
        ]
        self._last_words = last_words
        self._last_report = ""
        self.exits = 0

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join()

    def _keep_one(self) -> None:
        while not self._stopping.is_set():
            next_start = time.monotonic() + _SECONDS_BETWEEN_STARTS
            try:
                self._run_once()
            except OSError as error:
                log.error("Cannot start %s: %s", self._name, error)
            self.exits += 1
            self._stopping.wait(next_start - time.monotonic())

    def _run_once(self) -> None:
        # In a session of its own the child misses Ctrl-C, so the parts stop in our order.
        child = subprocess.Popen(self._command, stdin=subprocess.DEVNULL, start_new_session=True)
        ran_for_long = time.monotonic() + _SECONDS_BETWEEN_STARTS
        while not self._stopping.wait(0.1):
            if child.poll() is not None:
                # One that cannot start at all is for the caller to report, in its own words.
                if self.exits or time.monotonic() > ran_for_long:
                    self._report(child.returncode)
                return
        child.terminate()
        with suppress(subprocess.TimeoutExpired):
            child.wait(_SECONDS_TO_STOP)
        child.kill()
        child.wait()

    def _report(self, code: int) -> None:
        """A child that fails again and again for one cause is reported once."""
        cause = self._last_words() if code > 0 else ""
        if not cause or cause != self._last_report:
            log.warning(
                "%s ended with code %s: restarting%s",
                self._name,
                code,
                cause and f". Cause: {cause}",
            )
        self._last_report = cause
