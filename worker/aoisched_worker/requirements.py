"""What the service needs of a Redis. Without it, jobs would be accepted and never run."""

import logging
import re
from contextlib import suppress
from typing import Any

from redis import Redis, ResponseError
from redis.exceptions import NoPermissionError, ReadOnlyError

from aoisched_worker import keys

log = logging.getLogger(__name__)

_OLDEST_VERSION = (6, 2)
RIGHTS = "~aoisched:* ~rq:* +@all -@dangerous +info"

# Every command that we or RQ send, with arguments that have the right form.
COMMANDS = {
    **dict.fromkeys(("DEL", "EXISTS", "GET", "HGETALL", "LLEN", "PERSIST", "PTTL"), "KEY"),
    **dict.fromkeys(("SMEMBERS", "ZCARD"), "KEY"),
    **dict.fromkeys(("EXPIRE", "HDEL", "HGET", "HMGET", "LPUSH", "PEXPIREAT", "RPUSH"), "KEY 1"),
    **dict.fromkeys(("HEXISTS", "SADD", "SET", "SREM", "ZREM", "ZSCORE"), "KEY 1"),
    **dict.fromkeys(("HINCRBY", "HINCRBYFLOAT", "HSET", "LRANGE", "LREM", "ZADD"), "KEY 1 1"),
    **dict.fromkeys(("ZCOUNT", "ZRANGE", "ZRANGEBYSCORE", "ZREMRANGEBYSCORE"), "KEY 1 1"),
    "ZREVRANGEBYLEX": "KEY + -",
    "BLMOVE": "KEY KEY LEFT RIGHT 1",
    "XADD": "KEY * a 1",
    "EVALSHA": "0 1 KEY",
    "SCRIPT": "LOAD return",
    "SCAN": "0",
    "TIME": "",
    "UNWATCH": "",
}
# One key of each kind. Other rights are tried on the first.
_KEYS = (
    *(keys.PROBE, keys.OPEN, keys.WORKERS, keys.TOTALS, keys.SWEPT_AT, keys.EXPIRING),
    *keys.of_job("0", "", None, keys.repeat("", "")),
    *("rq:queues", "rq:queue:aoisched", "rq:queue:aoisched:intermediate", "rq:workers"),
    *("rq:job:0", "rq:worker:0", "rq:execution:0", "rq:results:0", "rq:suspended"),
)


def first_unmet(redis: Redis) -> str | None:
    """What is wrong with this Redis, as the rest of a sentence about it."""
    info = _info(redis)
    version = str(info.get("redis_version", ""))
    if version and tuple(map(int, re.findall("[0-9]+", version))) < _OLDEST_VERSION:
        return f"has version {version}, but aoisched needs 6.2 or later."
    if info.get("cluster_enabled"):
        return "is part of a cluster, which aoisched does not support."
    if info.get("redis_mode", info.get("server_mode")) == "sentinel":
        return "is a Sentinel: start REDIS_URL with redis+sentinel:// and name the primary."
    tries = [f"{name} {form}".replace("KEY", _KEYS[0]) for name, form in COMMANDS.items()]
    tries += [f"{form} {key} 1" for key in _KEYS for form in ("HGET", "SREM")]
    for command, error in _refusals(redis, tries):
        if isinstance(error, NoPermissionError):
            words = command.split()
            key = next((f" on the key {word}" for word in words if word in _KEYS), "")
            return f"does not let this user run {words[0]}{key}. Give the user the rights {RIGHTS}"
        if isinstance(error, ReadOnlyError):
            return "is a read-only replica: set REDIS_URL to the primary."
        if "unknown command" in str(error):
            name = command.split()[0]
            return (
                f"lacks the command {name}: aoisched needs 6.2 or later, with no command renamed."
            )
    return None


def warn_if_forgetful(redis: Redis) -> None:
    info = _info(redis)
    if info.get("aof_enabled") == 0:
        log.warning("Redis runs without appendonly, so its crash would lose jobs")
    if info.get("maxmemory_policy", "noeviction") != "noeviction":
        log.warning("Redis may evict jobs: set its maxmemory-policy to noeviction")
    has_replicas = info.get("connected_slaves")
    if not info or (has_replicas and _refusals(redis, ["WAIT 0 1"])):
        log.warning("Redis refuses INFO or WAIT, so a job is accepted before a replica has it")


def _info(redis: Redis) -> dict[str, Any]:
    with suppress(ResponseError):
        return dict(redis.info())
    return {}


def _refusals(redis: Redis, commands: list[str]) -> list[tuple[str, ResponseError]]:
    """Redis checks each command as it joins a transaction, and this one is never carried out."""
    refusals = []
    connection: Any = redis.connection_pool.get_connection()
    try:
        for command in (f"WATCH {_KEYS[0]}", "MULTI", *commands):
            try:
                connection.send_command(*command.split())
                connection.read_response()
            except ResponseError as error:
                refusals.append((command, error))
                if command == "MULTI":
                    break
    finally:
        connection.disconnect()
        redis.connection_pool.release(connection)
    return refusals
