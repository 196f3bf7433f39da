"""The only module that imports Numba: its settings, its cache, and the wait for it."""

import getpass
import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args, get_origin

import numba
import numpy as np
from numba.core import caching, event
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numpy.typing import NDArray

from aoisched.control import this_thread
from aoisched.model.collector import collector_paused

if TYPE_CHECKING:
    from aoisched.engine.compiled import Kernel

_SETTINGS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_ALLOCATING = frozenset({"empty", "zeros", "ones", "full", "arange", "copy"})


class _Dispatcher(CPUDispatcher):
    @collector_paused()  # it would take a quarter of the compiler's time
    def compile(self, signature: Any) -> Any:
        return super().compile(signature)

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """For calls from other kernels. Numba would compile a version for each constant."""
        plain = tuple(map(numba.types.unliteral, arguments))
        return super().get_call_template(plain, keywords)


class _PartLibrary(JITCodeLibrary):
    """Numba would optimise a part and make machine code of it, and then again in each caller."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _PartCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        state: Any = self.state
        library: Any = _PartLibrary
        state.library = library(state.targetctx.codegen(), function.__qualname__)
        state.flags.no_compile = state.flags.no_cpython_wrapper = True
        return super().compile_extra(function)  # type: ignore[no-untyped-call]


class _Part(_Dispatcher):
    """A kernel as other kernels call it. Its code is finished and cached as a part of theirs."""

    def add_overload(self, compiled: Any) -> None:
        compiled = compiled._replace(entry_point=object())  # here it is only a key
        context: Any = self.targetctx
        context.insert_user_function(compiled.entry_point, compiled.fndesc, [compiled.library])
        self.overloads[tuple(compiled.signature.args)] = compiled


@cache
def _part(kernel: "Kernel") -> _Part:
    function = kernel.calling(_part)
    return _Part(function, targetoptions=_settings(kernel), pipeline_class=_PartCompiler)


def _settings(kernel: "Kernel") -> dict[str, object]:
    """Counting the references to arrays is much of a kernel's code, and only an owner needs it."""
    called = kernel.called.values()
    allocates = not _ALLOCATING.isdisjoint(kernel.function.__code__.co_names)
    return _SETTINGS | {"_nrt": allocates or any(map(_returns_arrays, (kernel, *called)))}


def _returns_arrays(kernel: "Kernel") -> bool:
    def has_arrays(kind: Any) -> bool:
        fields = kind.__annotations__.values() if hasattr(kind, "_fields") else get_args(kind)
        return (get_origin(kind) or kind) in (np.ndarray, NDArray, Any) or any(
            map(has_arrays, fields)
        )

    return has_arrays(kernel.function.__annotations__.get("return", Any))


def dispatcher_for(kernel: "Kernel") -> Any:
    """It runs without the GIL, so that another thread can cancel the search."""
    config: Any = numba.config
    if config.DISABLE_JIT:
        return kernel.calling(type(kernel).bind)
    function = kernel.calling(_part)
    dispatcher: Any = _Dispatcher(function, targetoptions=_settings(kernel))
    # Code that checks its bounds must not take the place of the usual code.
    if not config.BOUNDSCHECK or config.CACHE_DIR:
        dispatcher._cache = _Cache(function, _stamp(kernel) + b"!" * bool(config.BOUNDSCHECK))
    return dispatcher


@cache
def _stamp(kernel: "Kernel") -> bytes:
    """Changes with all that is compiled into the kernel. Numba looks only at its own file."""
    parts = [_digest_of(kernel.function.__code__.co_filename), _digest_of(__file__)]
    parts += map(_stamp, kernel.called.values())
    for value in kernel.globals.values():
        if isinstance(value, np.ndarray):
            parts.append(value.tobytes())
        elif isinstance(value, int | float | tuple | np.generic):
            parts.append(repr(value).encode())
        elif isinstance(value, type):
            parts.append(repr(getattr(value, "_fields", ())).encode())
    return hashlib.sha256(repr(parts).encode()).digest()


@cache
def _digest_of(file: str) -> bytes:
    with suppress(OSError):  # an install without its source does not change
        return hashlib.sha256(Path(file).read_bytes()).digest()
    return b""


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


def _cache_at(function: Callable[..., object], stamp: bytes, locators: list[type]) -> Any:
    """Numba's cache in the first of these places that it accepts."""
    storage = type("Storage", (caching.CompileResultCacheImpl,), {"_locator_classes": locators})
    try:
        found = type("Cache", (caching.FunctionCache,), {"_impl_class": storage})(function)
    except RuntimeError:
        return caching.NullCache()
    found._cache_file._source_stamp = stamp
    return found


class _Cache(caching.NullCache):
    """Loads what was compiled at the install, and saves wherever there is room."""

    def __init__(self, function: Callable[..., object], stamp: bytes) -> None:
        self._function, self._stamp = function, stamp
        usual = caching.CompileResultCacheImpl._locator_classes
        self._writable = _cache_at(function, stamp, [*usual, _TemporaryLocator])

    def load_overload(self, signature: object, context: object) -> object:
        for found in (self._writable, _cache_at(self._function, self._stamp, [_ReadOnlyLocator])):
            with suppress(OSError):
                if compiled := found.load_overload(signature, context):
                    return compiled
        return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(OSError):  # a full disk must not fail the request
            self._writable.save_overload(signature, compiled)


@cache
def watch(tell: Callable[[bool], object]) -> None:
    """Whenever the compiler starts or ends a kernel, it tells whether it is still at work."""
    event.register("numba:compile", _TellsOfCompiling(tell))  # type: ignore[no-untyped-call]


class _TellsOfCompiling(event.Listener):
    """The events nest, since a kernel is compiled in the middle of the one that calls it."""

    def __init__(self, tell: Callable[[bool], object]) -> None:
        self._tell, self._depth = tell, 0

    def on_start(self, started: Any) -> None:
        self._step(started, 1)

    def on_end(self, ended: Any) -> None:
        self._step(ended, -1)

    def _step(self, found: Any, step: int) -> None:
        if isinstance(found.data["dispatcher"], _Dispatcher):
            self._depth += step
            self._tell(self._depth > 0)


class _StopsTheClock(event.Listener):
    """Numba holds its lock whenever it compiles or loads."""

    def on_start(self, _: object) -> None:
        this_thread.clock.pause()

    def on_end(self, _: object) -> None:
        this_thread.clock.resume()


event.register("numba:compiler_lock", _StopsTheClock())  # type: ignore[no-untyped-call]
