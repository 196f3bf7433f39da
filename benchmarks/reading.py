"""Times everything around the solver: reading, verifying and writing.

python -m benchmarks.reading [--sources N] [--workloads workloads.json]
"""

import io
import json
import random
import resource
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

import click
import openpyxl

from aoisched.formats.exports.choice import export
from aoisched.formats.json_text import decode_json, encode_json
from aoisched.formats.request.body import problem_from_bytes
from aoisched.formats.request.document import problem_from_document
from aoisched.options import Options
from aoisched.result import Result
from aoisched.schedule import Placement
from aoisched.source import Source
from aoisched.verification import verify
from aoisched.verifier import verify_schedule

T = TypeVar("T")

_MOST_WORKBOOK_ROWS = 100_000


def timed(name: str, work: Callable[[], T], repeats: int) -> T:
    """Prints the best of `repeats` runs."""
    seconds = []
    for _ in range(repeats):
        outcome = None  # frees the last run's memory
        started = time.perf_counter()
        outcome = work()
        seconds.append(time.perf_counter() - started)
    click.echo(f"{name:44}{1000 * min(seconds):12,.1f} ms")
    assert outcome is not None
    return outcome


def crowded_channel(count: int) -> list[Placement]:
    """The verifier's hard case: all sources on one channel, in lanes split at random."""
    rng = random.Random(0)
    lanes = [(1, 0)]
    while len(lanes) < count:
        index = rng.randrange(len(lanes))
        cycle, slot = lanes[index]
        parts = rng.choice([2, 2, 3, 3, 5, 7, 11, 13])
        if cycle * parts <= 10**9:
            lanes[index] = (cycle * parts, slot)
            lanes += [(cycle * parts, slot + cycle * part) for part in range(1, parts)]
    return [Placement(cycle, ((slot, 0),)) for cycle, slot in lanes[:count]]


def time_request(count: int, repeats: int) -> Result:
    """The path of every request, with a ready schedule in the solver's place."""
    placements = crowded_channel(count)
    listed = [{"id": f"sensor-{i}", "max_age": cycle} for i, (cycle, _) in enumerate(placements)]
    body = encode_json({"sources": listed})
    del listed
    sources = timed("read a JSON request", lambda: problem_from_bytes(body), repeats).sources
    cycles = len({cycle for cycle, _ in placements})
    report = timed(
        f"verify one channel with {cycles:,} cycles",
        lambda: verify_schedule(sources, placements),
        repeats,
    )
    assert report.valid
    result = Result(
        channel_count=1,
        lower_bound=1,
        bound_reason="load",
        load=1.0,
        stop_reason="optimal",
        solve_seconds=0.0,
        options=Options(),
        sources=sources,
        placements=placements,
        groups=[],
        verification=report,
    )
    timed("write the result as JSON", lambda: encode_json(result.to_dict()), repeats)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    click.echo(f"{'peak memory so far':44}{megabytes:12,.0f} MB")
    return result


def time_schedules(result: Result, repeats: int) -> None:
    body = encode_json(result.to_dict())
    assert timed(
        "read and verify a posted result", lambda: verify(decode_json(body)), repeats
    ).valid
    sources = [Source(source.id, 10**9) for source in result.sources]
    colliding = [Placement(10**6 + index, ((0, 0),)) for index in range(len(sources))]
    timed("verify sources that all collide", lambda: verify_schedule(sources, colliding), repeats)
    for name in ("csv", "c", "svg"):
        timed(f"export as {name}", partial(export, result, name), repeats)


def time_lists(count: int, repeats: int) -> None:
    rng = random.Random(0)
    options = {"slot": "0.25 ms"}
    few = [str(10 * rng.randint(1, 20)) for _ in range(count)]
    many = [f"{rng.uniform(10, 100_000):.2f}".replace(".", ",") for _ in range(count)]
    for name, periods in (("20 distinct periods", few), ("nearly all periods distinct", many)):
        rows = (f"sensor-{index};{period};a note" for index, period in enumerate(periods))
        data = "\r\n".join(["Name;Period (ms);Notes", *rows]).encode()
        timed(f"read a CSV, {name}", partial(problem_from_bytes, data, options=options), repeats)

    if count <= _MOST_WORKBOOK_ROWS:
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        sheet.append(["Name", "Period (ms)"])
        for index in range(count):
            sheet.append([f"sensor-{index}", 10 * rng.randint(1, 20)])
        book.save(file := io.BytesIO())
        timed("read a workbook", lambda: problem_from_bytes(file.getvalue(), options=options), 1)


def check_workloads(path: Path) -> None:
    right = total = 0
    for workload in json.loads(path.read_text()):
        times, _, expected = zip(*workload["rows"], strict=True)
        sources = problem_from_document({"max_ages": times, "slot": workload["slot"]}).sources
        right += sum(s.max_age == limit for s, limit in zip(sources, expected, strict=True))
        total += len(expected)
    click.echo(f"{right} of {total} rows of {path.name} convert to their given limit")
    if right < total:
        sys.exit(1)


@click.command(help=__doc__)
@click.option("--sources", "count", default=100_000, show_default=True)
@click.option("--repeats", default=3, show_default=True, help="The best run is reported.")
@click.option(
    "--workloads",
    type=click.Path(exists=True, path_type=Path),
    help="Also check that each [period, count, limit] row of this file converts to its limit.",
)
def main(count: int, repeats: int, workloads: Path | None) -> None:
    click.echo(f"{count:,} sources")
    time_schedules(time_request(count, repeats), repeats)
    time_lists(count, repeats)
    if workloads:
        check_workloads(workloads)


if __name__ == "__main__":
    main()
