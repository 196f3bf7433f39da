"""Shifts whole sources in time, so that a channel's transmissions do not come in bursts.

Modulo the gcd of their cycles, the transmissions of a channel form columns that do not touch. A
column can be shifted as a whole, and its rows form the same problem again. No gap changes.
"""

from collections import defaultdict
from itertools import pairwise
from math import gcd

from aoisched.planning.outcome import Draft
from aoisched.problem import Problem
from aoisched.schedule import Placement

_FIXED = -1
Run = tuple[int, int, int, int]  # cycle, first slot, length, and the source's index or _FIXED
_Column = tuple[int, int, list[Run]]  # first slot, end, and the runs in it

_NEARLY_FULL = 0.95
# Rows that lie this many of their lengths apart make no burst, so they are left as they are.
_FAR_APART = 32


def spread_out(problem: Problem, draft: Draft) -> Draft:
    """Reserved cells stay, and so do sources with several cells or a radio to share."""
    shares_radio = draft.channel_count > 1 and "device" in problem.source_fields
    channels: dict[int, list[Run]] = defaultdict(list)
    for index, (source, (cycle, cells)) in enumerate(
        zip(problem.sources, draft.placements, strict=True)
    ):
        stays = len(cells) > 1 or (shares_radio and source.device is not None)
        for slot, channel in cells:
            channels[channel].append((cycle, slot, source.duration, _FIXED if stays else index))
    for cycle, cells in problem.options.reserved:
        for slot, channel in cells:
            channels[channel].append((cycle, slot, 1, _FIXED))

    placements = draft.placements.copy()
    for channel, runs in channels.items():
        if sum([length / cycle for cycle, _, length, _ in runs]) < _NEARLY_FULL:
            shifts: dict[int, int] = defaultdict(int)
            _spread(runs, 1, shifts)
            for index, shift in shifts.items():
                cycle, ((slot, _),) = placements[index]
                placements[index] = Placement(cycle, (((slot + shift) % cycle, channel),))
    return draft._replace(placements=placements)


def _spread(runs: list[Run], unit: int, shifts: dict[int, int]) -> None:
    """`runs` count in steps of `unit` slots. Adds each source's shift, in slots, to `shifts`."""
    circle = gcd(*{run[0] for run in runs})
    columns = _columns(runs, circle) if circle > 1 else []
    for (first, end, members), moved in zip(columns, _evenly(columns, circle), strict=True):
        if moved != first:
            for run in members:
                shifts[run[3]] += (moved - first) * unit
        if (
            len(members) > 1
            and end - first <= circle
            and unit * circle < _FAR_APART * (end - first)
        ):
            rows = [(cycle // circle, (at - first) // circle, 1, i) for cycle, at, _, i in members]
            _spread(rows, unit * circle, shifts)


def _columns(runs: list[Run], circle: int) -> list[_Column]:
    """In rising order. Only the last one can run over the end of the circle."""
    by_start = defaultdict(list)
    for run in runs:
        by_start[run[1] % circle].append(run)
    columns: list[_Column] = []
    end = 0
    for start, members in sorted(by_start.items()):
        own_end = start + (members[0][2] if len(members) == 1 else max([r[2] for r in members]))
        if start < end:
            start, _, earlier = columns.pop()
            earlier += members
            members = earlier
        end = max(end, own_end)
        columns.append((start, end, members))
    reached = 0
    first, _, members = columns[-1]
    while reached < len(columns) - 1 and columns[reached][0] + circle < end:
        end = max(end, columns[reached][1] + circle)
        members += columns[reached][2]
        reached += 1
    return [*columns[reached:-1], (first, end, members)]


def _evenly(columns: list[_Column], circle: int) -> list[int]:
    """A first slot for each column, with equal idle times between two columns that stay."""
    count = len(columns)
    firsts = [first for first, _, _ in columns]
    if count < 2:
        return firsts
    anchors = [at for at, column in enumerate(columns) if any(r[3] == _FIXED for r in column[2])]
    anchors = anchors or [0]
    for anchor, following in pairwise([*anchors, anchors[0] + count]):
        widths = [
            columns[at % count][1] - columns[at % count][0] for at in range(anchor, following)
        ]
        busy = columns[anchor][0]
        idle = columns[following % count][0] + following // count * circle - busy - sum(widths)
        for step, at in enumerate(range(anchor + 1, following), 1):
            busy += widths[step - 1]
            firsts[at % count] = busy + idle * step // len(widths) - at // count * circle
    return firsts
