"""Ties a process to its parent, so that even SIGKILL leaves no orphan.

`python -m aoisched_worker.tether PARENT COMMAND...` becomes COMMAND, tied in this way.
"""

import ctypes
import os
import signal
import sys
import threading
import time

_PR_SET_PDEATHSIG = 1


def die_with_parent(parent: int) -> None:
    """On Linux the tie is to the thread that started this process, and outlasts an exec."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)
    else:
        threading.Thread(target=_watch, args=(parent,), daemon=True).start()
    if os.getppid() != parent:
        os._exit(1)


def tethered(*command: str) -> list[str]:
    """The command line that runs `command` tied to this process."""
    return [*python_module(__name__), str(os.getpid()), *command]


def python_module(name: str) -> list[str]:
    # -P keeps files in the user's working folder from shadowing modules.
    return [sys.executable, "-P", "-m", name]


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


if __name__ == "__main__":
    die_with_parent(int(sys.argv[1]))
    os.execv(sys.argv[2], sys.argv[2:])
