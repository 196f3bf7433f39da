"""`aoisched serve` and `aoisched worker`."""

import logging
import os
import socket
import sys
from typing import TYPE_CHECKING

import click

from aoisched.model.collector import collector_paused
from aoisched_worker.errors import CannotStart

if TYPE_CHECKING:
    from aoisched_app.settings import Settings

log = logging.getLogger(__name__)


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    show_default=True,
    help="0 picks a free port.",
)
@click.option(
    "--workers",
    type=click.IntRange(0, 256),
    default=1,
    show_default=True,
    help="Queue workers to run here.",
)
@click.option(
    "--repair",
    is_flag=True,
    help="First repair the embedded Redis's data if it is damaged, and keep a copy of it.",
)
def serve(host: str, port: int, workers: int, repair: bool) -> None:
    """Run the API, the planner page and queue workers.

    Jobs are kept in an embedded Redis in AOISCHED_DATA_DIR, unless REDIS_URL names another.
    """
    from aoisched_app.settings import read_limits

    settings, limits = _set_up(), read_limits()
    if repair and settings.redis_url:
        raise click.UsageError("--repair is for the embedded Redis, but REDIS_URL is set.")

    with collector_paused():  # it would take a fifth of the time of these imports
        from aoisched_app import server

    server.serve(settings, limits, host, port, workers, repair)


@click.command()
@click.option("--parent", type=int, hidden=True)
@click.option(
    "--check",
    is_flag=True,
    help="Start nothing, and exit with 0 if a worker of this host is alive.",
)
def worker(parent: int | None, check: bool) -> None:
    """Run one more queue worker.

    It takes jobs from REDIS_URL or, without that, from the `aoisched serve` of this data folder.
    """
    from aoisched_worker.connection import check_server
    from aoisched_worker.embedded import embedded_url, is_answering
    from aoisched_worker.tether import die_with_parent

    settings = _set_up(warn=parent is None)
    secret = settings.redis_url
    url = secret.get_secret_value() if secret else embedded_url(settings.data_dir)
    if check:
        return _check_worker(url)
    # `serve` has checked the URL, and its workers wait for a Redis that is away.
    if parent is not None:
        die_with_parent(parent)
    elif secret or is_answering(url):
        check_server(url)
    else:
        raise CannotStart(
            f"No `aoisched serve` runs on the data folder {settings.data_dir}. "
            "Start one, or set REDIS_URL to the Redis of a service elsewhere."
        )

    with collector_paused():
        from aoisched_worker.worker import run_worker

    return run_worker(url, (settings.log_format, settings.log_level))


def _check_worker(url: str) -> None:
    from aoisched_worker.connection import check_server, connect
    from aoisched_worker.store import JobStore

    check_server(url)
    with connect(url) as redis:
        if not JobStore(redis).has_live_worker(socket.gethostname()):
            click.echo("aoisched: No worker of this host is alive.", err=True)
            sys.exit(1)


def _set_up(*, warn: bool = True) -> "Settings":
    from aoisched_app.settings import misspelling_warnings, read_settings
    from aoisched_worker.logs import configure_logs

    if os.name != "posix":
        raise CannotStart("The service needs Linux or macOS. On Windows, use WSL or a container.")
    settings = read_settings()
    configure_logs(settings.log_format, settings.log_level)
    for warning in misspelling_warnings() if warn else ():
        log.warning("%s", warning)
    return settings
