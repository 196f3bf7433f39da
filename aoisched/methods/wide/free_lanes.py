"""The wide lanes that held transmissions leave free on a channel."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import gcd, lcm
from typing import NamedTuple

from aoisched.engine.cycles import divisors

Run = tuple[int, int, int]  # first slot, duration, cycle


class Lane(NamedTuple):
    """`rows` lanes that lie `stride` slots apart, each `width` slots in every `period`."""

    period: int
    offset: int
    width: int
    rows: int = 1
    stride: int = 0


def free_lanes(
    runs: Sequence[Run], periods: tuple[int, int], wide: bool, copies: int
) -> Iterator[Lane]:
    """Lanes that meet neither a run nor one another, for sources with `periods` from and to.

    The channel is first cut at a period that suits them all. A free stretch beside a partly used
    column becomes a lane of its own, or with `wide` a part of that column's rows.
    Runs whose cycles do not nest are repeated, up to that many `copies`.
    """
    tightest, longest = periods
    allowed = divisors(gcd(*{cycle for _, _, cycle in runs}))
    period = int(allowed[allowed <= tightest][-1])
    while (offset := _boundary(runs, period)) is None:
        parts = _parts(runs, period)
        copies -= _copies(runs, period * parts)
        if parts == 1 or period * parts > longest or copies < 0:
            return
        period *= parts
        runs = _repeated(runs, period)

    pending = [(Lane(period, offset, period), runs)]
    for (period, offset, width, _, _), inside in pending:
        for first, end, column in _columns(inside, period, offset, width, wide):
            if not column:
                yield Lane(period, offset + first, end - first)
                continue
            parts = _parts(column, period)
            if parts == 1 or period * parts > longest:
                continue
            if (needed := _copies(column, period * parts)) > copies:
                continue
            copies -= needed
            by_row = defaultdict(list)
            for run in _repeated(column, period * parts) if needed else column:
                by_row[(run[0] - offset) // period % parts].append(run)
            free = 0
            for row in [*sorted(by_row), parts]:
                lane = Lane(period * parts, offset + first + row * period, end - first)
                if row > free:
                    start = offset + first + free * period
                    yield lane._replace(offset=start, rows=row - free, stride=period)
                if row < parts:
                    pending.append((lane, by_row[row]))
                free = row + 1


def _boundary(runs: Sequence[Run], period: int) -> int | None:
    """A slot, modulo the period, at which no run is under way unless it starts there."""
    arcs = sorted([(first % period, duration) for first, duration, _ in runs])
    reach = max([first + duration for first, duration in arcs]) - period
    for first, duration in arcs:
        if first >= reach:
            return first
        reach = max(reach, first + duration)
    return None


def _parts(runs: Sequence[Run], period: int) -> int:
    """Into how many rows a lane with these runs is best dealt; 1 if a run is in all of them."""
    laps = {cycle // period for _, _, cycle in runs}
    shared = gcd(*laps)
    number = shared if shared > 1 else min(laps)
    return next((prime for prime in (2, 3, 5, 7) if number % prime == 0), number)


def _copies(runs: Sequence[Run], period: int) -> int:
    return sum([period // gcd(period, cycle) for _, _, cycle in runs if cycle % period])


def _repeated(runs: Sequence[Run], period: int) -> list[Run]:
    """The same slots, as runs whose cycles are multiples of the period."""
    return [
        (first + lap, duration, lcm(cycle, period))
        for first, duration, cycle in runs
        for lap in range(0, lcm(cycle, period), cycle)
    ]


def _columns(
    runs: Sequence[Run], period: int, offset: int, width: int, wide: bool
) -> Iterator[tuple[int, int, list[Run]]]:
    """The lane cut into stretches (first, end, the runs inside) that no run crosses."""
    first, end, laps = 0, 0, 0
    column: list[Run] = []
    for start, run in sorted([((run[0] - offset) % period, run) for run in runs]):
        own = run[2] // period
        if start >= end and not (wide and gcd(laps, own) > 1):
            if wide and laps > 1:
                end = start
            if column:
                yield first, end, column
            if start > end:
                yield end, start, []
            first, column, laps = start, [], 0
        column.append(run)
        end, laps = max(end, start + run[1]), gcd(laps, own)
    if wide and laps > 1:
        end = width
    yield first, end, column
    if end < width:
        yield end, width, []
