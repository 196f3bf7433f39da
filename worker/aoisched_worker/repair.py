"""Repairs the embedded Redis's append-only file, whose end a power failure can damage."""

import logging
import shutil
import time
from pathlib import Path

from aoisched_worker.errors import CannotStart
from aoisched_worker.programs import Program

log = logging.getLogger(__name__)


def repair_data(folder: Path, server: Program) -> None:
    """Cut the data off where its damage begins, after copying it. Sound data stays as it is."""
    data = folder / "appendonlydir"
    # Only the newest file is ever written to. Given the whole set, Valkey 9's tool misreads it.
    newest = max(data.glob("*.incr.aof"), key=lambda path: (len(path.name), path), default=None)
    if newest is None or server.check("aof", newest):
        log.info("The data in %s has no damaged end", folder)
        return
    copy = folder / time.strftime("appendonlydir.before-repair-%Y%m%d-%H%M%S")
    try:
        shutil.copytree(data, copy)
    except OSError as error:
        raise CannotStart(
            f"Cannot copy the data to {copy}, so it is not repaired: {error}"
        ) from None
    size = newest.stat().st_size
    if not server.check("aof", newest, "--fix"):
        raise CannotStart(f"The embedded Redis did not start: {beyond_repair(folder)}.")
    log.warning(
        "The data is repaired: its last %s bytes are removed, and with them any changes to jobs "
        "that they held. The damaged data is kept in %s",
        f"{size - newest.stat().st_size:,}",
        copy,
    )


def beyond_repair(folder: Path) -> str:
    return (
        "its data is damaged and cannot be repaired. Restore a backup, or move "
        f"{folder / 'appendonlydir'} away to start with no jobs"
    )
