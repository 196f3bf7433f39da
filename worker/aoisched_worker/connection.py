"""Reaching Redis, without ever showing its password."""

import re
import sys
from contextlib import suppress
from typing import Any
from urllib.parse import unquote, urlsplit

from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.connection import parse_url
from redis.exceptions import (
    AuthenticationError,
    BusyLoadingError,
    ConnectionError,
    NoPermissionError,
    ReadOnlyError,
)
from redis.retry import Retry
from redis.sentinel import MasterNotFoundError, Sentinel
from tenacity import retry, retry_if_exception_type, wait_fixed

from aoisched_worker.errors import CannotStart
from aoisched_worker.requirements import first_unmet, warn_if_forgetful

_SENTINEL = "+sentinel"
_SENTINEL_PORT = 26379
_BAD_URL = (
    "REDIS_URL must look like redis://:PASSWORD@HOST:6379/0, rediss://..., unix:///PATH or "
    "redis+sentinel://:PASSWORD@HOST:26379,HOST:26379/NAME/0, "
    "with special characters in the password percent-encoded."
)


def connect(url: str) -> Redis:
    """A client that fails soon. Callers that must not give up try again themselves."""
    options: dict[str, Any] = {
        "protocol": 2,
        "socket_timeout": 5,
        "socket_connect_timeout": 2,
        # One more try covers a connection that died while it was idle, or that leads to a
        # primary that has since become a replica.
        "retry": Retry(NoBackoff(), 1, (ConnectionError, ReadOnlyError)),
    }
    if _names_sentinels(url):
        return _through_sentinels(url, options)
    return Redis.from_url(url, **options)


def check_server(url: str) -> None:
    """Raise `CannotStart` unless Redis can run jobs, and warn if it is set up to lose them."""
    if _names_sentinels(url) and sys.platform == "darwin":
        # There RQ starts each job in a new interpreter, and tells it one fixed address.
        raise CannotStart("Sentinel is not supported on macOS: name the primary in REDIS_URL.")
    # The messages of the URL parsers quote the URL, so none of them is passed on.
    try:
        scheme, _, rest = url.partition("://")
        authority = re.split("[/?#]", rest)[0]
        if scheme != "unix" and "@" in rest.removeprefix(authority):
            raise CannotStart(_BAD_URL)
        place = authority.rpartition("@")[2] or urlsplit(url).path
        with connect(url) as redis:
            _ping_once_loaded(redis)
            if fault := first_unmet(redis):
                raise CannotStart(f"Redis at {place} {fault}")
            warn_if_forgetful(redis)
    except (ValueError, TypeError):
        raise CannotStart(_BAD_URL) from None
    except AuthenticationError:
        raise CannotStart(f"Redis at {place} refused the password in REDIS_URL.") from None
    except (RedisError, OSError) as error:
        raise CannotStart(f"Cannot reach Redis at {place}; check REDIS_URL. {error}") from None


def _names_sentinels(url: str) -> bool:
    return url.partition("://")[0].endswith(_SENTINEL)


def _through_sentinels(url: str, options: dict[str, Any]) -> Redis:
    parts = re.fullmatch(r"(\w+)\+\w+://([^/]*@)?([^/@]+)/([^/?]+)(.*)", url)
    if parts is None:
        raise ValueError("the URL lacks the name of the primary")
    scheme, user, hosts, name, rest = parts.groups("")
    options |= parse_url(f"{scheme}://{user}primary{rest}")  # type: ignore[no-untyped-call]
    del options["host"]
    options["ssl"] = options.pop("connection_class", None) is not None
    # The Sentinels share the primary's TLS settings, but have their own users and no databases.
    own = {key: value for key, value in options.items() if key.startswith(("ssl", "protocol"))}
    own |= {key: options.pop(f"sentinel_{key}", None) for key in ("username", "password")}
    own |= {"socket_timeout": 1, "retry": Retry(NoBackoff(), 0)}
    places = [urlsplit(f"//{host}") for host in hosts.split(",")]
    addresses = [(place.hostname or "", place.port or _SENTINEL_PORT) for place in places]
    redis: Redis = _Sentinels(addresses, sentinel_kwargs=own).master_for(unquote(name), **options)
    return redis


class _Sentinels(Sentinel):
    def discover_master(self, service_name: str) -> Any:
        """The library's message shows each client with all of its settings."""
        with suppress(MasterNotFoundError):
            return super().discover_master(service_name)
        raise MasterNotFoundError(
            f"No Sentinel names a live primary for {service_name!r}. Check their addresses, "
            "this name and sentinel_password."
        )


@retry(retry=retry_if_exception_type(BusyLoadingError), wait=wait_fixed(0.1))
def _ping_once_loaded(redis: Redis) -> None:
    with suppress(NoPermissionError):
        redis.ping()
