"""Which proxy of the environment leads to the service.

httpx would set up every proxy that the environment names, fail on any that it cannot use, and
send even a request for this machine through one.
"""

import ipaddress
from contextlib import suppress
from typing import NamedTuple
from urllib.request import getproxies

import httpx

from aoisched.errors import InvalidRequest

_PORTS = {"http": 80, "https": 443}


class NamedProxy(NamedTuple):
    """`name` is for messages: the proxy's address without its password, and where it is set."""

    proxy: httpx.Proxy
    name: str


def proxy_for(url: httpx.URL) -> NamedProxy | None:
    """None for this machine, for a host in `NO_PROXY`, and where no proxy is set."""
    proxies = getproxies()
    kind = url.scheme if proxies.get(url.scheme) else "all"
    exceptions = ["localhost", "127.0.0.0/8", "::1", *proxies.get("no", "").lower().split(",")]
    if not proxies.get(kind) or any(_covers(entry.strip(), url) for entry in exceptions):
        return None
    variable, address = f"{kind.upper()}_PROXY", proxies[kind]
    scheme, _, place = address.partition("://") if "://" in address else ("http", "", address)
    try:
        # GNOME writes socks:// for SOCKS 5.
        proxy = httpx.Proxy(f"{'socks5' if scheme == 'socks' else scheme}://{place}")
    except (ValueError, httpx.InvalidURL):
        raise InvalidRequest(
            f"{variable} must be an address that starts with http://, https:// or socks5://. "
            f"Correct it, or add {url.host} to NO_PROXY."
        ) from None
    return NamedProxy(proxy, f"the proxy {proxy.url} ({variable})")


def _covers(entry: str, url: httpx.URL) -> bool:
    """An entry is `*`, a domain, an address or a network, with or without a scheme and a port."""
    scheme, _, entry = entry.rpartition("://")
    if scheme not in ("", "all", url.scheme):
        return False
    with suppress(ValueError):
        network = ipaddress.ip_network(entry, strict=False)
        return ipaddress.ip_address(url.host) in network
    host = entry.removesuffix(f":{url.port or _PORTS[url.scheme]}").strip("[]").lstrip("*.")
    return entry == "*" or (bool(host) and f".{url.host}".endswith(f".{host}"))
