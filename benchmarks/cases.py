"""The instances that the solver is measured on, and one measured solve."""

import csv
import json
import time
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any

from aoisched import solve

Request = dict[str, Any]


@dataclass(frozen=True)
class Run:
    """`seconds` is the whole call of `solve`, verification included."""

    channels: int
    bound: int
    load: float
    cycle: int | None
    transmissions: float  # relative to the load
    seconds: float
    overrun: float  # of the search, past its time limit

    @property
    def optimal(self) -> bool:
        return self.channels == self.bound


def run(request: Request) -> Run:
    started = time.perf_counter()
    result = solve(request)
    seconds = time.perf_counter() - started
    return Run(
        result.channel_count,
        result.lower_bound,
        result.load,
        result.cycle_length,
        result.utilization * result.channel_count / result.load,
        seconds,
        result.solve_seconds - (result.options.time_limit or 0),
    )


def paper_instance(n: int, high: int, seed: int) -> list[int]:
    """`n` limits drawn uniformly from 2 to `high`, as in the paper's experiment."""
    random = Random(f"{n}-2-{high}-{seed}")
    return [random.randint(2, high) for _ in range(n)]


def grid_rows(folder: Path) -> list[dict[str, int]]:
    with (folder / "paper-grid.csv").open() as file:
        return [{name: int(value) for name, value in row.items()} for row in csv.DictReader(file)]


def grid(folder: Path, seed_offset: int = 0) -> list[list[int]]:
    """With an offset, fresh instances of the same sizes."""
    return [paper_instance(r["n"], r["high"], r["seed"] + seed_offset) for r in grid_rows(folder)]


def known_optima(folder: Path) -> list[dict[str, Any]]:
    return json.loads((folder / "known-optima.json").read_text())


def workloads(folder: Path) -> list[dict[str, Any]]:
    """Each with its `max_ages`."""
    return [
        workload | {"max_ages": [d for _, count, d in workload["rows"] for _ in range(count)]}
        for workload in json.loads((folder / "workloads.json").read_text())
    ]
