"""The only module that imports Numba: its settings, its cache, and the wait for it."""

import getpass
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, event

from aoisched.control import this_thread

_NOTICE = "Compiling a part of the solver. This takes some seconds, and is needed only once."


def dispatcher_for(function: Callable[..., object]) -> Any:
    """It runs without the GIL, so that another thread can cancel the search."""
    config: Any = numba.config
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy")(function)
    # Numba's cache does not record whether the code checks its bounds.
    if not config.DISABLE_JIT and not config.BOUNDSCHECK:
        dispatcher._cache = _Cache(function)
    return dispatcher


class _ReadOnlyLocator(caching.InTreeCacheLocator):
    """The cache beside the source, which Numba ignores if it cannot write to it."""

    def ensure_cache_path(self) -> None:
        pass


class _TemporaryLocator(caching.InTreeCacheLocator):
    """A cache for a user who can write nowhere else. Nobody else may write to it: it holds code."""

    def get_cache_path(self) -> str:
        user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
        folder = Path(tempfile.gettempdir(), f"aoisched-cache-{user}")
        folder.mkdir(0o700, exist_ok=True)
        found = folder.lstat()
        if isinstance(user, int) and (found.st_uid != user or found.st_mode & 0o077):
            raise PermissionError(folder)
        own = self.get_suitable_cache_subpath(self._py_file)  # type: ignore[no-untyped-call]
        return str(folder / own)


def _cache_at(function: Callable[..., object], locators: list[type]) -> Any:
    """Numba's cache in the first of these places that it accepts."""
    storage = type("Storage", (caching.CompileResultCacheImpl,), {"_locator_classes": locators})
    try:
        return type("Cache", (caching.FunctionCache,), {"_impl_class": storage})(function)
    except RuntimeError:
        return caching.NullCache()


class _Cache(caching.NullCache):
    """Loads what was compiled at the install, and saves wherever there is room."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._function = function
        usual = caching.CompileResultCacheImpl._locator_classes
        self._writable = _cache_at(function, [*usual, _TemporaryLocator])

    def load_overload(self, signature: object, context: object) -> object:
        for found in (self._writable, _cache_at(self._function, [_ReadOnlyLocator])):
            with suppress(OSError):
                if compiled := found.load_overload(signature, context):
                    return compiled
        _announce()
        return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(OSError):  # a full disk must not fail the request
            self._writable.save_overload(signature, compiled)


@cache
def _announce() -> None:
    if sys.stderr and sys.stderr.isatty():
        print(f"\r{_NOTICE}", file=sys.stderr, flush=True)


class _StopsTheClock(event.Listener):
    """Numba holds its lock whenever it compiles or loads."""

    def on_start(self, _: object) -> None:
        this_thread.clock.pause()

    def on_end(self, _: object) -> None:
        this_thread.clock.resume()


event.register("numba:compiler_lock", _StopsTheClock())  # type: ignore[no-untyped-call]
