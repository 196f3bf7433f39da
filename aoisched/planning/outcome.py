"""What an algorithm found for a problem."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from aoisched.control import Reporter, Stop
from aoisched.model.bounds import Proof
from aoisched.model.problem import Problem
from aoisched.model.schedule import Group, Placement, Switch
from aoisched.model.solution import Objective


class Outcome(NamedTuple):
    """`build` gives each source's placement; it is skipped when only the count matters."""

    channel_count: int
    bound: Proof
    timed_out: bool
    build: Callable[[], tuple[list[Placement], list[Group]]]
    moved: Sequence[str] | None = None
    notes: Sequence[str] = ()  # sentences for the result, or for `does_not_fit`
    flows_evenly: bool = False  # it was planned on slots that lie apart


class Planner(Protocol):
    """Finds few channels for a problem. A finite `effort` makes it a trial of the count alone."""

    def __call__(
        self, problem: Problem, stop: Stop, reporter: Reporter, effort: float = ...
    ) -> Outcome: ...


class Draft(NamedTuple):
    """A schedule that is built but not yet verified. Each step of `solve` may improve it."""

    placements: list[Placement]
    groups: list[Group]
    channel_count: int
    moved: Sequence[str] | None = None
    notes: Sequence[str] = ()
    objective: Objective | None = None
    switch: Switch | None = None
