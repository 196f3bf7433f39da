"""A service and a separate worker that share a Redis with a password, over TLS."""

import select
import socket
import socketserver
import ssl
import subprocess
import threading
from contextlib import contextmanager, suppress

import pytest
import trustme

from aoisched_worker.connection import check_server, connect
from aoisched_worker.embedded import embedded_redis
from aoisched_worker.errors import CannotStart
from tests.harness import AOISCHED, Service, environment


@contextmanager
def tls_in_front_of(path, authority):
    """The embedded server is built without TLS, so this takes it off. Gives the port."""
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with (
                suppress(OSError),
                context.wrap_socket(self.request, server_side=True) as outer,
                socket.socket(socket.AF_UNIX) as inner,
            ):
                inner.connect(path)
                while True:
                    for ready in select.select([outer, inner], [], [])[0]:
                        if not (data := ready.recv(2**16)):
                            return
                        (inner if ready is outer else outer).sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server.server_address[1]
        server.shutdown()


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("tls"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    with embedded_redis(folder, 2**28) as inner_url, connect(inner_url) as redis:
        redis.config_set("requirepass", "s3cret/@")
        with tls_in_front_of(inner_url.removeprefix("unix://"), authority) as port:
            yield f"rediss://:s3cret%2F%40@127.0.0.1:{port}/0?ssl_ca_certs={folder / 'ca.pem'}"


def test_a_separate_worker_takes_the_jobs(url, tmp_path):
    settings = {"REDIS_URL": url, "AOISCHED_LOG_LEVEL": "debug", "AOISCHED_POOL_SIZE": 1}
    worker = subprocess.Popen(
        [*AOISCHED, "worker"], env=environment(settings), stderr=subprocess.PIPE, text=True
    )
    service = Service(tmp_path, workers=0, **settings)
    try:
        service.start(wait_until_ready=False)
        job = service.ended(service.submit({"max_ages": [2, 4, 6]}))
        assert (job["result"]["channel_count"], service.redis()) == (1, [])
    finally:
        service.stop()
        worker.terminate()
    worker_log = worker.communicate()[1]
    assert job["id"] in worker_log
    assert "s3cret" not in worker_log + service.log


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda url: url.replace("%2F%40", "x"), "refused the password"),
        (lambda url: url.partition("?")[0], "certificate"),
        (lambda url: url.replace("%2F", "/"), "percent-encoded"),
        (lambda url: url.replace("rediss:", "http:"), "must look like"),
        (lambda url: url + "&colour=red", "must look like"),
    ],
    ids=["password", "certificate", "unescaped", "scheme", "option"],
)
def test_a_wrong_url_is_explained_without_its_password(url, spoil, cause):
    with pytest.raises(CannotStart, match=cause) as refusal:
        check_server(spoil(url))
    assert "s3cret" not in str(refusal.value)
