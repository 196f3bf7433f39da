"""What the benchmarks of the running service share."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tests.harness import FEW_PROCESSES, Service


@contextmanager
def running_service(workers: int = 1, **settings: object) -> Iterator[Service]:
    """`aoisched serve` on loopback, with a data folder that is then thrown away."""
    usual = dict.fromkeys(FEW_PROCESSES, "")
    with (
        tempfile.TemporaryDirectory() as folder,
        Service(Path(folder), workers, **usual | settings) as service,
    ):
        yield service
