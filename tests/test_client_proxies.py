"""The client and the proxies that its environment names. Each one is a server on loopback."""

import os
import socket
import socketserver
import subprocess
import threading
from contextlib import contextmanager, suppress

import httpx
import pytest

import aoisched
from aoisched.client import Client, Unreachable
from aoisched.client.proxy import proxy_for
from tests.harness import AOISCHED, environment, pipe

SMALL = {"max_ages": [2, 4, 6]}
# Only a proxy is ever given this name, so it is never looked up.
BEHIND = "http://service.test:8000"


@pytest.fixture(autouse=True)
def no_proxies_of_our_own(monkeypatch):
    for name in list(os.environ):
        if name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)


@pytest.fixture
def dead():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{deaf.getsockname()[1]}"


@contextmanager
def proxy(replies, then_to=None):
    """Gives each reply to one message, and then connects its client to the port `then_to`."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            for reply in replies:
                if self.request.recv(2**16):
                    self.request.sendall(reply)
            if then_to:
                with suppress(OSError), socket.create_connection(("127.0.0.1", then_to)) as inner:
                    pipe(self.request, inner)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"127.0.0.1:{server.server_address[1]}"
        finally:
            server.shutdown()


def solve(url):
    with Client(url, retry_seconds=0) as client:
        return client.solve(SMALL)


@pytest.mark.parametrize("scheme", ["socks5", "socks5h", "socks"])
def test_a_socks_proxy_is_used(service, monkeypatch, scheme):
    with proxy([b"\5\0", b"\5\0\0\1\0\0\0\0\0\0"], service.http.base_url.port) as place:
        monkeypatch.setenv("ALL_PROXY", f"{scheme}://{place}")
        assert solve(BEHIND).channel_count == 1


def test_this_machine_is_reached_without_any_proxy(service, tmp_path, dead):
    (tmp_path / "request.json").write_text('{"max_ages": [2]}')
    proxies = {"ALL_PROXY": f"socks5://{dead}", "HTTP_PROXY": dead, "HTTPS_PROXY": "socks4://:"}
    command = [*AOISCHED, "solve", tmp_path / "request.json", "--server", service.url]
    assert "1 channel" in subprocess.check_output(command, env=environment(proxies), text=True)


@pytest.mark.parametrize(("variable", "scheme"), [("HTTP_PROXY", "http"), ("ALL_PROXY", "socks5")])
def test_a_dead_proxy_is_named_without_its_password(monkeypatch, dead, variable, scheme):
    monkeypatch.setenv(variable, f"{scheme}://ann:s3cret@{dead}")
    with pytest.raises(Unreachable) as raised:
        solve(BEHIND)
    assert f"Cannot reach the proxy {scheme}://{dead} ({variable})" in raised.value.detail
    assert "s3cret" not in raised.value.detail


@pytest.mark.parametrize(
    ("scheme", "url", "reply", "error", "words"),
    [
        ("http", BEHIND, "413 Too Large", aoisched.TooLarge, "refused the body"),
        ("http", BEHIND, "407 Who", Unreachable, "needs a user name"),
        ("http", BEHIND, "403 No", Unreachable, "answered 403"),
        ("http", "https://service.test", "403 No", Unreachable, "through the proxy .* 403"),
        ("socks5", BEHIND, "400 Not SOCKS", Unreachable, "through the proxy"),
    ],
)
def test_a_refusal_by_the_proxy_names_it(monkeypatch, scheme, url, reply, error, words):
    # The head and the body of a POST may arrive apart, so the proxy waits for one more message.
    with proxy([f"HTTP/1.1 {reply}\r\nContent-Length: 0\r\n\r\n".encode(), b"", b""]) as place:
        monkeypatch.setenv("ALL_PROXY", f"{scheme}://{place}")
        with pytest.raises(error, match=words) as raised:
            solve(url)
    assert place in raised.value.detail


@pytest.mark.parametrize(
    ("entries", "url", "is_direct"),
    [
        ("other, service.test", BEHIND, True),
        (".test", BEHIND, True),
        ("*.TEST:8000", BEHIND, True),
        ("http://service.test", BEHIND, True),
        ("*", BEHIND, True),
        ("192.0.2.0/24", "http://192.0.2.7", True),
        ("[2001:db8::1]:80", "http://[2001:db8::1]", True),
        ("", "http://localhost:8000", True),
        ("", "http://[::1]:8000", True),
        ("vice.test,,service.test:80,https://service.test,192.0.2.0/24", BEHIND, False),
    ],
)
def test_no_proxy_is_followed_even_if_the_proxy_is_unusable(monkeypatch, entries, url, is_direct):
    monkeypatch.setenv("NO_PROXY", entries)
    monkeypatch.setenv("ALL_PROXY", "socks4://proxy.test")
    if is_direct:
        assert proxy_for(httpx.URL(url)) is None
    else:
        with pytest.raises(aoisched.InvalidRequest, match="ALL_PROXY must be"):
            proxy_for(httpx.URL(url))
