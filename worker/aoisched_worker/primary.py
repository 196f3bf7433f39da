"""Commands that must reach the primary, also just after a failover."""

import hashlib
import re
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

from redis import Redis, ResponseError
from redis.exceptions import NoPermissionError, NoScriptError, OutOfMemoryError, ReadOnlyError

from aoisched_worker import keys
from aoisched_worker.trouble import NotCopied, reaching_redis

Command = Sequence[Any]

_SCRIPT = files(__package__).joinpath("jobs.lua").read_bytes()
_SCRIPT_NAME = hashlib.sha1(_SCRIPT, usedforsecurity=False).hexdigest()
_SHARE_FOR_NEW_JOBS = 0.8
_COPY_MILLISECONDS = 2000


class Primary:
    """Every method raises `QueueUnavailable` when Redis fails it."""

    def __init__(self, redis: Redis, queue_key: str) -> None:
        self._redis = redis
        self._shared_keys = (
            *(keys.OPEN, keys.WORKERS, keys.TOTALS, keys.SWEPT_AT, keys.EXPIRING),
            queue_key,
        )

    def send(self, *commands: Command) -> list[Any]:
        """The replies to `commands`, which travel together on one connection."""
        with reaching_redis():
            return self._replies(commands)

    def operation(self, name: str, *arguments: Any, job_keys: Sequence[str] = ()) -> Command:
        """The command that runs an operation of `jobs.lua`."""
        declared = (*self._shared_keys, *job_keys)
        return ("EVALSHA", _SCRIPT_NAME, len(declared), *declared, name, *arguments)

    def run(self, name: str, *arguments: Any, job_keys: Sequence[str] = ()) -> Any:
        return self.send(self.operation(name, *arguments, job_keys=job_keys))[0]

    def require_room(self, size: int) -> bool:
        """Refuse `size` bytes that would leave running jobs no room. Says if there are replicas.

        In a Redis that requests have filled completely, no worker could take one out.
        """
        with reaching_redis():
            try:
                # The write is for Redis 6, which lets a script ignore min-replicas-to-write.
                _, memory, replication = self._replies(
                    [("DEL", keys.PROBE), ("INFO", "memory"), ("INFO", "replication")]
                )
            except NoPermissionError:
                return False
            most, used = memory.get("maxmemory"), memory["used_memory"]
            if most and used + size > _SHARE_FOR_NEW_JOBS * most:
                raise OutOfMemoryError(f"It uses {used:,} of its {most:,} bytes.")
        return any(
            isinstance(replica, dict) and replica.get("state") == "online"
            for replica in replication.values()
        )

    def require_write(self, *, copied: bool) -> None:
        """Write something. With `copied`, a replica then has it, and so all that came before."""
        wait = [("WAIT", 1, _COPY_MILLISECONDS)] if copied else []
        with reaching_redis():
            try:
                replies = self._replies([("SET", keys.PROBE, 1), ("DEL", keys.PROBE), *wait])
            except ResponseError as error:
                # Some hosted services do not offer WAIT. The start has warned of that.
                if re.search(r"['`]wait['`]", str(error), re.IGNORECASE):
                    return
                raise
            if copied and not replies[-1]:
                raise NotCopied(f"No replica confirmed a write within {_COPY_MILLISECONDS} ms.")

    def _replies(self, commands: Sequence[Command]) -> list[Any]:
        try:
            return self._with_script(commands)
        except ReadOnlyError:
            return self._with_script(commands)

    def _with_script(self, commands: Sequence[Command]) -> list[Any]:
        try:
            return self._exchange(commands)
        except NoScriptError:
            return self._exchange([("SCRIPT LOAD", _SCRIPT), *commands])[1:]

    def _exchange(self, commands: Sequence[Command]) -> list[Any]:
        with self._redis.pipeline(transaction=False) as pipeline:
            # This writes nothing, but a replica refuses it. A replica's answers may be out of
            # date: it could deny a job that exists.
            pipeline.delete(keys.PROBE)
            for command in commands:
                pipeline.execute_command(*command)  # type: ignore[no-untyped-call]
            probe, *replies = pipeline.execute(raise_on_error=False)
        if isinstance(probe, Exception):
            # The address may lead to a new primary by now, but the old connections do not.
            self._redis.connection_pool.disconnect(inuse_connections=False)
        if isinstance(probe, ReadOnlyError):
            raise probe
        for reply in replies:
            if isinstance(reply, Exception):
                raise reply
        return replies
