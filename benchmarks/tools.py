"""What all benchmarks share: running in parallel, and printing."""

import multiprocessing
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

from tqdm import tqdm

from aoisched.solver import warm_up

_Case = TypeVar("_Case")
_Answer = TypeVar("_Answer")


def in_parallel(
    function: Callable[[_Case], _Answer],
    cases: Sequence[_Case],
    label: str,
    processes: int | None = None,
    prepare: Callable[[], None] | None = warm_up,
) -> list[_Answer]:
    """`function` of each case, on all cores unless `processes` says otherwise."""
    # Fresh processes, since HiGHS and OR-Tools cannot share one.
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(processes, context, prepare) as pool:
        answers = pool.map(function, cases, chunksize=1 + len(cases) // 5_000)
        return list(tqdm(answers, label, len(cases), leave=False, disable=None))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
