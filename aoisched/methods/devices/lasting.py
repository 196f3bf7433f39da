"""Methods that go on where they were when the search lowers its target."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from aoisched.control import Stop
from aoisched.engine.demands import DemandTask
from aoisched.engine.task import Attempt, Method, Task


@dataclass
class Goal:
    """The number of channels that is wanted now. It only ever falls."""

    channels: int
    stop: Stop


def lasting(work: Callable[[DemandTask, Goal, Random], Attempt]) -> Method:
    """A method that keeps one run of `work` for as long as a search of the task lasts."""

    def method(task: Task, channels: int, random: Random, stop: Stop) -> Attempt:
        assert isinstance(task, DemandTask)
        # Like a cached property, the run lives and dies with the task.
        runs: dict[object, tuple[Goal, Attempt]] = vars(task).setdefault("lasting_runs", {})
        if work not in runs or runs[work][0].stop is not stop or runs[work][0].channels < channels:
            goal = Goal(channels, stop)
            runs[work] = goal, work(task, goal, random)
        goal, attempt = runs[work]
        goal.channels = channels
        for outcome in attempt:  # noqa: UP028 - `yield from` would close the run with this call
            yield outcome

    return method
