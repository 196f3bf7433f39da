"""Compiles the solver in a process of its own, so that easy requests are answered meanwhile.

`python -m aoisched_worker.compiling` does the same in the foreground, as for a container image.
"""

import hashlib
import logging
import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

import aoisched
from aoisched_worker import logs
from aoisched_worker.tether import die_with_parent, python_module

log = logging.getLogger("aoisched_worker.compiling")

WAITING = "This request waits while a part of the solver is compiled, which is needed only once"
_LIBRARY = Path(aoisched.__file__).parent


@contextmanager
def compiling_in_background(log_settings: Sequence[str]) -> Iterator[Callable[[], bool]]:
    """Gives a test of whether that has ended, after which `warm_up` only has to load the code."""
    if _is_compiled():
        yield lambda: True
        return
    command = [*python_module("aoisched_worker.compiling"), str(os.getpid()), *log_settings]
    try:
        # In a group of its own it misses Ctrl-C, and still gives way to the rest of the session.
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, process_group=0)
    except OSError as error:
        log.warning("The solver cannot be compiled in the background: %s", error)
        yield lambda: True
        return
    with process:
        try:
            yield lambda: process.poll() is not None
        finally:
            process.kill()


@contextmanager
def noting_the_compiler(
    message: str, on_change: Callable[[bool], object] = bool
) -> Iterator[list[bool]]:
    """Logs `message` if the compiler is needed. The list's last entry says whether it runs now."""
    from aoisched.engine.compiled import COMPILER_LISTENERS

    states = [False]

    def note(is_compiling: bool) -> None:
        if len(states) == 1:
            log.info("%s", message)
        states.append(is_compiling)
        on_change(is_compiling)

    COMPILER_LISTENERS.append(note)
    try:
        yield states
    finally:
        COMPILER_LISTENERS.remove(note)


def _is_compiled() -> bool:
    with suppress(OSError):
        return _mark().read_bytes() == _fingerprint()
    return False


def _mark() -> Path:
    """Says that all is compiled, sooner than Numba could. It is kept and named like the cache."""
    folder = os.environ.get("NUMBA_CACHE_DIR") or _LIBRARY / "engine" / "__pycache__"
    return Path(folder, "aoisched-compiled.nbi")


def _fingerprint() -> bytes:
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    digest = hashlib.sha256(ascii((sys.version, version("numba"), _LIBRARY, settings)).encode())
    for file in sorted(_LIBRARY.rglob("*.py")):
        digest.update(file.read_bytes())
    return digest.digest()


def _compile() -> None:
    from aoisched.solver import warm_up

    fingerprint = _fingerprint()
    message = "Compiling the solver, which is needed only once. Easy requests do not wait for it"
    with noting_the_compiler(message) as states:
        warm_up()
    if any(states):
        log.info("The solver is compiled")
    with suppress(OSError):  # then every start looks for itself
        _mark().parent.mkdir(parents=True, exist_ok=True)
        _mark().write_bytes(fingerprint)


if __name__ == "__main__":
    if sys.argv[1:]:
        os.nice(10)
        die_with_parent(int(sys.argv[1]))
        logs.configure_logs(*sys.argv[2:])
    _compile()
