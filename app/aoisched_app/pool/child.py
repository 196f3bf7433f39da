"""A pool process: reads tasks from standard input and answers each on standard output."""

import gc
import os
import pickle
import signal
import sys
from contextlib import suppress
from typing import BinaryIO

from aoisched.control import Stop
from aoisched_app.pool.messages import OUT_OF_MEMORY, SIZES, Compiling, Reply, frame
from aoisched_app.pool.tasks import perform
from aoisched_worker import logs
from aoisched_worker.compiling import WAITING, noting_the_compiler
from aoisched_worker.tether import die_with_parent

_PIPE_BYTES = 2**16  # so a small answer is one write, and wakes the API only once
_OBJECTS_BETWEEN_COLLECTIONS = 20_000  # so those of a small request are gone before the next one


def main(parent: str, kind: str, log_format: str, log_level: str) -> None:
    die_with_parent(int(parent))
    logs.configure_logs(log_format, log_level)
    # Whatever a library prints must not land among the answers.
    answers = os.fdopen(os.dup(1), "wb", _PIPE_BYTES)
    os.dup2(2, 1)
    if kind == "large":
        os.nice(5)
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    with suppress(BrokenPipeError):
        _send(answers, None, b"")
        while sizes := sys.stdin.buffer.read(SIZES.size):
            _answer(sys.stdin.buffer, answers, *SIZES.unpack(sizes))


def _answer(tasks: BinaryIO, answers: BinaryIO, head_size: int, body_size: int) -> None:
    stop = Stop()
    signal.signal(signal.SIGUSR1, lambda *_: stop.cancel())
    task = pickle.loads(tasks.read(head_size))
    logs.request_id.set(task.request_id)
    try:
        with noting_the_compiler(WAITING, lambda now: _send(answers, Compiling(now), b"")):
            reply = perform(task, tasks.read(body_size), stop)
    except MemoryError:  # the system's own cap is lower than ours
        os._exit(OUT_OF_MEMORY)
    _send(answers, *reply)


def _send(answers: BinaryIO, reply: Reply | Compiling | None, content: bytes) -> None:
    answers.write(frame(reply, len(content)))
    answers.write(content)
    answers.flush()


if __name__ == "__main__":
    signal.signal(signal.SIGUSR1, signal.SIG_IGN)
    main(*sys.argv[1:])
