"""Runs plain lists, each in a fresh process. Another commit can take turns with this checkout.

A large request is solved with a `time_limit` of 1 s, verified and written as JSON.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Collection, Iterator
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks import cases
from benchmarks.tools import print_table

_ROOT = Path(__file__).parent.parent
_RANGES = [(2, 100), (2, 10_000), (1_000, 10**6)]
# It writes JSON as that release's service does.
_MEASURE = """
import json, resource, sys, time, orjson, aoisched, aoisched.solver
aoisched.solver.warm_up()
seconds, channels = [], 0
for max_ages in json.load(sys.stdin):
    started = time.perf_counter()
    result = aoisched.solve({"max_ages": max_ages, "time_limit": 1})
    if len(max_ages) > 1000:
        result.to_json() if hasattr(result, "to_json") else orjson.dumps(result.to_dict())
    seconds.append(time.perf_counter() - started)
    channels += result.channel_count
print(json.dumps([seconds, channels, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024]))
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", type=int, nargs="*", default=[100_000, 1_000_000])
    parser.add_argument("--commit", help="also run this one")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        trees = {"now": _ROOT}
        if commit := arguments.commit:
            archive = subprocess.run(["git", "archive", commit], cwd=_ROOT, capture_output=True)
            if archive.returncode:
                raise SystemExit(f"This checkout does not have the commit {commit}.")
            subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
            trees[commit] = Path(folder)
        header = [f"{what}, {who}" for what in ("Time", "Memory", "Channels") for who in trees]
        print_table(["Lists", *header], _rows(trees.values(), arguments))
        print_table(
            ["`aoisched solve` on three sources, nothing compiled", *trees],
            (
                [name, *(f"{_first_answer(tree, name):.2f} s" for tree in trees.values())]
                for name in ("auto", "gd")
            ),
        )


def _rows(trees: Collection[Path], arguments: argparse.Namespace) -> Iterator[list[str]]:
    yield _row("the grid, median", cases.grid(), trees)
    for size in arguments.sizes:
        for low, high in _RANGES:
            random = Random(arguments.seed)
            lists = [[random.randint(low, high) for _ in range(size)]]
            yield _row(f"{size:,} of {low:,} to {high:,}", lists, trees)


def _row(title: str, lists: list[list[int]], trees: Collection[Path]) -> list[str]:
    runs = [json.loads(_python(tree, ["-c", _MEASURE], lists)) for tree in trees]
    times = [median(seconds) for seconds, _, _ in runs]
    return [
        title,
        *(f"{1000 * t:.2f} ms" if t < 0.1 else f"{t:.1f} s" for t in times),
        *(f"{megabytes:,.0f} MB" for _, _, megabytes in runs),
        *(f"{channels:,}" for _, channels, _ in runs),
    ]


def _first_answer(tree: Path, algorithm: str) -> float:
    command = ["-m", "aoisched_app", "solve", "-", "--algorithm"]
    request = {"max_ages": [2, 4, 6]}
    _python(tree, [*command, "gd"], request)  # an install has Python's own byte code
    with TemporaryDirectory() as cache:
        started = time.perf_counter()
        _python(tree, [*command, algorithm], request, NUMBA_CACHE_DIR=cache)
        return time.perf_counter() - started


def _python(tree: Path, arguments: list[str], given: object, **variables: str) -> bytes:
    path = os.pathsep.join(str(tree / part) for part in ("", "app", "worker"))
    return subprocess.run(
        [sys.executable, *arguments],
        input=json.dumps(given).encode(),
        cwd=tree,
        env=os.environ | variables | {"PYTHONPATH": path},
        stdout=subprocess.PIPE,
        check=True,
    ).stdout


if __name__ == "__main__":
    main()
