"""Brief searches for variants of a request, within the time that is left."""

from collections.abc import Iterator
from contextlib import contextmanager

from aoisched.control import Reporter, Stop
from aoisched.errors import DoesNotFit, TooLarge
from aoisched.model.problem import Problem
from aoisched.planning.outcome import Outcome, Planner

BRIEF_EFFORT_MS = 3.0
# The paper's methods count no work, so a trial of theirs gets a share of the time.
_PAPER_SHARE = 0.05


class Trials:
    """A trial is the start of the search that the variant would get as a request of its own."""

    def __init__(self, plan: Planner, stop: Stop) -> None:
        self._plan, self.stop = plan, stop
        self._least_seconds = 0.0

    def over(self) -> bool:
        """Whether the time that is left is too short for the part of a trial that cannot stop."""
        return self.stop() or self.stop.seconds_left < self._least_seconds

    def outcome(self, variant: Problem, effort: float = BRIEF_EFFORT_MS) -> Outcome | None:
        """None if there is no schedule to give, on any number of channels."""
        share = 1 if variant.options.algorithm == "auto" else _PAPER_SHARE
        seconds = min(share * variant.time_limit, self.stop.seconds_left - self._least_seconds)
        try:
            return self._plan(variant, self.stop.within(max(0, seconds)), Reporter(), effort)
        except (DoesNotFit, TooLarge):
            return None

    @contextmanager
    def measuring(self, times: float = 1) -> Iterator[None]:
        """Keeps back `times` the time that the enclosed work takes."""
        before = self.stop.seconds_left
        yield
        self._least_seconds = times * max(0.0, before - self.stop.seconds_left)

    @contextmanager
    def sharing(self, share: float) -> Iterator[None]:
        """Gives the enclosed work that share of the time that is left."""
        whole = self.stop
        self.stop = whole.within(share * whole.seconds_left)
        try:
            yield
        finally:
            self.stop = whole
