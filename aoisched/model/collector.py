"""Keeps Python's cycle collector out of the way while millions of small objects are made."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY_OBJECTS = 50_000


@contextmanager
def collector_paused() -> Iterator[None]:
    """Documents and schedules hold no cycles, yet scanning them as they grow triples the time."""
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
            # Moves the new objects to the oldest generation, which spares them three scans.
            gc.freeze()
            gc.unfreeze()
        gc.enable()
