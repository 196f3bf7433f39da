"""Looks, with bounded effort, for a schedule on as many channels whose tables can be stored."""

from itertools import chain
from random import Random

from aoisched.engine.candidate import Candidate
from aoisched.engine.method import Attempt, Goal, within
from aoisched.engine.periods import PeriodChoice, period_choices
from aoisched.engine.task import Task
from aoisched.methods.lanes.greedy import Passes
from aoisched.methods.lanes.steps import Start
from aoisched.methods.routing.search import shorter_table
from aoisched.model.schedule import LONGEST_TABLE

_FEW_ENOUGH = 1.05  # transmissions, relative to the load
_LANES_MS, _ROUTER_MS = 40, 30


def short_tables(task: Task, goal: Goal, random: Random) -> Attempt:
    """Ends at the first schedule that repeats within 10,000 slots: the lightest come first."""
    assert goal.best
    (_, too_long, _), channels, rate = task.rank(goal.best), goal.channels, goal.best.rate
    if not too_long and rate <= _FEW_ENOUGH * task.load:
        return
    longest = min(task.longest_cycle or LONGEST_TABLE, LONGEST_TABLE)
    room = channels - task.held.load + 1e-9 if too_long else rate / 1.02
    choices = [own for own in period_choices(task, 32, longest) if own.load <= room]
    lanes = within(_LANES_MS if too_long else 2, _lanes(task, channels, choices, random))
    routes = within(_ROUTER_MS, shorter_table(task, goal, random))
    for outcome in chain(lanes, routes) if task.source_count <= 64 else lanes:
        yield outcome
        if isinstance(outcome, Candidate) and task.accepts(outcome):
            return


def _lanes(task: Task, channels: int, choices: list[PeriodChoice], random: Random) -> Attempt:
    for length in (1, 4, 16):
        for _, cycle, periods in choices:
            yield from Passes(Start.of(task, channels, cycle), periods).annealed(length, random)
