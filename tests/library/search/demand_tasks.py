"""Runs one method for demands alone, on counted work, and checks what it finds."""

from collections import Counter
from itertools import islice
from random import Random

from aoisched.control import Stop
from aoisched.engine.demands import NO_DEVICE, DemandTask, WideOccupancy
from aoisched.engine.task import within
from aoisched.limits import DEFAULT_LIMITS
from aoisched.model.options import Options
from aoisched.model.source import Source
from aoisched.planning.auto import DEMAND_METHODS
from aoisched.verifier import verify_schedule


def task_of(demands, reserved=(), kept=(), **options):
    counts = Counter(demands)
    return DemandTask(
        dict(enumerate(counts.values())),
        WideOccupancy(kept, reserved),
        demands=list(counts),
        kept=kept,
        reserved=reserved,
        **options,
    )


def finished(work):
    """What a generator returns."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value


def outcomes(method, task, channels, kind, most=None, milliseconds=2_000):
    entry = DEMAND_METHODS[method]
    assert entry.suits(task)
    attempt = within(milliseconds, entry.method(task, channels, Random(0), Stop()))
    return list(islice((outcome for outcome in attempt if isinstance(outcome, kind)), most))


def assert_meets(task, candidate):
    placements = candidate.build().placements
    assert {index: len(own) for index, own in placements.items()} == task.counts
    pairs = [(task.demands[index], one) for index, own in placements.items() for one in own]
    pairs += task.kept
    sources = [
        Source(str(at), *demand[:4], None if demand.device == NO_DEVICE else str(demand.device))
        for at, (demand, _) in enumerate(pairs)
    ]
    options = Options(
        max_channels=task.rank(candidate)[0],
        equal_gaps=task.equal_gaps,
        exact_periods=task.exact_periods,
        fixed_channels=task.fixed_channels,
        reserved=task.reserved,
    )
    report = verify_schedule(
        sources, [placement for _, placement in pairs], options, DEFAULT_LIMITS
    )
    assert not report.violations
