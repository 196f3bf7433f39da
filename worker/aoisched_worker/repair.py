"""Repairs the embedded Redis's append-only file, whose end a power failure can damage."""

import logging
import shutil
import subprocess
import time
from pathlib import Path

from aoisched_worker.errors import CannotStart

log = logging.getLogger(__name__)


def repair_data(folder: Path, server: str) -> None:
    """Cut the data off where its damage begins, after copying it. Sound data stays as it is."""
    data = folder / "appendonlydir"
    if not data.exists() or _check(server, data).returncode == 0:
        log.info("The data in %s needs no repair", folder)
        return
    copy = folder / time.strftime("appendonlydir.before-repair-%Y%m%d-%H%M%S")
    try:
        shutil.copytree(data, copy)
    except OSError as error:
        raise CannotStart(
            f"Cannot copy the data to {copy}, so it is not repaired: {error}"
        ) from None
    fixing = _check(server, data, "--fix")
    if fixing.returncode:
        last_words = (fixing.stdout.strip().splitlines() or [""])[-1].rstrip(".")
        raise CannotStart(
            f"The data in {data} cannot be repaired: {last_words}. Restore a backup, or move that "
            "folder away to start with no jobs."
        )
    log.warning(
        "The data is repaired: its last %s bytes are removed, and with them any changes to jobs "
        "that they held. The damaged data is kept in %s",
        f"{_size(copy) - _size(data):,}",
        copy,
    )


def _check(server: str, data: Path, *flags: str) -> subprocess.CompletedProcess[str]:
    # The server's program is also this tool, when it is started under the tool's name.
    return subprocess.run(
        ["valkey-check-aof", *flags, data / "appendonly.aof.manifest"],
        executable=server,
        input="y\n",
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )


def _size(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.iterdir())
