"""`aoisched serve`: the API in this process, with its workers and its Redis as children."""

import gc
import ipaddress
import logging
import os
import signal
import socket
from contextlib import ExitStack
from types import FrameType

import uvicorn

from aoisched.limits import Limits
from aoisched_app.api import create_app
from aoisched_app.services import Services
from aoisched_app.settings import Settings
from aoisched_worker.connection import check_server, connect
from aoisched_worker.embedded import embedded_redis
from aoisched_worker.errors import CannotStart
from aoisched_worker.store import JobStore
from aoisched_worker.supervisor import Supervisor
from aoisched_worker.tether import python_module

log = logging.getLogger(__name__)

# Enough for any small request, and leaves the children time to stop within 10 s.
_SECONDS_TO_FINISH_REQUESTS = 3


def serve(
    settings: Settings, limits: Limits, host: str, port: int, workers: int, repair: bool
) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _leave)
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(host, port))
        if settings.redis_url:
            url = settings.redis_url.get_secret_value()
            check_server(url)
        else:
            url = stack.enter_context(
                embedded_redis(settings.data_dir, settings.redis_max_memory_bytes, repair=repair)
            )
        command = [*python_module("aoisched_app"), "worker", "--parent", str(os.getpid())]
        stack.enter_context(Supervisor("A worker", command, workers))
        services = Services(settings, limits, JobStore(connect(url)))
        _announce(listener, settings)
        _Server(services).run(sockets=[listener])


class _Server(uvicorn.Server):
    def __init__(self, services: Services) -> None:
        config = uvicorn.Config(
            create_app(services),
            loop="asyncio",
            http="httptools",
            ws="none",
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=_SECONDS_TO_FINISH_REQUESTS,
        )
        super().__init__(config)
        self._services = services

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        # A full collection over all that was imported would stall the loop for tens of ms.
        gc.freeze()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        log.info("Stopping; unfinished jobs go on at the next start")
        self._services.watcher.release_all()
        await super().shutdown(sockets)


def _leave(number: int, frame: FrameType | None) -> None:
    """Unwinds `serve`, before uvicorn runs or after it has passed the signal on."""
    for stop_signal in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop_signal, lambda *_: None)
    raise SystemExit(0)


def _listen(host: str, port: int) -> socket.socket:
    """Bound first of all, so that a taken port is reported before anything is started."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
        family, kind, protocol, _, address = min(found, key=lambda entry: entry[0])
        # Naming the protocol is what makes asyncio set TCP_NODELAY on connections.
        listener = socket.socket(family, kind, protocol)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
        listener.listen()
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise CannotStart(
            f"Cannot listen on {host}:{port}: {cause}. Choose another --port or --host."
        ) from None
    return listener


def _announce(listener: socket.socket, settings: Settings) -> None:
    host, port = listener.getsockname()[:2]
    if warning := exposure_warning(host, settings):
        log.warning("%s", warning)
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    root = settings.root_path
    log.info("Serving on %s (the planner is at %s/, the API at %s/docs)", url, root, root)


def exposure_warning(address: str, settings: Settings) -> str | None:
    if settings.api_keys or ipaddress.ip_address(address).is_loopback:
        return None
    return f"Anyone who can reach {address} can use this service: set AOISCHED_API_KEYS"
