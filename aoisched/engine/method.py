"""What a method is: a generator that looks for schedules and proofs, and its entry in the table."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from math import inf
from random import Random
from typing import NamedTuple, Protocol

import numpy as np

from aoisched.control import Stop
from aoisched.engine.candidate import Candidate
from aoisched.engine.compiled import Ints
from aoisched.engine.demands import NO_DEVICE
from aoisched.engine.task import Task
from aoisched.model.bounds import Proof
from aoisched.model.rules import Rule

Attempt = Iterator[float | Candidate | Proof]
"""A method at work. It pauses every few milliseconds, and yields their nominal number.

Nominal time is counted work, not the clock, so that the same request takes the same path.
"""


class NoSchedule(Exception):
    """None was found on any number of channels, because of that device if one is given."""

    def __init__(self, proven: bool, device: int = NO_DEVICE) -> None:
        self.proven, self.device = proven, device


class Found(NamedTuple):
    best: Candidate | None = None
    bound: Proof = Proof(0, "load")
    nominal_ms: float = 0.0


class Subsearch(Protocol):
    """The whole search, for a part of the task. It stops at `enough` channels, if that is given."""

    def __call__(
        self, task: Task, stop: Stop, enough: int | None = None, effort: float = inf
    ) -> Found: ...


@dataclass
class Goal:
    """What the search wants now. `channels` falls while a method that goes on is at work."""

    channels: int
    stop: Stop = field(default_factory=Stop)
    best: Candidate | None = None
    subsearch: Subsearch = lambda *_, **__: Found()


Method = Callable[[Task, Goal, Random], Attempt]


class Stage(Enum):
    FIRST = auto()  # makes one schedule at once, on the goal's channels or on more
    SEARCH = auto()  # looks for a schedule on the goal's channels, or a proof that there is none
    BOUND = auto()  # looks for proofs alone
    TIDY = auto()  # looks, with bounded effort, for a shorter or lighter table than the best


class Entry(NamedTuple):
    """A method, its share of the time, and the nominal milliseconds before it joins in.

    Under the rules that it `obeys`, its proofs are true and its schedules are valid. The search
    itself checks the length of their cycle.
    """

    method: Method
    obeys: Rule
    stage: Stage = Stage.SEARCH
    share: float = 1.0
    delay: float = 0
    # Without one of these, the method has nothing to add.
    needs: Rule = Rule.NONE
    # With one of these it is the most promising, so it starts at once and gets most of the time.
    leads_with: Rule = Rule.NONE
    lead_delay: float = 0  # so that a brief trial does not spend all its time on setting it up
    most_sources: float = inf
    # It goes on to better results by itself, so it is not started again for each count.
    goes_on: bool = False

    def objection(self, task: Task) -> str | None:
        return objection(task, self.obeys, self.needs, self.most_sources)


def objection(task: Task, obeys: Rule, needs: Rule, most_sources: float) -> str | None:
    """The one gate: why a method or a reduction may not have the task, or None if it may."""
    if task.rules not in obeys:
        return f"it does not obey {(task.rules & ~obeys).name}"
    if needs and not needs & task.rules:
        return f"it needs {needs.name}"
    return "the list is too long" if task.source_count > most_sources else None


def restart_lengths() -> Iterator[int]:
    """Luby's sequence 1, 1, 2, 1, 1, 2, 4, ...: equal effort for short runs and for long ones."""
    run, length = 1, 1
    while True:
        yield length
        run, length = (run + 1, 1) if run & -run == length else (run, 2 * length)


def random_state(random: Random) -> Ints:
    """The state of a kernel's random numbers."""
    return np.array([random.getrandbits(62)], np.int64)


def within(milliseconds: float, attempt: Attempt) -> Attempt:
    """The attempt, until it has used that much nominal time."""
    for outcome in attempt:
        yield outcome
        if isinstance(outcome, float | int) and (milliseconds := milliseconds - outcome) <= 0:
            return
