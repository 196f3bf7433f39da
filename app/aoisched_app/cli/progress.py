"""What a terminal shows during a search, and what Ctrl-C does to it."""

import math
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from aoisched.control import Progress


@contextmanager
def progress_bar(time_limit: float | None) -> Iterator[Callable[[Progress], None]]:
    """A bar on standard error if that is a terminal. A quick search shows none.

    Without `time_limit`, as for a request that only a server has read, it just counts seconds.
    """
    with tqdm(
        total=time_limit,
        file=sys.stderr,
        disable=None,
        leave=False,
        delay=0.3,
        miniters=0,
        bar_format="{desc} |{bar}| {n:.1f} of {total:g} s" if time_limit else "{desc} {n:.1f} s",
    ) as bar:

        def show(progress: Progress) -> None:
            found = f"{progress.channel_count:,} channels, at least {progress.lower_bound:,}"
            bar.set_description_str(found, refresh=False)
            bar.update(min(progress.elapsed_seconds, time_limit or math.inf) - bar.n)

        yield show


@contextmanager
def on_first_interrupt(action: Callable[[], None]) -> Iterator[None]:
    """The first Ctrl-C calls `action`; the second ends the program as usual."""

    def handle(*_: object) -> None:
        signal.signal(signal.SIGINT, usual)
        action()

    usual = signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
