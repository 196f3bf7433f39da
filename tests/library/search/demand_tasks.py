"""Runs one method for demands alone, on counted work, and checks what it finds."""

from dataclasses import replace
from itertools import islice
from random import Random

from aoisched.control import Stop
from aoisched.engine.demands import NO_DEVICE
from aoisched.engine.method import Goal, within
from aoisched.engine.search import Search
from aoisched.engine.task import Task
from aoisched.limits import DEFAULT_LIMITS
from aoisched.model.bounds import Proof
from aoisched.model.source import Source
from aoisched.planning.table import METHODS, TABLE
from aoisched.verifier import verify_schedule


def task_of(demands, reserved=(), kept=(), **options):
    return Task.of(demands, kept, reserved=reserved, **options)


def goal_for(channels):
    """With the whole search at hand, for a method that needs it."""
    return Search(Task.of({1: 1}), TABLE, Proof(channels, "load"), Stop()).goal


def finished(work):
    """What a generator returns."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value


def outcomes(method, task, channels, kind, most=None, milliseconds=2_000):
    entry = METHODS[method]
    assert not entry.objection(task)
    attempt = within(milliseconds, entry.method(task, Goal(channels), Random(0)))
    return list(islice((outcome for outcome in attempt if isinstance(outcome, kind)), most))


def assert_meets(task, candidate):
    demands = [d for d, n in zip(task.demands, task.numbers, strict=True) for _ in range(n)]
    pairs = [*zip(demands, candidate.build().in_order(), strict=True), *task.kept]
    sources = [
        Source(str(at), *demand[:4], None if demand.device == NO_DEVICE else str(demand.device))
        for at, (demand, _) in enumerate(pairs)
    ]
    options = replace(task.options, max_channels=task.rank(candidate)[0])
    report = verify_schedule(
        sources, [placement for _, placement in pairs], options, DEFAULT_LIMITS
    )
    assert not report.violations
