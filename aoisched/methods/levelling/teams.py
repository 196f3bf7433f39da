"""Levelling with teams: loose sources take turns on the cells of one tighter stand-in.

Each source wastes half a cell in every cycle, on average, and a team wastes that only once.
"""

from collections import Counter, defaultdict
from collections.abc import Generator
from dataclasses import replace
from math import lcm
from random import Random

import numpy as np

from aoisched.engine.candidate import Candidate
from aoisched.engine.method import Attempt, Goal
from aoisched.engine.task import Task
from aoisched.methods.levelling.search import levelling
from aoisched.model.lanes import in_turn
from aoisched.model.layout import Layout
from aoisched.model.schedule import LONGEST_REPORTED_CYCLE, Placement, common_cycle

_FEWEST_SOURCES = 500
_TIGHTEST_STAND_IN = 16  # tighter ones lose too much when they step around a held cell
_LARGEST_TEAM = 64
_COST_OF_A_TEAM = 3e-4  # of a channel
_WORTHWHILE = 0.7  # teams for each source

_Team = tuple[int, list[int]]  # the limits of the stand-in and of the members


def levelling_in_teams(task: Task, goal: Goal, random: Random) -> Attempt:
    """Its tables are long, so it only wins where it saves a channel."""
    loose = int(task.sizes[task.max_ages >= 2 * _TIGHTEST_STAND_IN].sum())
    if task.source_count < _FEWEST_SOURCES or 3 * loose < task.source_count:
        return
    teams = yield from _teams(task)
    if len(teams) > _WORTHWHILE * task.source_count:
        return
    stand_ins = task.with_limits(Counter(limit for limit, _ in teams))
    for outcome in levelling(stand_ins, goal, random):
        if not isinstance(outcome, Candidate):
            yield outcome
        elif 0 < (outcome.cycle_length or 0) <= LONGEST_REPORTED_CYCLE // _LARGEST_TEAM:
            yield _for_members(outcome, teams)


def _teams(task: Task) -> Generator[float, None, list[_Team]]:
    """From the tightest source on, each team has the size that costs least for its load."""
    limits = task.max_ages.repeat(task.sizes)
    loads = np.append(0, (1 / limits).cumsum())
    first = int(limits.searchsorted(2 * _TIGHTEST_STAND_IN))
    teams = [(limit, [limit]) for limit in limits[:first].tolist()]
    while first < len(limits):
        limit = int(limits[first])
        most = min(_LARGEST_TEAM, limit // _TIGHTEST_STAND_IN, len(limits) - first)
        sizes = np.arange(1, most + 1)
        costs = (1 / (limit // sizes) + _COST_OF_A_TEAM) / (loads[first + sizes] - loads[first])
        size = 1 + int(costs.argmin())
        teams.append((limit // size, limits[first : first + size].tolist()))
        first += size
        if len(teams) % 100 == 0:
            yield 1.2
    return teams


def _for_members(found: Candidate, teams: list[_Team]) -> Candidate:
    cycle = found.cycle_length or 1

    def build() -> Layout:
        layout = found.build()
        placements: dict[int, list[Placement]] = defaultdict(list)
        for (_, members), lane in zip(sorted(teams), layout.in_order(), strict=True):
            turns = in_turn([lane], len(members))
            for member, turn in zip(members, turns, strict=True):
                placements[member].append(turn)
        return replace(layout, placements=dict(placements))

    return replace(
        found,
        cycle_length=common_cycle([cycle * lcm(*{len(members) for _, members in teams})]),
        build=build,
        cells=found.cells + sum((len(own) - 1) * -(-cycle // limit) for limit, own in teams),
    )
