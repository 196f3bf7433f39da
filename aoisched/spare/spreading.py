"""Shifts whole sources in time, so that a channel's transmissions do not come in bursts.

Modulo the gcd of their cycles, the transmissions of a channel form columns that do not touch. A
column can be shifted as a whole, and its rows form the same problem again. No gap changes.
"""

from collections import defaultdict
from itertools import pairwise
from math import gcd

from aoisched.model.problem import Problem
from aoisched.model.rules import Rule
from aoisched.model.schedule import EVERY_CHANNEL, Placement
from aoisched.planning.outcome import Draft

# Not with kept cells, since new sources sit where they leave the most room.
_RULES = (
    (Rule.LOSSES | Rule.DURATIONS | Rule.MIN_GAPS | Rule.DEVICES | Rule.LATE_SHARES)
    | (Rule.MAX_CYCLE_LENGTH | Rule.EXACT_CYCLE_LENGTH | Rule.EQUAL_GAPS | Rule.ALLOWED_PERIODS)
    | (Rule.EXACT_PERIODS | Rule.FIXED_CHANNELS | Rule.WHOLE_DEVICES | Rule.HOPPING)
    | (Rule.RESERVED_CELLS | Rule.RESERVED_SLOTS)
)
_FIXED = -1
Run = tuple[int, int, int, int]  # cycle, first slot, length, and the source's index or _FIXED
_Column = tuple[int, int, list[Run]]  # first slot, end, and the runs in it

_NEARLY_FULL = 0.95
# Rows that lie this many of their lengths apart make no burst, so they are left as they are.
_FAR_APART = 32


def spread_out(problem: Problem, draft: Draft) -> Draft:
    """Reserved cells stay, and so do sources with several cells or a radio to share."""
    rules = problem.rules
    if rules not in _RULES or problem.load >= _NEARLY_FULL * draft.channel_count:
        return draft
    shares_radio = draft.channel_count > 1 and Rule.WHOLE_DEVICES not in rules
    channels: dict[int, list[Run]] = defaultdict(list)
    for index, source in enumerate(problem.sources):
        cycle, cells = draft.placements[index]
        stays = len(cells) > 1 or (shares_radio and source.device is not None)
        for slot, channel in cells:
            channels[channel].append((cycle, slot, source.duration, _FIXED if stays else index))
    for cycle, cells in problem.options.reserved:
        for slot, channel in cells:
            for own in list(channels) if channel == EVERY_CHANNEL else [channel]:
                channels[own].append((cycle, slot, 1, _FIXED))

    placements = draft.placements.copy()
    for channel, runs in channels.items():
        if sum([length / cycle for cycle, _, length, _ in runs]) >= _NEARLY_FULL:
            continue
        for shift, members in _shifts(runs, Rule.DURATIONS in rules):
            for cycle, slot, _, index in members:
                cells = (((slot + shift) % cycle, channel),)
                placements[index] = tuple.__new__(Placement, (cycle, cells))  # twice as fast
    return draft._replace(placements=placements)


def _shifts(runs: list[Run], long: bool) -> list[tuple[int, list[Run]]]:
    """The runs that move, in groups, each with its shift. `long` is false if all take one slot."""
    shifts = []
    any_fixed = _FIXED in [run[3] for run in runs]
    # The runs of a column, its first slot, the slots from row to row, and its shift so far.
    pending = [(runs, 0, 1, 0)]
    for runs, origin, unit, shift in pending:
        common = gcd(*{run[0] for run in runs})
        circle = common // unit
        if circle == 1:
            shifts += [(shift, runs)] if shift else []
            continue
        by_start = defaultdict(list)
        for run in runs:
            by_start[(run[1] - origin) % common // unit].append(run)
        if long and unit == 1:
            columns = _columns(by_start, circle)
        else:  # each run takes one row
            columns = [(start, start + 1, by_start[start]) for start in sorted(by_start)]
        firsts = _evenly(columns, circle, any_fixed)
        for (first, end, members), moved in zip(columns, firsts, strict=True):
            own = shift + (moved - first) * unit
            if len(members) > 1 and end - first <= circle and common < _FAR_APART * (end - first):
                pending.append((members, origin + first * unit, common, own))
            elif own:
                shifts.append((own, members))
    return shifts


def _columns(by_start: dict[int, list[Run]], circle: int) -> list[_Column]:
    """In rising order. Only the last one can run over the end of the circle."""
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


def _evenly(columns: list[_Column], circle: int, any_fixed: bool) -> list[int]:
    """A first slot for each column, with equal idle times between two columns that stay."""
    count = len(columns)
    firsts = [first for first, _, _ in columns]
    widths = 2 * [end - first for first, end, _ in columns]
    anchors = [
        at
        for at, (_, _, members) in enumerate(columns if any_fixed else ())
        if _FIXED in [run[3] for run in members]
    ] or [0]
    for anchor, following in pairwise([*anchors, anchors[0] + count]):
        busy, gaps = firsts[anchor], following - anchor
        reach = firsts[following % count] + following // count * circle
        idle = reach - busy - sum(widths[anchor:following])
        for at in range(anchor + 1, following):
            busy += widths[at - 1]
            firsts[at % count] = busy + idle * (at - anchor) // gaps - at // count * circle
    return firsts
