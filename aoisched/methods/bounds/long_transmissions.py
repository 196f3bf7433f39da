"""Bounds from transmissions that are long beside the gaps of tighter sources."""

from random import Random

import numpy as np

from aoisched.engine.compiled import Ints
from aoisched.engine.demands import Columns
from aoisched.engine.method import Attempt, Goal
from aoisched.engine.task import Task
from aoisched.model.bounds import Proof, ceil_of_sum

REASON = "long_transmissions"
_MOST_LIMITS, _MOST_LAPS, _MOST_DURATIONS = 48, 6, 16
_MOST_DEMANDS_APART = 2_000


def long_transmissions(task: Task, goal: Goal, random: Random) -> Attempt:
    """Kept sources count by their demands, which their cells meet."""
    channels, kept = goal.channels, Columns.of(demand for demand, _ in task.kept)
    columns = Columns._make(np.concatenate([task.columns, kept], axis=1))
    max_age, losses, duration = columns.max_age, columns.tolerated_losses, columns.duration
    numbers = np.concatenate([task.numbers, np.ones_like(kept.max_age)])
    if int(numbers.sum()) * int(max_age.max()) * _MOST_LAPS >= 2**62:
        return
    step = 0.02 + len(numbers) / 50_000

    # A window adds at most one long transmission to the load, so a long window proves nothing.
    spare = max(channels - float((numbers * duration * (losses + 1) / max_age).sum()), 1e-9)
    laps = np.arange(1, _MOST_LAPS + 1)
    windows = np.outer(np.unique(max_age)[:_MOST_LIMITS], laps)
    longest = np.unique(duration)[-_MOST_DURATIONS:]
    for window in np.union1d(windows, longest).tolist():
        if window * spare > longest[-1] + 1:
            break
        busy = least_busy(max_age, losses, duration, window)
        slots = int(busy @ numbers) + max(0, int((np.minimum(duration, window) - busy).max()))
        if slots > channels * window:
            yield Proof(-(-slots // window), REASON)
        yield step

    if task.fixed_channels and len(numbers) <= _MOST_DEMANDS_APART:
        slots_of = numbers * duration * (losses + 1)
        for least in longest.tolist():
            # No source leaves room between its transmissions for one of `least` slots or more.
            long = duration >= least
            tight = ~long & (max_age - (losses + 1) * duration < least)
            needed = sum(
                ceil_of_sum(list(zip(slots_of[own].tolist(), max_age[own].tolist(), strict=True)))
                for own in (long, tight)
            )
            if needed > channels:
                yield Proof(needed, REASON)
            yield 0.05 + len(numbers) / 1_000


def least_busy(max_age: Ints, losses: Ints, duration: Ints, window: int) -> Ints:
    """The slots in which each source transmits, at the least, in any window of that length."""
    laps, rest = np.divmod(window, max_age)
    whole = (losses + 1) * duration
    busy: Ints = laps * whole + np.maximum(0, rest - (max_age - whole))
    return busy
