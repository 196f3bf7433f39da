"""Times everything around the solver: reading, verifying and writing.

python -m benchmarks.reading [--sources N] [--seed N] [--cases FOLDER]
"""

import argparse
import io
import random
import resource
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

import openpyxl

from aoisched.formats.exports.choice import export
from aoisched.formats.json_text import decode_json, encode_json
from aoisched.formats.request.body import problem_from_bytes
from aoisched.formats.request.document import problem_from_document
from aoisched.model.options import Options
from aoisched.model.schedule import Placement
from aoisched.model.source import Source
from aoisched.result import Result
from aoisched.verification import verify
from aoisched.verifier import verify_schedule
from benchmarks.cases import add_cases_argument, given
from benchmarks.tools import print_table

T = TypeVar("T")

_MOST_SLOW_ROWS = 100_000  # of the formats that take far longer than CSV
_ROWS: list[tuple[str, str]] = []


def timed(name: str, work: Callable[[], T], repeats: int) -> T:
    """Records the best of `repeats` runs."""
    seconds = []
    for _ in range(repeats):
        outcome = None  # frees the last run's memory
        started = time.monotonic()
        outcome = work()
        seconds.append(time.monotonic() - started)
    _ROWS.append((name, f"{1000 * min(seconds):,.0f} ms"))
    assert outcome is not None
    return outcome


def crowded_channel(count: int, rng: random.Random) -> list[Placement]:
    """The verifier's hard case: all sources on one channel, in lanes split at random."""
    lanes = [(1, 0)]
    while len(lanes) < count:
        index = rng.randrange(len(lanes))
        cycle, slot = lanes[index]
        parts = rng.choice([2, 2, 3, 3, 5, 7, 11, 13])
        if cycle * parts <= 10**9:
            lanes[index] = (cycle * parts, slot)
            lanes += [(cycle * parts, slot + cycle * part) for part in range(1, parts)]
    return [Placement(cycle, ((slot, 0),)) for cycle, slot in lanes[:count]]


def time_request(count: int, rng: random.Random, repeats: int) -> Result:
    """The path of every request, with a ready schedule in the solver's place."""
    placements = crowded_channel(count, rng)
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
    timed("write the result as JSON", result.to_json, repeats)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    _ROWS.append(("peak memory so far", f"{megabytes:,.0f} MB"))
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


def time_lists(count: int, rng: random.Random, repeats: int) -> None:
    def read(name: str, data: bytes, repeats: int = repeats, **options: object) -> None:
        work = partial(problem_from_bytes, data, options={"slot": "0.25 ms"} | options)
        timed(f"read {name}", work, repeats)

    def text(header: str, row: str, periods: Sequence[object]) -> bytes:
        rows = (row.format(index, period, index // 4) for index, period in enumerate(periods))
        return "\r\n".join([header, *rows]).encode()

    few = [10 * rng.randint(1, 20) for _ in range(count)]
    many = [f"{rng.uniform(10, 100_000):.2f}".replace(".", ",") for _ in range(count)]
    plain = "Name;Period (ms);Notes", "sensor-{0};{1};a note"
    read("a CSV, 20 distinct periods", text(*plain, few))
    read("a CSV, nearly all periods distinct", text(*plain, many))
    read(
        "a CSV with sizes, devices and rows with no period",
        text("Name;Period (ms);DLC;Node", "sensor-{0};{1};8;n{0}", [p - 10 for p in few]),
        skip_aperiodic=True,
        duration_column="DLC",
        device_column="Node",
        bit_rate="1 Mbit/s",
    )
    by_message = [few[index // 4] for index in range(count)]
    read("a CAN matrix", text("Message Name;Period (ms);Signal", "m{2};{1};s{0}", by_message))
    if count > _MOST_SLOW_ROWS:
        return
    read("a Markdown table", text("| Name | Period (ms) |\n|-|-|", "| `s{0}` | {1} |", few), 1)
    messages = text('VERSION ""', "BO_ {0} m{0}: 8 Node", few[:2_000])
    definition = '\nBA_DEF_ BO_ "GenMsgCycleTime" INT 0 65535;'
    times = text(definition, 'BA_ "GenMsgCycleTime" BO_ {0} {1};', few[:2_000])
    read(f"a DBC file of {len(few[:2_000]):,} messages", messages + times)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [("Name", "Period (ms)"), *((f"sensor-{i}", p) for i, p in enumerate(few))]:
        sheet.append(row)
    book.save(file := io.BytesIO())
    read("a workbook", file.getvalue(), 1)


def check_workloads(folder: Path | None) -> None:
    """Each given row of [period, count, limit] must convert to its limit."""
    right = total = 0
    for workload in given(folder, "workloads.json"):
        times, _, expected = zip(*workload["rows"], strict=True)
        sources = problem_from_document({"max_ages": times, "slot": workload["slot"]}).sources
        right += sum(s.max_age == limit for s, limit in zip(sources, expected, strict=True))
        total += len(expected)
    if total:
        print(f"{right} of {total} rows of workloads.json convert to their given limit.")
    sys.exit(right < total)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sources", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=3, help="The best run is reported.")
    parser.add_argument("--seed", type=int, default=0)
    add_cases_argument(parser)
    chosen = parser.parse_args()
    count, rng, repeats = chosen.sources, random.Random(chosen.seed), chosen.repeats
    time_schedules(time_request(count, rng, repeats), repeats)
    time_lists(count, rng, repeats)
    print_table([f"Work on {count:,} sources", "Best run"], _ROWS)
    check_workloads(chosen.cases)


if __name__ == "__main__":
    main()
