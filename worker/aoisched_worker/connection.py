"""Reaching Redis, without ever showing its password."""

import logging
from contextlib import suppress
from urllib.parse import urlsplit

from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.exceptions import AuthenticationError, BusyLoadingError, ConnectionError, ReadOnlyError
from redis.retry import Retry
from tenacity import retry, retry_if_exception_type, wait_fixed

from aoisched_worker.errors import CannotStart

log = logging.getLogger(__name__)

_BAD_URL = (
    "REDIS_URL must look like redis://:PASSWORD@HOST:6379/0, rediss://... or unix:///PATH, "
    "with special characters in the password percent-encoded."
)


def connect(url: str) -> Redis:
    """A client that fails soon. Callers that must not give up try again themselves."""
    return Redis.from_url(
        url,
        protocol=2,
        socket_timeout=5,
        socket_connect_timeout=2,
        # One more try covers a connection that died while it was idle, or that leads to a
        # primary that has since become a replica.
        retry=Retry(NoBackoff(), 1, (ConnectionError, ReadOnlyError)),
    )


def check_server(url: str) -> None:
    """Raise `CannotStart` unless Redis answers, and warn if it is set up to lose jobs."""
    # The messages of the URL parsers quote the URL, so none of them is passed on.
    try:
        parts = urlsplit(url)
        if parts.scheme != "unix" and "@" in parts.path + parts.fragment + parts.query:
            raise CannotStart(_BAD_URL)
        place = parts.netloc.rpartition("@")[2] or parts.path
        with connect(url) as redis:
            _ping_once_loaded(redis)
            _warn_if_forgetful(redis)
    except (ValueError, TypeError):
        raise CannotStart(_BAD_URL) from None
    except AuthenticationError:
        raise CannotStart(f"Redis at {place} refused the password in REDIS_URL.") from None
    except (RedisError, OSError) as error:
        raise CannotStart(f"Cannot reach Redis at {place}; check REDIS_URL. {error}") from None


@retry(retry=retry_if_exception_type(BusyLoadingError), wait=wait_fixed(0.1))
def _ping_once_loaded(redis: Redis) -> None:
    redis.ping()


def _warn_if_forgetful(redis: Redis) -> None:
    with suppress(RedisError):
        info = redis.info()
        if info.get("aof_enabled") == 0:
            log.warning("Redis runs without appendonly, so its crash would lose jobs")
        if info.get("maxmemory_policy", "noeviction") != "noeviction":
            log.warning("Redis may evict jobs: set its maxmemory-policy to noeviction")
